#include "sim/host/endpoints/can/slcan_line.h"

#include <assert.h>

#define TIMESTAMP_DIGITS 4
#define TIMESTAMP_WRAP_MS 60000

static size_t id_digits(const struct can_msg *msg)
{
    return msg->extended ? 8 : 3;
}

static int hex_digit(char c)
{
    if (c >= '0' && c <= '9')
        return c - '0';
    if (c >= 'A' && c <= 'F')
        return c - 'A' + 10;
    if (c >= 'a' && c <= 'f')
        return c - 'a' + 10;
    return -1;
}

bool slcan_parse_hex(const char *text, size_t digits, uint32_t *value)
{
    assert(digits <= 8);
    *value = 0;
    for (size_t i = 0; i < digits; i++) {
        int digit = hex_digit(text[i]);
        if (digit < 0)
            return false;
        *value = *value << 4 | (uint32_t)digit;
    }
    return true;
}

char *slcan_put_hex(char *out, size_t digits, uint32_t value)
{
    while (digits--)
        *out++ = "0123456789ABCDEF"[value >> 4 * digits & 0xF];
    return out;
}

bool slcan_parse_frame(const char *line, size_t length, struct can_msg *msg)
{
    if (length == 0 || (line[0] != 't' && line[0] != 'T' && line[0] != 'r' && line[0] != 'R'))
        return false;
    *msg = (struct can_msg){.extended = line[0] == 'T' || line[0] == 'R',
                            .remote = line[0] == 'r' || line[0] == 'R'};

    size_t at = 1 + id_digits(msg);
    uint32_t value;
    if (length <= at || !slcan_parse_hex(line + 1, id_digits(msg), &msg->id) ||
        msg->id > (msg->extended ? CAN_MSG_EXTENDED_ID_MAX : CAN_MSG_STANDARD_ID_MAX) ||
        !slcan_parse_hex(line + at++, 1, &value) || value > CAN_MSG_DATA_MAX)
        return false;
    msg->length = (uint8_t)value;

    for (size_t i = 0; !msg->remote && i < msg->length; i++, at += 2) {
        if (length < at + 2 || !slcan_parse_hex(line + at, 2, &value))
            return false;
        msg->data[i] = (uint8_t)value;
    }
    return length == at;
}

char *slcan_put_frame(char *out, const struct can_msg *msg)
{
    *out++ = (msg->remote ? "rR" : "tT")[msg->extended];
    out = slcan_put_hex(out, id_digits(msg), msg->id);
    out = slcan_put_hex(out, 1, msg->length);
    for (size_t i = 0; !msg->remote && i < msg->length; i++)
        out = slcan_put_hex(out, 2, msg->data[i]);
    return out;
}

char *slcan_put_timestamp(char *out, time_ns time)
{
    return slcan_put_hex(out, TIMESTAMP_DIGITS, (uint32_t)(time / NS_PER_MS % TIMESTAMP_WRAP_MS));
}
