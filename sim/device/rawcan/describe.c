/* Raw CAN frames in words, for traces and failure reports. */
#include "sim/device/rawcan/frames.h"
#include "sim/device/rawcan/rawcan.h"

/* The names of a value's readings, with the numbers of as many as the frame holds. */
static void add_value(const struct can_msg *msg, struct buffer *out)
{
    struct rawcan_value value;
    buffer_printf(out, " %04Xh:", rawcan_value_id_of(msg));
    if (!rawcan_find_value(rawcan_value_id_of(msg), &value)) {
        buffer_add(out, " no such value");
        return;
    }
    for (size_t i = 0; i < value.count; i++) {
        enum reading reading = value.readings[i];
        buffer_printf(out, "%s %s.%c", i > 0 ? "," : "", reading_names[reading],
                      'a' + value.channel);
        if (!msg->remote && msg->length >= RAWCAN_READING_SIZE * (i + 1))
            buffer_printf(out, " = %.7g%s%s",
                          (double)rawcan_load_float(msg->data + RAWCAN_READING_SIZE * i),
                          *reading_units[reading] ? " " : "", reading_units[reading]);
    }
}

static void add_reporting_bytes(const struct can_msg *msg, struct buffer *out)
{
    if (msg->length == CAN_MSG_DATA_MAX && msg->data[0] == RAWCAN_REPORTING_OFF) {
        buffer_add(out, " off");
    } else if (msg->length == CAN_MSG_DATA_MAX && msg->data[0] == RAWCAN_REPORTING_ON) {
        buffer_printf(out, " every %u ms:", rawcan_reporting_period_ms(msg->data));
        for (unsigned number = 0; number < RAWCAN_VALUE_COUNT; number++)
            if (rawcan_reporting_flag(msg->data, number))
                buffer_printf(out, " %04Xh", rawcan_value(number).id);
    } else {
        buffer_add(out, ", malformed");
    }
}

static void add_meaning(const struct can_msg *msg, struct buffer *out)
{
    unsigned function = rawcan_function_of(msg);
    bool command = rawcan_value_id_of(msg) == RAWCAN_COMMAND;
    bool answer = rawcan_value_id_of(msg) == RAWCAN_ANSWER;

    if (function == RAWCAN_DATA && answer) {
        buffer_add(out, "address accepted");
    } else if (function == RAWCAN_DATA || function == RAWCAN_POLL) {
        buffer_add(out, function == RAWCAN_POLL ? "poll" : "value");
        add_value(msg, out);
    } else if (function == RAWCAN_REPORTING && (command || answer) && msg->remote) {
        buffer_add(out, command ? "read reporting" : "reporting accepted");
    } else if (function == RAWCAN_REPORTING && (command || answer)) {
        buffer_add(out, command ? "set reporting" : "reporting is");
        add_reporting_bytes(msg, out);
    } else if (function == RAWCAN_FIRMWARE && command) {
        buffer_add(out, "read firmware version");
    } else if (function == RAWCAN_FIRMWARE && answer && !msg->remote) {
        buffer_add(out, "firmware version ");
        buffer_add_hex(out, msg->data, msg->length, " ");
    } else if (function == RAWCAN_SET_ADDRESS && command && !msg->remote && msg->length == 1) {
        buffer_printf(out, "set address to %u", msg->data[0]);
    } else {
        buffer_add(out, "not a frame that the meters use");
    }
}

void rawcan_describe(const struct can_msg *msg, struct buffer *out)
{
    add_meaning(msg, out);
    buffer_printf(out, " (address %u)", rawcan_address_of(msg));
}
