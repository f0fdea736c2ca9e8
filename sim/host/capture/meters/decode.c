#include "sim/host/capture/meters/decode.h"

#include <inttypes.h>
#include <string.h>

#include "od/od.h"
#include "sim/device/canopen/describe.h"
#include "sim/device/modbus/describe.h"

#define FRAME_COLUMN_WIDTH 22

static void describe_modbus(const struct found_meter *meter, const struct event *event,
                            struct buffer *out)
{
    const struct model *model = meter ? meter->config.model : NULL;
    enum modbus_framing framing = event->medium == MEDIUM_MODBUS_TCP ? MODBUS_TCP : MODBUS_RTU;
    if (event->fate == FATE_LOST)
        buffer_add(out, "bytes that the capture has missed");
    else if (event->origin != ORIGIN_METER)
        modbus_describe_request(model, framing, event->bytes, event->length, out);
    else if (event->tag.service == SERVICE_NONE)
        buffer_add(out, "a reply to a request that the capture does not hold");
    else
        modbus_describe_reply(model, framing, event->bytes, event->length, event->tag, out);
}

void decode_frame(const struct found_meter *meter, const struct event *event, struct buffer *out)
{
    size_t start = out->length;
    event_format(event, out);
    int width = (int)(out->length - start);
    buffer_printf(out, "%*s", width < FRAME_COLUMN_WIDTH - 2 ? FRAME_COLUMN_WIDTH - width : 2, "");

    if (event->kind == EVENT_FRAME && event->medium != MEDIUM_CAN)
        describe_modbus(meter, event, out);
    else if (meter && meter->config.model->interface == INTERFACE_CANOPEN)
        canopen_describe(&meter->config, &event->can, event->tag, out);
    else
        event_describe(event, out);
}

static const char *sender_of(const struct found_meter *meter, const struct event *event)
{
    if (event->origin == ORIGIN_METER)
        return meter ? meter->name : "other";
    const struct can_msg *msg = &event->can;
    bool is_request = msg->remote || msg->id == COB_NMT || msg->id == COB_SYNC ||
                      (msg->id & ~(unsigned)OD_NODE_ID_MAX) == COB_SDO_REQUEST;
    if (msg->error)
        return "bus";
    return meter || event->medium != MEDIUM_CAN || is_request ? "master" : "other";
}

void decode_line(const struct roster *roster, const struct captured *captured, struct buffer *out)
{
    const struct event *event = &captured->event;
    size_t index = device_set_next(&event->addressees, 0);
    const struct found_meter *meter = index < roster->count ? &roster->meters[index] : NULL;
    if (roster->summary.untimed)
        buffer_printf(out, "%12s", "-");
    else
        buffer_printf(out, "%5" PRId64 ".%06" PRId64, event->time / NS_PER_S,
                      event->time % NS_PER_S / NS_PER_US);
    buffer_printf(out, "  %-8s  ", sender_of(meter, event));
    decode_frame(meter, event, out);
    if (roster->several_wires)
        buffer_printf(out, "  [%s]", captured->wire);
    buffer_add(out, "\n");
}

void decode_meter(const struct found_meter *meter, struct buffer *out)
{
    bool numbered = meter->wire[strspn(meter->wire, "0123456789")] == '\0';
    buffer_printf(out, "%s on %s%s, as a %s%s", meter->name, numbered ? "channel " : "",
                  meter->wire, meter->config.model->name,
                  meter->guessed ? " (nothing proves it to be a meter)" : "");
}
