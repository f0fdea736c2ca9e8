/*
 * Ties simulated time to a wall clock. It is handed both, and reads neither.
 *
 * A short delay is made up for, so that timers do not drift. A long one is written off: simulated
 * time then goes on from where it stood, with nothing skipped and no burst of stale frames.
 */
#ifndef PMSIM_HOST_LOOP_PACE_H
#define PMSIM_HOST_LOOP_PACE_H

#include "sim/base/error.h"

#define PACE_SPEED_MAX 1e9
#define PACE_LAG_MAX (2 * NS_PER_S)
#define PACE_GATHER (2 * NS_PER_MS)

struct pace {
    double speed;
    time_ns wall_mark, world_mark; /* one instant, on both clocks */
    time_ns wall_seen;

    unsigned slices_behind; /* in a row that ended before the world had caught up */
    time_ns first_lag;      /* after the first of them */
    bool said_too_fast;

    bool may_gather; /* see pace_alarm_time */
    bool gathering;
    time_ns counting_since;
    uint64_t instants; /* since then, at which a timer was due; the driver counts them */
};

void pace_start(struct pace *pace, time_ns wall, time_ns now);

/* The time that the world should have reached. `deadline` is that of its next timer. */
time_ns pace_target(struct pace *pace, time_ns wall, time_ns deadline,
                    const struct reporter *reporter);

/* Notes that a slice of work ended with the timer at `deadline` still overdue. */
void pace_fell_behind(struct pace *pace, time_ns wall, time_ns deadline,
                      const struct reporter *reporter);

/* The wall time at which the world reaches `time`, or TIME_NEVER. */
time_ns pace_wall_time(const struct pace *pace, time_ns time);

/*
 * When to wake for the timer at `deadline`: at its wall time. But waking costs far more than a
 * frame does, so with `may_gather`, timers that come over a thousand times a second are served
 * together, every PACE_GATHER.
 */
time_ns pace_alarm_time(const struct pace *pace, time_ns deadline);

#endif
