/* Whose turn it is. The answer depends on what the threads have done, and on nothing else. */
#ifndef PMSIM_HOST_MASTER_VIRTUAL_TIME_ORDER_H
#define PMSIM_HOST_MASTER_VIRTUAL_TIME_ORDER_H

#include "sim/host/master/virtual_time/tree.h"

/* Each returns NULL if there is no such thread. */

/* One that may have a signal, from the oldest; or else the one that has longest been able to run.
 */
struct thread *order_next_ready(struct tree *tree);

/* One that waits for the kernel, and has not tried since the last change. */
struct thread *order_next_to_retry(const struct tree *tree);

struct thread *order_next_timed_out(const struct tree *tree);

/* Whether any of those three would find another thread than this. */
bool order_has_others_due(const struct tree *tree, const struct thread *thread);

/* The first time-out, leaving out that of `except`, which may be NULL; or TIME_NEVER. */
time_ns order_deadline(const struct tree *tree, const struct thread *except);

bool order_awaits_outsider(const struct tree *tree);

/* To be called after tracer_run, with its result. `thread` is NULL if it has ended. */
void order_note_turn(struct tree *tree, struct thread *thread, bool progressed);

#endif
