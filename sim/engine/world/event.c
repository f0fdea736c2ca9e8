#include "sim/engine/world/event.h"

#include <inttypes.h>

#include "sim/device/canopen/describe.h"
#include "sim/engine/world/can/error_frame.h"
#include "sim/engine/world/device.h"
#include "sim/engine/world/modbus/net.h"

#define FRAME_COLUMN_WIDTH 22

void event_format(const struct event *event, struct buffer *out)
{
    if (event->medium == MEDIUM_CAN)
        can_msg_format(&event->can, out);
    else
        buffer_add_hex(out, event->bytes, event->length, "");
}

static void describe_connection(const struct event *event, struct buffer *out)
{
    if (event->fate == FATE_UNHEARD)
        buffer_add(out, "tries to connect, and is refused");
    else
        buffer_printf(out, "%s connection %" PRIu32,
                      event->kind == EVENT_CONNECT ? "opens" : "ends", event->connection);
}

void event_describe(const struct event *event, struct buffer *out)
{
    const struct can_msg *can = &event->can;
    const struct device *device = event->device;
    if (event->kind != EVENT_FRAME)
        describe_connection(event, out);
    else if (event->medium != MEDIUM_CAN)
        modbus_net_describe(event, out);
    else if (can->error)
        error_frame_describe(can, out);
    else if (can->extended)
        rawcan_describe(can, out);
    else if (device && device->canopen && event->tag.service != SERVICE_NONE)
        canopen_describe(&device->meter.config, can, event->tag, out);
    else
        canopen_describe(NULL, can, (struct tag){0}, out);
    if (event->remark)
        buffer_printf(out, "; %s", event->remark);
}

void event_list_faults(const struct event *event, struct buffer *out)
{
    const char *separator = "";
    for (size_t kind = 0; kind < FAULT_KIND_COUNT; kind++) {
        if (event->faults & FAULT_BIT(kind)) {
            buffer_printf(out, "%s%s", separator, fault_table[kind].name);
            separator = ", ";
        }
    }
}

const char *event_sender(const struct event *event)
{
    if (event->origin == ORIGIN_METER)
        return event->device->name;
    if (event->origin == ORIGIN_ADAPTER)
        return "adapter";
    return event->origin == ORIGIN_SCRIPT ? "script" : "master";
}

void event_trace_line(const struct event *event, struct buffer *out)
{
    buffer_printf(out, "%5" PRId64 ".%06" PRId64 "  %-8s  ", event->time / NS_PER_S,
                  event->time % NS_PER_S / NS_PER_US, event_sender(event));
    size_t start = out->length;
    event_format(event, out);
    int width = (int)(out->length - start);
    buffer_printf(out, "%*s", width < FRAME_COLUMN_WIDTH - 2 ? FRAME_COLUMN_WIDTH - width : 2, "");
    event_describe(event, out);
    if (event->faults) {
        buffer_add(out, "  [fault: ");
        event_list_faults(event, out);
        buffer_add(out, "]");
    }
    buffer_add(out, event->fate == FATE_LOST ? "  [not on the wire]\n" : "\n");
}
