/*
 * All that happens on a wire, of any medium: who sent it, whom it addresses, its bytes, its
 * connection and its fate. Faults work on events on their way; traces, the panel, expectations and
 * the report then read the one stream that the world publishes.
 */
#ifndef PMSIM_ENGINE_WORLD_EVENT_H
#define PMSIM_ENGINE_WORLD_EVENT_H

#include <string.h>

#include "sim/base/can.h"
#include "sim/engine/world/device_set.h"

/* The longest Modbus frame, with room for what faults add to it. */
#define EVENT_BYTES_MAX 336

struct device;

enum medium { MEDIUM_CAN, MEDIUM_MODBUS_RTU, MEDIUM_MODBUS_TCP };

enum origin {
    ORIGIN_MASTER, /* the user's, through a transport */
    ORIGIN_SCRIPT, /* a step that acts as the master */
    ORIGIN_METER,
    ORIGIN_ADAPTER, /* the master's own CAN controller, in an error frame that only it is given */
};

/* Bit n stands for enum fault_kind n. */
typedef uint64_t fault_set;

enum event_kind {
    EVENT_FRAME,
    EVENT_CONNECT,    /* a master opens a TCP connection, or tries to */
    EVENT_DISCONNECT, /* and its origin ends it */
};

enum fate {
    FATE_DELIVERED,
    FATE_UNHEARD, /* a master sent it, and no meter took it in; of a connection, refused */
    FATE_LOST,    /* it never reached the wire */
};

struct event {
    time_ns time; /* when its last bit was on the wire */
    enum event_kind kind;
    enum medium medium;
    enum origin origin;
    enum fate fate;
    const struct device *device;  /* that sent it, or the first that listened for it; or NULL */
    struct device_set addressees; /* the meters that it is meant for, whether or not they heard */
    struct tag tag;               /* what it is to its sender, or else to its addressees */
    fault_set faults;             /* that touched it */
    bool retransmitted; /* it was published before, as lost, while nobody acknowledged it */
    const char *remark; /* why it had that fate, in static text; or NULL */

    struct can_msg can;

    uint32_t connection; /* Modbus: the connection or line, from 1 */
    size_t length;       /* Modbus: of the whole frame, with its address and CRC or MBAP header */
    uint8_t bytes[EVENT_BYTES_MAX];
};

/* Spares the unused bytes, which are most of an event. */
static inline void event_copy(struct event *to, const struct event *from)
{
    memcpy(to, from, offsetof(struct event, bytes) + from->length);
}

/* Whether it is a frame that a listener on the wire would have seen. */
static inline bool event_is_on_wire(const struct event *event)
{
    return event->kind == EVENT_FRAME && event->fate != FATE_LOST;
}

/* The data of a CAN frame, or all of a Modbus frame. */
static inline const uint8_t *event_bytes(const struct event *event)
{
    return event->medium == MEDIUM_CAN ? event->can.data : event->bytes;
}

static inline size_t event_length(const struct event *event)
{
    if (event->medium != MEDIUM_CAN)
        return event->length;
    return event->can.remote ? 0 : event->can.length;
}

/* Appends the frame alone: can-utils notation, or a Modbus frame's bytes. */
void event_format(const struct event *event, struct buffer *out);

/* Appends what it means: "SDO read 3202h:1 V a = 230 V". */
void event_describe(const struct event *event, struct buffer *out);

/* Appends the names of the faults that touched it: "delay, corrupt". */
void event_list_faults(const struct event *event, struct buffer *out);

/* "master", "script", "adapter" or the meter's name. */
const char *event_sender(const struct event *event);

/* Appends its line of the decoded trace, with all of the above and a newline. */
void event_trace_line(const struct event *event, struct buffer *out);

#endif
