/* pmsim decode: a capture in words. */
#include <unistd.h>

#include "sim/cli/capture_options.h"
#include "sim/cli/commands.h"
#include "sim/host/capture/meters/decode.h"
#include "sim/host/capture/meters/listener.h"

#define PRINT_SIZE ((size_t)64 * 1024)

struct decoding {
    const struct roster *roster;
    struct listener *listener;
    struct buffer text;
    bool printed;
};

static bool take(void *context, const struct captured *captured)
{
    struct decoding *decoding = context;
    struct captured labelled = *captured;
    listener_label(decoding->listener, &labelled);
    /* A refused connection says nothing of its protocol, so only those of a meter are shown. */
    if (labelled.event.kind != EVENT_CONNECT ||
        device_set_next(&labelled.event.addressees, 0) < WORLD_DEVICES_MAX)
        decode_line(decoding->roster, &labelled, &decoding->text);
    if (decoding->text.length >= PRINT_SIZE)
        decoding->printed = capture_print(&decoding->text);
    return decoding->printed;
}

/* On standard error, so that the output has a line for each frame and no other. */
static void name_the_meters(const struct capture_job *job)
{
    struct buffer text = {0};
    for (size_t i = 0; i < job->roster.count; i++) {
        buffer_add(&text, "Decoding ");
        decode_meter(&job->roster.meters[i], &text);
        buffer_add(&text, "\n");
    }
    if (job->roster.count == 0)
        buffer_printf(&text, "%s: warning: no meter is found; name it with --node and --model\n",
                      job->path);
    fputs(buffer_text(&text), stderr);
    buffer_free(&text);
}

static int decode(const struct capture_job *job)
{
    struct decoding decoding = {&job->roster, listener_create(&job->roster), {0}, true};
    if (!decoding.listener)
        return cli_usage_error("decode", "out of memory");
    name_the_meters(job);

    struct capture_summary summary;
    struct error error;
    bool read = capture_read(job->path, (struct capture_sink){take, &decoding},
                             isatty(STDOUT_FILENO) ? NULL : &job->quiet, &summary, &error);
    bool printed = decoding.printed && capture_print(&decoding.text);
    if (!read)
        fprintf(stderr, "%s\n", error.text);
    listener_destroy(decoding.listener);
    buffer_free(&decoding.text);
    return read && printed ? STATUS_OK : STATUS_BAD_INPUT;
}

static int run_decode(int argc, char **argv)
{
    return capture_command_run(argc, argv, decode);
}

const struct command command_decode = {
    .name = "decode",
    .summary = "print a capture of a bus in words",
    .help = "Usage: pmsim decode LOG [--model MODEL] [--node N] [--set KEY=VALUE]...\n"
            "\n"
            "Prints each frame of a capture as the decoded trace does, with readings in their\n"
            "units. The status is 2 if a line is no frame; the rest is still printed.\n"
            "\n" CAPTURE_OPTIONS_HELP "\n"
            "Example:\n"
            "  candump -L can0 > bus.log; pmsim decode bus.log\n",
    .run = run_decode,
};
