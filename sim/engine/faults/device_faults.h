/* The faults that are on a meter: their limits, their chance and their count. */
#ifndef PMSIM_ENGINE_FAULTS_DEVICE_FAULTS_H
#define PMSIM_ENGINE_FAULTS_DEVICE_FAULTS_H

#include "sim/base/rng.h"
#include "sim/engine/faults/fault.h"
#include "sim/engine/world/scheduler.h"

#define DEVICE_FAULTS_MAX 256

/* How often a fault has acted. Its owner keeps it for as long as the meter lasts. */
struct fault_tally {
    uint64_t fired;
};

struct fault {
    struct fault_spec spec;
    char *text; /* the step's words from the kind on */
    struct fault_tally *tally;
    uint64_t seen, fired;
    struct rng rng; /* its own stream */
    time_ns until;  /* the end of its `for`, or TIME_NEVER */

    /* By the meter's `sequence`: when it began, and when it last let a frame pass, if later. */
    uint64_t began, passed;
    bool is_on;
    size_t claims; /* it is kept, though ended, until none is open */
    struct device *device;
    struct timer expiry, beat;
    struct fault *next;
};

struct device_faults {
    struct fault *first; /* the oldest of those that are on */
    fault_set kinds;
    struct rng rng;    /* the stream that its first random fault takes over */
    uint64_t streams;  /* how many random faults it has had */
    uint64_t sequence; /* orders what happens within one instant */
    uint64_t cleared[FAULT_KIND_COUNT];
};

bool faults_have_room(const struct device *device, struct error *error);

/* `spec` has passed fault_check. */
bool faults_add(struct device *device, const struct fault_spec *spec, const char *text,
                struct fault_tally *tally, struct error *error);

/* Ends them, and sends on what `reorder` and `merge` hold. */
void faults_clear(struct device *device, fault_set kinds);
void faults_destroy(struct device *device);

/* To be called when the meter gains power: a fault of the whole meter fires once it can show. */
void faults_review(struct device *device);

/* What a fault does to the bytes of a frame. It depends on nothing but its arguments. */
typedef void fault_edit(struct event *event, const struct fault *fault, struct rng *rng);

/*
 * Offers an event to the faults of one kind, oldest first. One whose `edit` would change nothing
 * passes; `edit` may be NULL. The first that takes it is counted, and marks the event.
 *
 * That count is a claim, and each claim is closed by one of the two calls below: the effect has
 * been seen, or it never will be. A refund gives the fault its turn back, even if that was its
 * last.
 */
struct fault *faults_claim(struct device *device, enum fault_kind kind, struct event *event,
                           fault_edit *edit);
void fault_confirm(struct fault *fault);
void fault_refund(struct fault *fault);

/* How late a claimed `delay` makes the frame. */
time_ns fault_draw_delay(struct fault *fault);

/* A claim that is confirmed at once. */
bool faults_fire(struct device *device, enum fault_kind kind, struct event *event);

/* Whether two frames look the same on the wire. */
bool frames_are_alike(const struct event *a, const struct event *b);

#endif
