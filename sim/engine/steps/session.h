/*
 * A scenario being played: its world, its timeline, and the steps that come from outside it.
 * Like the world, it is passive: whoever moves the world's scheduler moves the session.
 */
#ifndef PMSIM_ENGINE_STEPS_SESSION_H
#define PMSIM_ENGINE_STEPS_SESSION_H

#include "sim/engine/scenario/scenario.h"

struct session;
struct step_job;

struct session_options {
    struct reporter reporter; /* takes failed expectations and warnings */
    struct reporter output;   /* takes what the timeline's steps print; by default, as above */
    bool stop_at_failure;
    bool clock_stopped; /* time moves only by `advance` */
};

/* `scenario` must outlive the session. State is restored, and observers added, before the start. */
struct session *session_create(struct scenario *scenario, const struct session_options *options,
                               struct error *error);
void session_destroy(struct session *session);
void session_start(struct session *session);

struct world *session_world(const struct session *session);
const struct scenario *session_scenario(const struct session *session);

/* While the clock is stopped: the time up to which `advance` wants it moved. */
time_ns session_horizon(const struct session *session);

/* Whether the timeline has run its last step, or stopped at a failure. */
bool session_timeline_done(const struct session *session);

/* When the step that the timeline is at began to wait with no deadline, or TIME_NEVER. */
time_ns session_waiting_since(const struct session *session);

struct session_verdict {
    size_t met, failed; /* expectations of the timeline */
};

/* The count so far. */
struct session_verdict session_verdict(const struct session *session);

/* Ends the timeline. What it still waits for, or has not reached, is reported and fails. */
struct session_verdict session_finish(struct session *session);

/* Appends the report on the master: refusals, missed guarding, faults, bus load and losses. */
void session_report(struct session *session, struct buffer *out);

/* Appends a scenario file that replays the run so far, with every step that changed anything. */
void session_save(const struct session *session, struct buffer *out);

/* The exit statuses of `pmsim ctl`. */
enum step_outcome { STEP_DONE, STEP_FAILED, STEP_REFUSED };

struct step_request {
    const char *text;
    const char *folder; /* that paths are relative to; with NULL the step may open no file */
    /* Called once, perhaps from session_submit. It may not call the session. */
    void (*done)(void *context, enum step_outcome outcome, const char *output);
    void *context;
};

/*
 * Runs one step now; a refused one changes nothing. Not to be called from a timer. Returns NULL if
 * `done` has been called, and otherwise a job that can be cancelled until it is.
 */
struct step_job *session_submit(struct session *session, const struct step_request *request);
void session_cancel(struct step_job *job);

#endif
