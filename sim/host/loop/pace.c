#include "sim/host/loop/pace.h"

#include <math.h>

/* Two centuries: far enough from TIME_NEVER that adding a duration to it is safe. */
#define TIME_END (NS_PER_S * 86400 * 365 * 200)

/* So many slices of work that gain nothing on the clock are no passing burst. */
#define SLICES_TOO_FAST 100

/* A second's worth: more than a 1 ms event timer and the metering make. */
#define INSTANTS_CROWDED 1100

void pace_start(struct pace *pace, time_ns wall, time_ns now)
{
    pace->wall_mark = pace->wall_seen = pace->counting_since = wall;
    pace->world_mark = now;
}

time_ns pace_wall_time(const struct pace *pace, time_ns time)
{
    if (time > TIME_END)
        return TIME_NEVER;
    double wait = ceil((double)(time - pace->world_mark) / pace->speed);
    return wait < (double)TIME_END ? pace->wall_mark + (time_ns)wait : TIME_NEVER;
}

time_ns pace_alarm_time(const struct pace *pace, time_ns deadline)
{
    time_ns due = pace_wall_time(pace, deadline);
    if (!pace->gathering || due == TIME_NEVER)
        return due;
    return (due + PACE_GATHER - 1) / PACE_GATHER * PACE_GATHER;
}

static void judge_crowding(struct pace *pace, time_ns wall)
{
    bool crowded = pace->instants > INSTANTS_CROWDED;
    if (!crowded && wall - pace->counting_since < NS_PER_S)
        return;
    pace->gathering = crowded && pace->may_gather;
    pace->instants = 0;
    pace->counting_since = wall;
}

static time_ns world_time(const struct pace *pace, time_ns wall)
{
    double passed = (double)(wall - pace->wall_mark) * pace->speed;
    return passed < (double)(TIME_END - pace->world_mark) ? pace->world_mark + (time_ns)passed
                                                          : TIME_END;
}

time_ns pace_target(struct pace *pace, time_ns wall, time_ns deadline,
                    const struct reporter *reporter)
{
    /* No kernel lets its monotonic clock go back, but tools that fake the time do. */
    if (wall < pace->wall_seen)
        pace_start(pace, wall, world_time(pace, pace->wall_seen));
    time_ns asleep = wall - pace->wall_seen;
    pace->wall_seen = wall;
    judge_crowding(pace, wall);

    time_ns due = pace_wall_time(pace, deadline);
    if (due < wall - PACE_LAG_MAX) {
        if (asleep > PACE_LAG_MAX)
            reporter_say(reporter,
                         "the process was suspended for %.1f s; simulated time stood still",
                         (double)(wall - due) / NS_PER_S);
        pace_start(pace, wall, deadline);
        pace->first_lag = 0;
    }
    return world_time(pace, wall);
}

void pace_fell_behind(struct pace *pace, time_ns wall, time_ns deadline,
                      const struct reporter *reporter)
{
    time_ns lag = wall - pace_wall_time(pace, deadline);
    if (pace->slices_behind == 0)
        pace->first_lag = lag;
    if (pace->slices_behind < SLICES_TOO_FAST) {
        pace->slices_behind++;
    } else if (lag > pace->first_lag && !pace->said_too_fast) {
        pace->said_too_fast = true;
        reporter_say(reporter,
                     "this machine cannot keep up with --speed %g; simulated time runs as fast as "
                     "it can",
                     pace->speed);
    }
}
