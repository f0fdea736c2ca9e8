/* Any bytes from an slcan client. What it sends comes back to it, as another's would. */
#include <stdlib.h>
#include <string.h>

#include "sim/host/endpoints/can/slcan_adapter.h"

static bool on_write(void *context, const char *bytes, size_t count)
{
    (void)context;
    if (count == 0 || count > SLCAN_LINE_MAX || (bytes[count - 1] != '\r' && bytes[0] != '\a'))
        abort();
    return bytes[0] != 'R'; /* so that some frames find the client full */
}

static bool on_can_transmit(void *context)
{
    return ((struct slcan_adapter *)context)->waiting_count != 7;
}

static void on_transmit(void *context, const struct can_msg *msg)
{
    char line[SLCAN_LINE_MAX];
    struct can_msg again;
    if (!slcan_parse_frame(line, (size_t)(slcan_put_frame(line, msg) - line), &again) ||
        again.id != msg->id || again.length != msg->length || again.remote != msg->remote ||
        again.extended != msg->extended || memcmp(again.data, msg->data, sizeof again.data) != 0)
        abort();
    slcan_adapter_receive(context, msg, msg->id * NS_PER_MS);
}

static void on_bitrate(void *context, uint32_t bitrate)
{
    (void)context;
    if (bitrate == 0)
        abort();
}

static void on_news(void *context)
{
    (void)context;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct slcan_adapter adapter;
    slcan_adapter_init(&adapter, &(struct slcan_host){on_write, on_can_transmit, on_transmit,
                                                      on_bitrate, on_news, on_news, &adapter});
    slcan_adapter_feed(&adapter, data, size);
    return 0;
}
