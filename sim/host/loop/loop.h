/*
 * Drives a session by the wall clock, inside a libev loop.
 *
 * Whoever brings input from outside calls engine_catch_up, then hands the input to the world.
 * Nothing more is needed: before the loop sleeps, the engine runs what has fallen due, does the
 * deferred chores, and sets its one timerfd to the world's next deadline.
 */
#ifndef PMSIM_HOST_LOOP_LOOP_H
#define PMSIM_HOST_LOOP_LOOP_H

#include <ev.h>

#include "sim/engine/steps/session.h"
#include "sim/host/loop/busy_poll.h"
#include "sim/host/loop/pace.h"

/* Work put off until the loop is about to sleep. Set the first two fields and zero the rest. */
struct chore {
    void (*run)(void *context);
    void *context;

    bool queued;
    struct chore *next, *previous;
};

struct engine {
    /* Anybody may use these five. */
    struct ev_loop *loop;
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
    struct vigil vigil;
    ev_idle awake; /* stops itself if nothing else has come */
    struct chore *first_chore, *last_chore;
};

/* `speed` is in simulated seconds a second. At 0 the clock follows session_horizon. */
bool engine_init(struct engine *engine, struct session *session, double speed,
                 struct reporter reporter, struct error *error);

/* To be called once the endpoints are closed. It does the chores that they left. */
void engine_free(struct engine *engine);

/* Starts the wall clock at the world's present time, and returns after engine_stop. */
void engine_run(struct engine *engine);

/* Safe from any callback. The world's clock moves no further. */
void engine_stop(struct engine *engine);

/*
 * Brings the world up to the wall clock, or as near as a few milliseconds of work get it. Any
 * callback of the world may run. Not to be called from one.
 */
void engine_catch_up(struct engine *engine);

/* Whether the clock is stopped, and no `advance` is moving it. */
bool engine_awaits_advance(const struct engine *engine);

/*
 * Both are safe from any callback, and from the chore itself. Chores run in order, once however
 * often they were deferred, and outside the world's callbacks: so they may call into the world.
 */
void engine_defer(struct engine *engine, struct chore *chore);
void engine_cancel(struct engine *engine, struct chore *chore);

#endif
