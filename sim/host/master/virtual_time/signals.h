/*
 * Signals that reach a thread in the stub.
 *
 * No handler may run there: the stub has one stack for all threads, and a handler may unwind or
 * jump away. So the signal is held back until the stub has finished or broken off the call, and
 * the handler then finds the registers as the kernel would have left them after that call.
 */
#ifndef PMSIM_HOST_MASTER_VIRTUAL_TIME_SIGNALS_H
#define PMSIM_HOST_MASTER_VIRTUAL_TIME_SIGNALS_H

#include "sim/host/master/virtual_time/mapping.h"
#include "sim/host/master/virtual_time/tree.h"

bool signals_is_in_stub(const struct stub_addresses *stub, const cpu_registers *registers);

/* For the running thread, stopped by that signal. Returns the signal to go on with, or 0. */
int signals_take(struct tree *tree, const struct stub_addresses *stub, int number,
                 cpu_registers *registers);

/* For the running thread, parked with its call finished: lets the held signals come again. */
void signals_release(struct tree *tree);

#endif
