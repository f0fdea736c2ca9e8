/* One scenario around a fresh COMMAND, to its verdict. */
#ifndef PMSIM_CLI_SUITE_TRIAL_H
#define PMSIM_CLI_SUITE_TRIAL_H

#include "sim/cli/options.h"
#include "sim/cli/suite/result.h"
#include "sim/engine/steps/session.h"
#include "sim/engine/trace/trace.h"

struct trial_plan {
    const struct options *options;
    const char *path;
    const char *text;   /* the scenario, if there is no such file */
    bool may_end_early; /* as for a session */

    /* Any of the pointers may be NULL. */
    FILE *trace;
    enum trace_format trace_format;
    struct observer *observer; /* sees the events up to the verdict */
    struct session **session;  /* is set before the first of them */
};

/* How it ended, for a program. */
struct trial_ending {
    time_ns time;
    bool master_ended;  /* by itself */
    bool master_failed; /* it crashed, or could not be followed; if not, see the verdict */
    int master_status;
    bool repeats; /* as far as pmsim can tell */
    struct session_verdict verdict;
};

/*
 * To be called once, before any trial. Makes sure that COMMAND is there, and decides on virtual
 * time. It prints why it fails, or falls back on real time.
 */
bool trial_prepare(struct options *options);

/* It changes the environment and the signals, so it wants a process of its own. */
void trial_run(const struct trial_plan *plan, struct test_result *result,
               struct trial_ending *ending);

#endif
