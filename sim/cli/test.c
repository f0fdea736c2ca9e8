/* pmsim test: scenarios in virtual time, by themselves or around the user's master. */
#include <stdint.h>

#include "sim/cli/suite/suite.h"

static int list_and_run(struct options *options, struct scenario_list *list)
{
    struct error error;
    for (size_t i = 0; i < options->operand_count; i++) {
        if (!scenario_list_add(list, options->operands[i], &error)) {
            fprintf(stderr, "%s\n", error.text);
            return STATUS_BAD_INPUT;
        }
    }
    return suite_run(options, list);
}

static int run_test(int argc, char **argv)
{
    struct options options;
    if (!options_parse(&options, &command_test, argc, argv))
        return STATUS_BAD_INPUT;
    if (options.operand_count == 0)
        return cli_usage_error("test", "name a scenario file or a folder of them");
    for (enum option_id option = 0; option < OPTION_COUNT && !options.master; option++)
        if ((TAKES_TRANSPORTS | TAKES_MASTER | TAKES(REAL_TIME)) >> option & 1 &&
            options.counts[option] > 0)
            return cli_usage_error("test", "--%s is about a master; name that after --",
                                   option_name(option));

    struct scenario_list list = {0};
    int status = list_and_run(&options, &list);
    scenario_list_free(&list);
    return status;
}

const struct command command_test = {
    .name = "test",
    .summary = "play scenarios in virtual time, by themselves or around your master",
    .help = "Usage: pmsim test SCENARIO|FOLDER... [OPTION...] [-- COMMAND...]\n"
            "\n"
            "Plays scenarios in virtual time. A folder gives every *.ini in it and below it. Each\n"
            "runs around a fresh COMMAND, which is ended when the timeline is done.\n"
            "\n" HELP_OPTIONS "\n"
            "The status is 1 if a scenario failed or could not be judged, and 2 for bad input.\n"
            "\n"
            "Examples:\n"
            "  pmsim test scenarios --junit report.xml\n"
            "  pmsim test my-scenarios --shows '{v.a} V' -- python3 master.py\n",
    .run = run_test,
    .options = TAKES_TRIALS | TAKES(TRACE),
    .operands_max = SIZE_MAX,
    .master = MASTER_OPTIONAL,
};
