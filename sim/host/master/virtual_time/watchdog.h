/*
 * Ends a master with which virtual time cannot go on, and says why.
 *
 * A thread that computes for long without a followed call is first paused, in case it spins on
 * what another thread or a timer would change. Where it is then stopped is a matter of chance.
 */
#ifndef PMSIM_HOST_MASTER_VIRTUAL_TIME_WATCHDOG_H
#define PMSIM_HOST_MASTER_VIRTUAL_TIME_WATCHDOG_H

#include <signal.h>

#include "sim/base/error.h"
#include "sim/host/master/virtual_time/timers.h"

#define WATCHDOG_TICK_NS (100 * NS_PER_MS)

/* Set the first two fields and zero the rest. */
struct watchdog {
    struct tree *tree;
    const struct master_timers *timers;
    bool has_failed, has_paused;
    struct error failure, first_pause;

    bool ticks;
    struct sigaction on_alarm; /* as it was */
    unsigned ticks_asleep;
    bool wants_pause;
};

/* From here on, SIGALRM breaks this thread's waits at every tick. */
void watchdog_arm(struct watchdog *watchdog);
void watchdog_disarm(struct watchdog *watchdog);

/* A thread begins its turn. */
void watchdog_start(struct watchdog *watchdog);

/* A tick has come during the turn. It may stop the thread for a pause, or kill the tree. */
void watchdog_look(struct watchdog *watchdog);

/* How long the running thread is to pause, in simulated time; 0 if that was not asked for. */
time_ns watchdog_take_pause(struct watchdog *watchdog);

/* Kills the tree, as the running thread `does` something: "is not a 64-bit program". */
void watchdog_give_up(struct watchdog *watchdog, const char *does);

/* Kills the tree, as all of its threads wait for ever. */
void watchdog_give_up_waiting(struct watchdog *watchdog);

/* Says what the first few threads wait in. */
void watchdog_describe_waits(const struct watchdog *watchdog, struct error *text);

#endif
