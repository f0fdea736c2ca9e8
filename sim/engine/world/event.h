/* One CAN frame or Modbus frame on its way, with all that faults and traces need to know of it. */
#ifndef PMSIM_ENGINE_WORLD_EVENT_H
#define PMSIM_ENGINE_WORLD_EVENT_H

#include "sim/base/can.h"

/* The longest Modbus frame, with room for what faults add to it. */
#define EVENT_BYTES_MAX 336

struct device;

enum medium { MEDIUM_CAN, MEDIUM_MODBUS_RTU, MEDIUM_MODBUS_TCP };

enum origin {
    ORIGIN_MASTER, /* the user's, through a transport */
    ORIGIN_SCRIPT, /* a step that acts as the master */
    ORIGIN_METER,
};

/* Bit n stands for enum fault_kind n. */
typedef uint64_t fault_set;

struct event {
    time_ns time; /* when its last bit was on the wire */
    enum medium medium;
    enum origin origin;
    const struct device *device; /* that sent it, or the first that it was for; or NULL */
    struct tag tag;
    fault_set faults; /* that touched it */
    bool lost;        /* it never reached the wire: only the decoded trace shows it */

    struct can_msg can;

    uint32_t link; /* Modbus: the connection or line */
    size_t length; /* Modbus: of the whole frame, with its address and CRC or its MBAP header */
    uint8_t bytes[EVENT_BYTES_MAX];
};

/* Appends the frame alone: can-utils notation, or a Modbus frame's bytes. */
void event_format(const struct event *event, struct buffer *out);

/* Appends what it means: "SDO read 3202h:1 V a = 230 V". */
void event_describe(const struct event *event, struct buffer *out);

/* Appends the names of the faults that touched it: "delay, corrupt". */
void event_list_faults(const struct event *event, struct buffer *out);

/* "master", "script" or the meter's name. */
const char *event_sender(const struct event *event);

/* Appends its line of the decoded trace, with all of the above and a newline. */
void event_trace_line(const struct event *event, struct buffer *out);

#endif
