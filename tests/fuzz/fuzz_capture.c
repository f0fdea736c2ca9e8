/* The input is a capture in any format. It is only read; fuzz_compare.c goes further, and slower.
 */
#include "sim/host/capture/capture.h"
#include "tests/fuzz/recording_files.h"

static bool take(void *context, const struct captured *captured)
{
    (void)context;
    const struct event *event = &captured->event;
    const struct can_msg *msg = &event->can;
    uint32_t id_max =
        msg->extended || msg->error ? CAN_MSG_EXTENDED_ID_MAX : CAN_MSG_STANDARD_ID_MAX;
    if (event->time < 0 || event->length > EVENT_BYTES_MAX || msg->length > CAN_MSG_DATA_MAX ||
        msg->id > id_max || captured->place == 0 || captured->wire[CAPTURE_WIRE_MAX])
        abort();
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count)
{
    struct input_file input = input_file_write(".log", bytes, count);
    struct capture_summary summary;
    struct error error;
    if (!capture_read(input.path, (struct capture_sink){take, NULL}, NULL, &summary, &error))
        require_file_named(&error);
    remove(input.path);
    return 0;
}
