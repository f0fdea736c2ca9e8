/*
 * The PM-213x-CAN meters' own protocol on 29-bit identifiers. It is passive: it is handed frames
 * and the meter's time, and says when it next wants to run. It is not called without power.
 */
#ifndef PMSIM_DEVICE_RAWCAN_RAWCAN_H
#define PMSIM_DEVICE_RAWCAN_RAWCAN_H

#include "sim/base/can.h"
#include "sim/device/meter/meter.h"

struct rawcan;

/* `meter` must outlive the result, which is NULL without memory. */
struct rawcan *rawcan_create(struct meter *meter, struct can_sink sink);
void rawcan_destroy(struct rawcan *node);

/* Starts afresh, as at power-on. */
void rawcan_start(struct rawcan *node);

/* Returns false for a frame that is meant for this meter and malformed. */
bool rawcan_receive(struct rawcan *node, const struct can_msg *msg, time_ns now);

/* When rawcan_tick is next due, or TIME_NEVER. Any call that takes a time may change it. */
time_ns rawcan_deadline(const struct rawcan *node);
void rawcan_tick(struct rawcan *node, time_ns now);

/* The meter that a frame is for or from. */
static inline uint8_t rawcan_address_of(const struct can_msg *msg)
{
    return (uint8_t)(msg->id >> 16);
}

/* Appends what a 29-bit frame means, on one line. Any bytes and any length are safe. */
void rawcan_describe(const struct can_msg *msg, struct buffer *out);

#endif
