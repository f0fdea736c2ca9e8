/*
 * A scenario being played: its world, its timeline, the steps that come from outside it, and the
 * verdict. Like the world, it is passive: whoever moves the world's scheduler moves the session.
 *
 * No callback may call the session, but for the functions that take it as const.
 */
#ifndef PMSIM_ENGINE_STEPS_SESSION_H
#define PMSIM_ENGINE_STEPS_SESSION_H

#include "sim/engine/judge/score.h"
#include "sim/engine/scenario/scenario.h"

struct session;
struct step_job;
struct watch;

struct session_options {
    struct reporter reporter; /* takes each failure as a whole, and warnings */
    struct reporter output;   /* takes what the timeline's steps print; by default, as above */
    bool stop_at_failure;
    bool may_end_early;    /* the timeline may be longer than the master lives */
    bool clock_stopped;    /* time moves only by `advance` */
    bool hears_output;     /* session_hear_output will be given all that the master prints */
    bool counts_submitted; /* expectations from outside count, as `watch` and `shown` always do */
    /* Optional. Called once, when session_is_over first holds. It may set a timer. */
    void (*over)(void *context);
    void *context;
};

/*
 * `scenario` must outlive the session, and can be played again. State is restored, and observers
 * added, before the start, which comes once.
 */
struct session *session_create(const struct scenario *scenario,
                               const struct session_options *options, struct error *error);
void session_destroy(struct session *session);
void session_start(struct session *session);

struct world *session_world(const struct session *session);
const struct scenario *session_scenario(const struct session *session);

/* The first of the watches, running or ended, or NULL. They last until the session next moves. */
const struct watch *session_watches(const struct session *session);

/* False if the file of a recording has failed or shrunk while it was played. */
bool session_check_files(const struct session *session, struct error *error);

/* While the clock is stopped: the time up to which `advance` wants it moved. */
time_ns session_horizon(const struct session *session);

/* Whether the timeline has run its last step, or stopped at a failure or an assumption. */
bool session_timeline_done(const struct session *session);

/* The index of the step that the timeline is at. */
size_t session_position(const struct session *session);

/*
 * Whether it has stopped, or is done and no watch with `for` is still running. A watch without one
 * that begins only as the timeline ends is given some seconds.
 */
bool session_is_over(const struct session *session);

/* When the step that the timeline is at began to wait with no deadline, or TIME_NEVER. */
time_ns session_waiting_since(const struct session *session);

/*
 * Takes the master's standard output and error as they come, cut anywhere. A count of 0 says that
 * they have ended, so that a last line without a newline is whole. Not to be called from a timer.
 */
void session_hear_output(struct session *session, const void *bytes, size_t count);

/* Appends the last frames and the master's last lines, each after a newline. */
void session_show_recent(const struct session *session, struct buffer *out);

struct session_verdict {
    enum verdict outcome;
    size_t met, failed;    /* expectations, watches and shown values */
    struct finding reason; /* the first failure, or why it is not judged or not applicable */
};

/* As it stands so far. */
struct session_verdict session_verdict(const struct session *session);

/*
 * Ends the judging. What the timeline still waits for, or has not reached, is reported and fails,
 * and so does a watch whose time is not up. The world may run on, but the verdict stays.
 */
struct session_verdict session_finish(struct session *session);

/* Appends the report on the master, which ends with the verdict. */
void session_report(struct session *session, struct buffer *out);

/* Appends a scenario file that replays the run so far, with all that was done and expected. */
void session_save(const struct session *session, struct buffer *out);

/* The exit statuses of `pmsim ctl`. */
enum step_outcome { STEP_DONE, STEP_FAILED, STEP_REFUSED };

struct step_request {
    const char *text;
    const char *folder; /* that paths are relative to; with NULL the step may open no file */
    /* Called once, perhaps from session_submit. */
    void (*done)(void *context, enum step_outcome outcome, const char *output);
    void *context;
};

/*
 * Runs one step now; a refused one changes nothing. Not to be called from a timer. Returns NULL if
 * `done` has been called, and otherwise a job that can be cancelled until it is.
 */
struct step_job *session_submit(struct session *session, const struct step_request *request);
void session_cancel(struct step_job *job);

/* False while the step waits with no deadline. */
bool session_job_has_deadline(const struct step_job *job);

#endif
