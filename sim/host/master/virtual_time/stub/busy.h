/*
 * Makes time pass for a thread that never waits.
 *
 * Calls are free until a thread has made very many without waiting. From then on each takes a
 * little time, and those that find nothing take more and more: a busy loop overshoots what it waits
 * for by an eighth, or by a millisecond at most.
 */
#ifndef PMSIM_HOST_MASTER_VIRTUAL_TIME_STUB_BUSY_H
#define PMSIM_HOST_MASTER_VIRTUAL_TIME_STUB_BUSY_H

#include "sim/host/master/virtual_time/shared.h"

/* A runtime that starts up looks at the clock many thousand times, and must not be late for it. */
#define BUSY_WORK_FREE (50 * NS_PER_MS)
#define BUSY_TRIES_FREE 100 /* for a thread that is known to spin */

#define BUSY_CALL_COST NS_PER_US
#define BUSY_SWITCH_COST (20 * NS_PER_US)
#define BUSY_SEND_COST (250 * NS_PER_US)
#define BUSY_COST_MAX NS_PER_MS

static inline void busy_rest(struct busy *busy)
{
    *busy = (struct busy){.spins = busy->spins};
}

static inline time_ns busy_charge_try(struct busy *busy)
{
    busy->tries += busy->tries <= BUSY_TRIES_FREE;
    busy->work += BUSY_CALL_COST;
    bool in_loop = busy->tries > BUSY_TRIES_FREE;
    if (busy->work <= BUSY_WORK_FREE && !(busy->spins && in_loop))
        return 0;
    busy->spins |= in_loop;
    time_ns cost = time_earlier(time_later(busy->spun / 8, BUSY_CALL_COST), BUSY_COST_MAX);
    busy->spun += in_loop ? cost : 0;
    return cost;
}

/* Counts a call, and returns how long it takes. `parked` is whether it let others run. */
static inline time_ns busy_charge(struct busy *busy, enum call_yield yield, bool parked)
{
    if (yield == YIELD_NOTHING)
        return busy_charge_try(busy);
    if (yield != YIELD_NEUTRAL)
        busy->spun = busy->tries = 0;
    time_ns cost = yield == YIELD_CHILD  ? BUSY_COST_MAX
                   : yield == YIELD_SENT ? BUSY_SEND_COST
                   : parked              ? BUSY_SWITCH_COST
                                         : BUSY_CALL_COST;
    busy->work += cost;
    return busy->work > BUSY_WORK_FREE ? cost : 0;
}

#endif
