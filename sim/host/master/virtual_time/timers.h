/*
 * The master's alarms, POSIX timers and timerfds, on the simulated clock.
 *
 * A timerfd is a pipe, into which the count of expirations is written. So it can be polled,
 * duplicated and inherited, and its last close is seen.
 */
#ifndef PMSIM_HOST_MASTER_VIRTUAL_TIME_TIMERS_H
#define PMSIM_HOST_MASTER_VIRTUAL_TIME_TIMERS_H

#include "sim/host/master/virtual_time/tree.h"

/* Set `tree` and zero the rest. */
struct master_timers {
    struct tree *tree;
    struct master_timer *first;
    int next_id;
};

/*
 * Serves one of TIMER_CALLS for the running thread. Either the call is then finished, or the stub
 * is to pass it on to the kernel, perhaps as another.
 */
void master_timers_serve(struct master_timers *timers, struct call *call);

/* When the next is due, or TIME_NEVER. */
time_ns master_timers_deadline(const struct master_timers *timers);

/* Fires those that are due, and returns whether there were any. */
bool master_timers_fire(struct master_timers *timers);

/* Drops the timers of processes that have ended, and those that the exec of `process` ends. */
void master_timers_prune(struct master_timers *timers, pid_t process);

void master_timers_free(struct master_timers *timers);

#endif
