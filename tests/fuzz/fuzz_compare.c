/* The input is a capture in any format. It is read, decoded and compared. */
#include "sim/host/capture/compare/compare.h"
#include "sim/host/capture/meters/decode.h"
#include "sim/host/capture/meters/listener.h"
#include "tests/fuzz/recording_files.h"

/* Long runs of the meters find nothing in the readers, and take all the time. */
#define COMPARED_DURATION_MAX (20 * NS_PER_S)
#define COMPARED_METERS_MAX 2

struct decoding {
    const struct roster *roster;
    struct listener *listener;
    struct buffer line;
};

/* Whatever the file holds, an event is one line of printable text. */
static bool take(void *context, const struct captured *captured)
{
    struct decoding *decoding = context;
    struct captured labelled = *captured;
    listener_label(decoding->listener, &labelled);
    buffer_clear(&decoding->line);
    decode_line(decoding->roster, &labelled, &decoding->line);
    for (size_t i = 0; i + 1 < decoding->line.length; i++)
        if (decoding->line.data[i] < ' ' || decoding->line.data[i] > '~')
            abort();
    return true;
}

static void try_capture(const char *path, const struct roster *roster)
{
    struct decoding decoding = {roster, listener_create(roster), {0}};
    struct capture_summary summary;
    struct error error;
    if (!capture_read(path, (struct capture_sink){take, &decoding}, NULL, &summary, &error) ||
        summary.events != roster->summary.events)
        abort();
    if (summary.duration <= COMPARED_DURATION_MAX && roster->count <= COMPARED_METERS_MAX &&
        compare_capture(path, roster, NULL, NULL, &decoding.line, &error) == COMPARE_NOT_DONE)
        require_file_named(&error);
    listener_destroy(decoding.listener);
    buffer_free(&decoding.line);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count)
{
    struct input_file input = input_file_write(".log", bytes, count);
    struct roster roster;
    struct error error;
    if (roster_take(&roster, input.path, &(struct roster_choice){0}, NULL, &error))
        try_capture(input.path, &roster);
    else
        require_file_named(&error);
    roster_free(&roster);
    remove(input.path);
    return 0;
}
