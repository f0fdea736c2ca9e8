/* A meter's frames on their way to the wire: those that faults hold, and the last step of all. */
#ifndef PMSIM_ENGINE_FAULTS_OUTBOX_H
#define PMSIM_ENGINE_FAULTS_OUTBOX_H

#include "sim/engine/faults/device_faults.h"

#define OUTBOX_DELAYED_MAX 4096

struct modbus_delivery;

/* A frame in the pipeline, with the open claims of the faults that have acted on it. */
struct passage {
    struct event event;
    struct device *device;
    size_t stage;   /* the next */
    uint64_t began; /* by the sequence of the meter's faults */
    struct fault *claims[FAULT_KIND_COUNT];
};

/* The frame is on the wire, or never will be. A fault that has held it up was seen either way. */
void passage_confirm(struct passage *passage);
void passage_refund(struct passage *passage);

/* Refunds, and shows the frame as one that never reached the wire. */
void passage_lose(struct passage *passage);

/* A passage that `delay`, `reorder` or `merge` holds. */
struct held_frame {
    struct passage passage;
    enum fault_kind kind;
    struct fault_target target;
    void (*resume)(struct passage *passage);
    struct held_frame **slot; /* where the frame that is to free it looks for it; or NULL */

    struct timer timer;
    struct held_frame *next, **link;
};

struct outbox {
    struct held_frame *held; /* the newest first */
    size_t held_count;
    struct held_frame *overtaken; /* the slot of `reorder` */
    struct event previous; /* the last reply, for `stale`; it has no device if there is none */
};

/*
 * Keeps a frame, of which the first group of fields is set, and resumes it at `until` unless that
 * is TIME_NEVER. It takes over the claims. With no room for it, the frame is counted and gone.
 */
void outbox_hold(const struct held_frame *frame, time_ns until);

/* Each ends the hold. After the first, the passage is the caller's to send. */
struct passage held_frame_take(struct held_frame *held);
void held_frame_release(struct held_frame *held);
void held_frame_lose(struct held_frame *held);

/* Releases all that faults of these kinds hold. */
void outbox_release(struct device *device, fault_set kinds);

/* Whether a frame of the meter could get out now. */
bool outbox_is_open(const struct device *device, const struct event *event);

/*
 * Hands a frame to its wire as it is; `delivery` may be NULL. False if nobody will see it, and then
 * it is shown as lost, or counted as an overflow.
 */
bool outbox_transmit(struct device *device, struct event *event,
                     const struct modbus_delivery *delivery);

/* Shows what is held as frames that never reach the wire, and refunds what was done to them. */
void outbox_show_held(struct device *device);

/* Forgets all that has not been sent, as a loss of power does. */
void outbox_discard(struct device *device);

#endif
