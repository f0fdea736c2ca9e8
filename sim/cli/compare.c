/* pmsim compare: a real meter's capture against a simulated meter. */
#include "sim/host/capture/compare/compare.h"
#include "sim/cli/capture_options.h"
#include "sim/cli/commands.h"

static int compare(const struct capture_job *job)
{
    struct buffer report = {0};
    struct error error;
    enum compare_result result =
        compare_capture(job->path, &job->roster, job->choice.sets, &job->quiet, &report, &error);
    bool printed = capture_print(&report);
    buffer_free(&report);
    if (result == COMPARE_NOT_DONE)
        fprintf(stderr, "%s\n", error.text);
    if (result == COMPARE_NOT_DONE || !printed)
        return STATUS_BAD_INPUT;
    return result == COMPARE_SAME ? STATUS_OK : STATUS_FAILED;
}

static int run_compare(int argc, char **argv)
{
    return capture_command_run(argc, argv, compare);
}

const struct command command_compare = {
    .name = "compare",
    .summary = "hold a real meter's capture against the simulated meter",
    .help = "Usage: pmsim compare LOG [--model MODEL] [--node N] [--set KEY=VALUE]...\n"
            "\n"
            "Plays the captured master's frames to a simulated meter, and lists each way in\n"
            "which the real one differed, with the key or fault that reproduces it. Other\n"
            "readings and other nodes are no difference. The status is 0 for the same, 1 for\n"
            "different, and 2 for bad input or nothing to compare.\n"
            "\n" CAPTURE_OPTIONS_HELP "\n"
            "Example:\n"
            "  pmsim compare bus.log --model PM-3114-CPS\n",
    .run = run_compare,
};
