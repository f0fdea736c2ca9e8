/*
 * The one way through a meter's faults, for every medium: in with a request, and out with whatever
 * its protocol sends. Their order is the table in pipeline.c.
 *
 * A fault fires only if its effect can be seen. One that changes nothing, or whose change a later
 * fault hides or loses, keeps its turn.
 */
#ifndef PMSIM_ENGINE_FAULTS_PIPELINE_H
#define PMSIM_ENGINE_FAULTS_PIPELINE_H

#include "sim/engine/faults/outbox.h"

/* What the faults of a meter make of a request. */
struct fault_decision {
    bool ignored;
    bool echoed;           /* the caller sends it back */
    bool changes_meter;    /* carrying it out would change more than the wire */
    struct fault *refusal; /* the open claim of `abort` or `exception`: call pipeline_refuse */
};

/* Decides on a request that a meter is able to hear, and marks it. */
struct fault_decision pipeline_hear(struct device *device, struct event *request);

/* Takes a frame from a meter's protocol to the wire, at once or when its time has come. */
void pipeline_send(struct device *device, struct event *event);

/* The same for a refusal, in place of `reply`, which is NULL if the request is to get none. */
void pipeline_refuse(struct device *device, const struct fault_decision *decision,
                     const struct event *reply);

#endif
