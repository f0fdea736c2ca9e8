/*
 * Decides when the loop should look for input rather than sleep. It is handed the time.
 *
 * Waking a core takes longer than answering a request. So while a master asks again at once, the
 * loop stays awake for it. Where that does not pay, as when the two share a core, it is tried less
 * and less often.
 */
#ifndef PMSIM_HOST_LOOP_BUSY_POLL_H
#define PMSIM_HOST_LOOP_BUSY_POLL_H

#include "sim/base/units.h"
#include "sim/host/loop/backoff.h"

#define BUSY_POLL_NS (80 * NS_PER_US)

/* Zeroed, it is ready. */
struct busy_poll {
    bool awake, was_idle;
    time_ns last_work;
    struct backoff backoff;
};

/* To be called after each turn of the loop. Returns whether to stay awake for the next. */
bool busy_poll_continues(struct busy_poll *busy_poll, time_ns wall, bool had_work);

#endif
