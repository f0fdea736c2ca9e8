/*
 * Drives a session by the wall clock, inside a libev loop.
 *
 * Whoever brings input from outside calls loop_catch_up, then hands the input to the world.
 * Nothing more is needed: before the loop sleeps, the loop runs what has fallen due, does the
 * deferred calls, and sets its one timerfd to the next deadline.
 *
 * In virtual time a driver takes the wall clock's place (driver.h). An endpoint need not know, as
 * long as all that a master can notice is timed by loop_clock and loop_set_timer. An ev_timer
 * always keeps the wall clock.
 */
#ifndef PMSIM_HOST_LOOP_LOOP_H
#define PMSIM_HOST_LOOP_LOOP_H

#include <ev.h>

#include "sim/engine/steps/session.h"
#include "sim/host/loop/busy_poll.h"
#include "sim/host/loop/lagging.h"
#include "sim/host/loop/pace.h"

/* Work put off until the loop is about to sleep. Set the first two fields and zero the rest. */
struct deferred_call {
    void (*run)(void *context);
    void *context;

    struct call_queue *queue; /* in which it waits, or NULL */
    struct deferred_call *next, *previous;
};

struct call_queue {
    struct deferred_call *first, *last;
};

struct loop {
    /* Anybody may use these five. */
    struct ev_loop *ev;
    struct session *session;
    struct world *world;
    struct reporter reporter; /* the log: it never blocks, and limits repeats */
    time_ns slice_began;      /* by the wall clock, when the world last ran */

    struct pace pace;
    bool running, stopping;
    time_ns alarm_for, alarm_for_timer; /* the deadlines that the timerfd is set to */
    ev_io alarm;
    ev_prepare before_sleep;
    ev_check after_sleep;
    ev_idle busy;
    struct busy_poll busy_poll;
    ev_idle awake; /* stops itself if nothing else has come */
    struct call_queue deferred, after_input;
    unsigned turns_of_input; /* for which the first of `after_input` has waited */
    struct lagging_inputs lagging;
    struct scheduler timers; /* on the master's clock */
    time_ns polled_at;       /* by that clock, while there are timers */

    const struct loop_driver *driver; /* NULL by the wall clock */
    uint64_t activity;                /* counts what may have reached a client */
    struct observer observer;
    const char *outsider; /* see loop_note_outsider */
};

/* `speed` is in simulated seconds a second. At 0 the clock follows session_horizon. */
bool loop_init(struct loop *loop, struct session *session, double speed, struct reporter reporter,
               struct error *error);

/* To be called once the endpoints are closed. It does the deferred calls that they left. */
void loop_free(struct loop *loop);

/* Starts the wall clock at the world's present time, and returns after loop_stop. */
void loop_run(struct loop *loop);

/* Safe from any callback. The world's clock moves no further. */
void loop_stop(struct loop *loop);

/*
 * Brings the world up to the wall clock, or as near as a few milliseconds of work get it. Any
 * callback of the world may run. Not to be called from one.
 */
void loop_catch_up(struct loop *loop);

/* Whether the clock is stopped, and no `advance` is moving it. */
bool loop_awaits_advance(const struct loop *loop);

/*
 * Both are safe from any callback, and from the deferred call itself. Deferred calls run in order,
 * once however often they were deferred, and outside the world's callbacks: so they may call into
 * the world.
 */
void loop_defer(struct loop *loop, struct deferred_call *deferred);
void loop_cancel(struct loop *loop, struct deferred_call *deferred);

/*
 * Defers a call until all that clients have written so far has been heard, on every endpoint. A
 * client that never stops writing holds it up for a bounded number of turns. The call may not be
 * waiting already.
 */
void loop_defer_past_input(struct loop *loop, struct deferred_call *deferred);

/* What the master reads from CLOCK_MONOTONIC and from CLOCK_REALTIME at this moment. */
time_ns loop_clock(const struct loop *loop);
time_ns loop_calendar(const struct loop *loop);

/*
 * Starts or moves a timer, for when loop_clock reads `due`. TIME_NEVER stops it. It fires after
 * the input that was waiting by then, with the world caught up, and outside the world's callbacks.
 * Both are safe from any callback, and from the timer itself.
 */
void loop_set_timer(struct loop *loop, struct timer *timer, time_ns due);
void loop_stop_timer(struct loop *loop, struct timer *timer);

/*
 * Tells of an endpoint that leads to something with a clock of its own, so that virtual time keeps
 * the wall clock's pace. `what` reads like "--can vcan0", and must last as long as the loop runs.
 */
void loop_note_outsider(struct loop *loop, const char *what);

#endif
