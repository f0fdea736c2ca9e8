#include "sim/engine/world/can/error_frame.h"

#include <assert.h>

#define BITS_OF_A_BYTE 8

static const char *const controller_bits[BITS_OF_A_BYTE] = {
    "rx overflow", "tx overflow", "rx warning", "tx warning", "rx passive", "tx passive", "active"};

static const char *const violation_bits[BITS_OF_A_BYTE] = {
    "bit", "form", "stuffing", "dominant bit", "recessive bit", "overload", "active", "in sending"};

/* By the bit of the identifier. */
static const struct error_class {
    const char *name;
    const char *const *details;
    enum error_frame_byte details_at;
} classes[] = {
    {.name = "transmit time-out"},
    {.name = "arbitration lost"},
    {"controller", controller_bits, ERROR_FRAME_CONTROLLER},
    {"protocol violation", violation_bits, ERROR_FRAME_VIOLATION},
    {.name = "transceiver"},
    {.name = "no acknowledgement"},
    {.name = "bus-off"},
    {.name = "bus error"},
    {.name = "restarted"},
};

static void add_details(const char *const *names, uint8_t bits, struct buffer *out)
{
    size_t start = out->length;
    for (size_t bit = 0; bit < BITS_OF_A_BYTE; bit++)
        if (bits >> bit & 1 && names[bit])
            buffer_printf(out, "%s%s", out->length == start ? " (" : ", ", names[bit]);
    if (out->length > start)
        buffer_add(out, ")");
}

void error_frame_describe(const struct can_msg *frame, struct buffer *out)
{
    assert(frame->error);
    buffer_add(out, "error frame: ");
    size_t start = out->length;

    /* A bus error and a violation come with a bus-off as its causes, and say no more. */
    uint32_t named = frame->id;
    if (named & CAN_MSG_ERROR_BUS_OFF && frame->data[ERROR_FRAME_VIOLATION] == 0 &&
        named & CAN_MSG_ERROR_BUS)
        named &= ~(CAN_MSG_ERROR_BUS | CAN_MSG_ERROR_PROTOCOL);
    for (size_t bit = 0; bit < COUNT_OF(classes); bit++) {
        if (!(named >> bit & 1))
            continue;
        buffer_printf(out, "%s%s", out->length == start ? "" : ", ", classes[bit].name);
        if (classes[bit].details)
            add_details(classes[bit].details, frame->data[classes[bit].details_at], out);
    }
    if (named & CAN_MSG_ERROR_COUNTERS)
        buffer_printf(out, "%scounters (tx %u, rx %u)", out->length == start ? "" : ", ",
                      frame->data[ERROR_FRAME_TX_ERRORS], frame->data[ERROR_FRAME_RX_ERRORS]);
    if (out->length == start)
        buffer_add(out, "of no known class");
}
