/* One timer of the master's, as timers.c keeps it and timer_calls.c sets it. */
#ifndef PMSIM_HOST_MASTER_VIRTUAL_TIME_TIMER_H
#define PMSIM_HOST_MASTER_VIRTUAL_TIME_TIMER_H

#include <signal.h>

#include "sim/host/master/virtual_time/timers.h"

enum master_timer_kind { TIMER_ALARM, TIMER_POSIX, TIMER_FD };

struct master_timer {
    struct master_timer *next;
    enum master_timer_kind kind;
    time_ns clock_start, due, period;

    pid_t process, thread; /* whom it signals; the second may be 0 */
    int id, signal, overrun;
    union sigval value;

    int pipe; /* the writing end */
    struct file_identity file;
};

/* Adds a copy that is not running. NULL without memory. */
struct master_timer *master_timer_add(struct master_timers *timers, struct master_timer timer);
void master_timer_remove(struct master_timers *timers, struct master_timer *timer);

/* Takes the expirations that a timerfd's reader has not. */
uint64_t master_timer_take_unread(const struct master_timer *timer);

#endif
