/* Lets one thread of the master run until it waits, and deals with each of its stops on the way. */
#ifndef PMSIM_HOST_MASTER_VIRTUAL_TIME_TRACER_H
#define PMSIM_HOST_MASTER_VIRTUAL_TIME_TRACER_H

#include "sim/host/master/virtual_time/mapping.h"
#include "sim/host/master/virtual_time/peers.h"
#include "sim/host/master/virtual_time/shortcuts.h"
#include "sim/host/master/virtual_time/timers.h"
#include "sim/host/master/virtual_time/watchdog.h"

struct tracer {
    struct mapping mapping;
    struct tree tree;
    struct master_timers timers;
    struct peers peers;
    struct shortcuts shortcuts;
    struct watchdog watchdog;
    pid_t newborn; /* whose first stop came before its parent's */
    uint64_t cycle_reads;
};

/* Call tracer_free either way. It kills what is left. */
bool tracer_init(struct tracer *tracer, struct error *error);
void tracer_free(struct tracer *tracer);

/* Takes on a process that is about to install the filter and to exec. */
bool tracer_attach(struct tracer *tracer, pid_t process, struct error *error);

/*
 * Runs a thread until it waits or ends; before `horizon` it may move the clock itself. Returns
 * false if it has only tried its call again in vain. Any thread may have been freed afterwards.
 */
bool tracer_run(struct tracer *tracer, struct thread *thread, time_ns horizon);

#endif
