/* The faults that are on a meter: their limits, their chance and their count. */
#ifndef PMSIM_ENGINE_FAULTS_DEVICE_FAULTS_H
#define PMSIM_ENGINE_FAULTS_DEVICE_FAULTS_H

#include "sim/base/rng.h"
#include "sim/engine/faults/fault.h"
#include "sim/engine/world/scheduler.h"

#define DEVICE_FAULTS_MAX 256

/* How often a fault has acted. Its owner keeps it for as long as the fault may be on. */
struct fault_tally {
    uint64_t fired;
};

struct fault {
    struct fault_spec spec;
    char *text; /* the step's words from the kind on */
    struct fault_tally *tally;
    uint64_t seen, fired;
    struct device *device;
    struct timer expiry, beat;
    struct fault *next;
};

struct device_faults {
    struct fault *first; /* the oldest */
    fault_set kinds;
    struct rng rng;
};

bool faults_have_room(const struct device *device, struct error *error);

/* `spec` has passed fault_check. `tally` must outlive the fault. */
bool faults_add(struct device *device, const struct fault_spec *spec, const char *text,
                struct fault_tally *tally, struct error *error);
void faults_clear(struct device *device, fault_set kinds);
void faults_destroy(struct device *device);

/*
 * Offers an event to the faults of one kind. If one fires, it is counted, the event is marked,
 * and the result holds its arguments until the caller returns to the scheduler.
 */
const struct fault_spec *faults_fire(struct device *device, enum fault_kind kind,
                                     struct event *event);

#endif
