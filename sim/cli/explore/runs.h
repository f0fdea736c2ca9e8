/* Runs plans around the master, side by side. What they give does not depend on how many at once.
 */
#ifndef PMSIM_CLI_EXPLORE_RUNS_H
#define PMSIM_CLI_EXPLORE_RUNS_H

#include <signal.h>

#include "sim/cli/explore/plan.h"
#include "sim/cli/suite/trial.h"
#include "sim/host/os/workers.h"

/* What was seen on the wire. */
struct run_notes {
    uint32_t fingerprint; /* of all events, with their times */
    time_ns struck;       /* when a fault first touched an event, or TIME_NEVER */
    time_ns last_request;

    /* The master's first doing after `runs.reaction_from`, and how much had been met by then. */
    time_ns reaction;
    size_t met_by_reaction;
};

struct run {
    struct plan plan;
    bool done;
    struct test_result result;
    struct trial_ending ending;
    struct run_notes notes;
};

struct runs {
    /* Set by the owner, who zeroes the rest. */
    struct subject *subject;
    const volatile sig_atomic_t *interrupted;
    void (*progress)(void *context); /* after each run, and a few times a second */
    void *context;

    /* These may be changed between batches. */
    time_ns deadline;      /* by the wall clock: no run begins after it; 0 for none */
    time_ns reaction_from; /* 0 for the moment that a fault strikes */
    bool learning;         /* a run's habits become the subject's */

    size_t count; /* done so far */
    bool broken;  /* pmsim itself failed, and has said why */

    struct options options;
    struct workers *workers;
};

/*
 * Runs the plans of a batch whose other fields are zero. Returns how many at its front are done,
 * which is all unless the deadline, an interrupt or a breakdown came first.
 */
size_t runs_do(struct runs *runs, struct run *batch, size_t count);

void runs_free(struct runs *runs);

/* Zeroes them, too. */
void batch_free(struct run *batch, size_t count);

#endif
