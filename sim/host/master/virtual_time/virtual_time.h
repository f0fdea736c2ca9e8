/*
 * Runs an unchanged master on the simulated clock.
 *
 * COMMAND and all that it starts are traced, and one thread runs at a time, in a fixed order. When
 * all of them wait, the loop hears what they wrote, and then time jumps to whatever is due first.
 * So the same scenario, seed and master give the same run.
 *
 * It takes over the process: it drives the loop, waits for any child, uses SIGALRM, and keeps
 * itself and the master on one processor.
 */
#ifndef PMSIM_HOST_MASTER_VIRTUAL_TIME_VIRTUAL_TIME_H
#define PMSIM_HOST_MASTER_VIRTUAL_TIME_VIRTUAL_TIME_H

#include <sys/types.h>

#include "sim/host/loop/loop.h"

struct virtual_time;

/* Tries it on a child, which takes about a millisecond. */
bool virtual_time_is_available(struct error *why_not);

/*
 * To be called right after loop_init, and closed after loop_free; closing NULL is allowed. The
 * master's random numbers follow the world's seed. A child_plan takes it from there.
 */
struct virtual_time *virtual_time_open(struct loop *loop, time_ns calendar_start,
                                       struct error *error);
void virtual_time_close(struct virtual_time *time);

/* Why this run will not repeat, and why the master was killed; or NULL. Both have been logged. */
const char *virtual_time_unrepeatable(const struct virtual_time *time);
const char *virtual_time_failure(const struct virtual_time *time);

/* The rest is for child.c. */

/* Takes on a process. `ended` is called from the loop, once nothing is left of its tree. */
bool virtual_time_attach(struct virtual_time *time, pid_t process, void (*ended)(void *context),
                         void *context, struct error *error);

/* For that process, after it has been taken on and just before exec. Sets errno. */
bool virtual_time_enter(const struct virtual_time *time);

/* Sends it a signal. Safe from any callback. */
void virtual_time_signal(struct virtual_time *time, int number);

#endif
