#include "sim/engine/world/event.h"

#include <inttypes.h>

#include "sim/device/canopen/describe.h"
#include "sim/engine/world/device.h"
#include "sim/engine/world/modbus/net.h"

#define FRAME_COLUMN_WIDTH 22

void message_format(const struct message *message, struct buffer *out)
{
    if (message->medium == MEDIUM_CAN)
        can_msg_format(&message->can, out);
    else
        buffer_add_hex(out, message->bytes, message->length, "");
}

void message_describe(const struct message *message, struct buffer *out)
{
    const struct can_msg *can = &message->can;
    const struct device *device = message->device;
    if (message->medium != MEDIUM_CAN)
        modbus_net_describe(message, out);
    else if (can->error)
        buffer_add(out, can->id & CAN_MSG_ERROR_BUS_OFF ? "error frame: bus-off"
                                                        : "error frame: restarted");
    else if (can->extended)
        rawcan_describe(can, out);
    else if (device && device->canopen && message->tag.service != SERVICE_NONE)
        canopen_describe(&device->meter.config, can, message->tag, out);
    else
        canopen_describe(NULL, can, (struct tag){0}, out);
}

void message_list_faults(const struct message *message, struct buffer *out)
{
    const char *separator = "";
    for (size_t kind = 0; kind < FAULT_KIND_COUNT; kind++) {
        if (message->faults & FAULT_BIT(kind)) {
            buffer_printf(out, "%s%s", separator, fault_table[kind].name);
            separator = ", ";
        }
    }
}

const char *message_sender(const struct message *message)
{
    if (message->origin == ORIGIN_METER)
        return message->device->name;
    return message->origin == ORIGIN_SCRIPT ? "script" : "master";
}

void message_trace_line(const struct message *message, struct buffer *out)
{
    buffer_printf(out, "%5" PRId64 ".%06" PRId64 "  %-8s  ", message->time / NS_PER_S,
                  message->time % NS_PER_S / NS_PER_US, message_sender(message));
    size_t start = out->length;
    message_format(message, out);
    int width = (int)(out->length - start);
    buffer_printf(out, "%*s", width < FRAME_COLUMN_WIDTH - 2 ? FRAME_COLUMN_WIDTH - width : 2, "");
    message_describe(message, out);
    if (message->faults) {
        buffer_add(out, "  [fault: ");
        message_list_faults(message, out);
        buffer_add(out, "]");
    }
    buffer_add(out, message->lost ? "  [not on the wire]\n" : "\n");
}
