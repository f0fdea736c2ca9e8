/* The simulated clock, and the timers that wait on it. It allocates nothing. */
#ifndef PMSIM_ENGINE_WORLD_SCHEDULER_H
#define PMSIM_ENGINE_WORLD_SCHEDULER_H

#include <stdbool.h>

#include "sim/base/units.h"

/*
 * Timers due at one instant fire by rank, then in the order they were set. So every meter has
 * spoken before the bus arbitrates, and the bus has settled before a script looks at it.
 */
enum timer_rank { RANK_DEVICE, RANK_BUS, RANK_SCRIPT, RANK_LAST };

/* Set the first three fields and zero the rest. Stop a timer before its memory goes. */
struct timer {
    void (*fire)(void *context);
    void *context;
    enum timer_rank rank;

    bool running;
    time_ns due;
    uint64_t order;
    struct timer *child, *next, *previous; /* a pairing heap */
};

struct scheduler {
    time_ns now;
    uint64_t order;
    struct timer *first;
    bool firing; /* a timer's function is running */
};

/* Starts or moves a timer. A time in the past means now, and TIME_NEVER stops it. */
void timer_set(struct scheduler *scheduler, struct timer *timer, time_ns due);
void timer_stop(struct scheduler *scheduler, struct timer *timer);

/* When the next timer is due, or TIME_NEVER. */
time_ns scheduler_deadline(const struct scheduler *scheduler);

/*
 * Fires the next timer that is due by `until`. If there is none, moves the clock to `until` and
 * returns false. Neither this nor scheduler_advance may be called from a timer.
 */
bool scheduler_step(struct scheduler *scheduler, time_ns until);
void scheduler_advance(struct scheduler *scheduler, time_ns until);

#endif
