/* The way from a meter's protocol to the wire, and the faults that any medium can suffer on it. */
#ifndef PMSIM_ENGINE_FAULTS_OUTBOX_H
#define PMSIM_ENGINE_FAULTS_OUTBOX_H

#include "sim/engine/faults/fault.h"

#define OUTBOX_DELAYED_MAX 4096

struct held_frame;

struct outbox {
    struct held_frame *delayed;
    size_t delayed_count;
    struct held_frame *overtaken; /* held by `reorder` */
    struct fault_target overtaken_by;
    struct event previous; /* the last reply, for `stale`; it has no device if there is none */
};

/*
 * Applies stale, replace, length, corrupt, drop, delay, reorder and duplicate, and hands what is
 * left to the CAN bus or to modbus_net_transmit, at once or when its time has come.
 */
void outbox_send(struct device *device, struct event *event);

/* Hands an event on as it is, unless the meter has been silenced. */
void outbox_transmit(struct device *device, struct event *event);

/* Sends what `reorder` holds. */
void outbox_release(struct device *device);

/* Tells the observers of what `delay` and `reorder` hold, as frames that never reach the wire. */
void outbox_show_held(struct device *device);

/* Forgets all that has not been sent, as a loss of power does. */
void outbox_discard(struct device *device);

#endif
