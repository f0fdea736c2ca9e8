/*
 * Drives a session by the wall clock, inside a libev loop.
 *
 * Whoever brings input from outside calls loop_catch_up, then hands the input to the world.
 * Nothing more is needed: before the loop sleeps, the loop runs what has fallen due, does the
 * deferred calls, and sets its one timerfd to the world's next deadline.
 */
#ifndef PMSIM_HOST_LOOP_LOOP_H
#define PMSIM_HOST_LOOP_LOOP_H

#include <ev.h>

#include "sim/engine/steps/session.h"
#include "sim/host/loop/busy_poll.h"
#include "sim/host/loop/pace.h"

/* Work put off until the loop is about to sleep. Set the first two fields and zero the rest. */
struct deferred_call {
    void (*run)(void *context);
    void *context;

    bool queued;
    struct deferred_call *next, *previous;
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
    time_ns alarm_for; /* the deadline that the timerfd is set to */
    ev_io alarm;
    ev_prepare before_sleep;
    ev_idle busy;
    struct busy_poll busy_poll;
    ev_idle awake; /* stops itself if nothing else has come */
    struct deferred_call *first_deferred, *last_deferred;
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

#endif
