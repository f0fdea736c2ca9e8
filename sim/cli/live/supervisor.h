/* COMMAND beside a live scenario: starts it, hears its output, and ends it. */
#ifndef PMSIM_CLI_LIVE_SUPERVISOR_H
#define PMSIM_CLI_LIVE_SUPERVISOR_H

#include "sim/cli/live/live.h"
#include "sim/host/master/child.h"
#include "sim/host/master/output.h"

struct supervisor {
    /* Set by the owner, who zeroes the rest. */
    struct live *live;
    bool shows_output; /* COMMAND's output is the user's too, and not the judge's alone */

    struct child child;
    struct master_output *outputs[2];
    bool ending;
    ev_io child_ended;
    struct timer grace, settle;
    ev_idle quiet;
};

/*
 * Runs COMMAND and the loop, until COMMAND has ended and its last frames and lines are heard.
 * Returns its status, with 128 added to the number of a signal that killed it; or -1 and the error.
 */
int supervisor_run(struct supervisor *supervisor, struct error *error);

/* Whether COMMAND has neither ended nor been told to. */
bool supervisor_is_running(const struct supervisor *supervisor);

/* These two are safe from any callback. The first sends SIGTERM, and SIGKILL after a grace. */
void supervisor_end(struct supervisor *supervisor);
void supervisor_signal(struct supervisor *supervisor, int number);

#endif
