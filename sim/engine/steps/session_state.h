/* What session.c, which plays the timeline, shares with jobs.c, which plays steps from outside. */
#ifndef PMSIM_ENGINE_STEPS_SESSION_STATE_H
#define PMSIM_ENGINE_STEPS_SESSION_STATE_H

#include "sim/engine/steps/playhead.h"
#include "sim/engine/steps/runner.h"
#include "sim/engine/steps/session.h"

struct session {
    struct session_options options;
    struct observer observer;
    bool started, told_over;
    bool in_callback;

    struct runner runner; /* of the timeline */
    struct cursors cursors;
    struct playhead playhead;
    struct timer linger; /* after the timeline, for the watches that it ended with */
    const struct timeline_entry
        *unseen; /* the first that awaited a value in vain, with no source */

    struct step_job *jobs;
    struct step_job *submitted; /* the newest, until it is over */
    struct cursors job_cursors;

    struct run_context run;
};

/* Enters the end of a step in the score. Any `text` is told if it has failed. */
void session_score_step(struct session *session, const struct runner *runner,
                        const struct step *step, enum progress progress, const char *text);

void session_cancel_all(struct session *session);

#endif
