/*
 * Descriptors on which input can be under way, though the write that sent it has returned.
 *
 * A terminal hands bytes on from a kernel thread, for which epoll does not wait. A TCP peer that
 * follows Nagle's rule holds small writes back until the last is acknowledged.
 */
#ifndef PMSIM_HOST_LOOP_LAGGING_H
#define PMSIM_HOST_LOOP_LAGGING_H

#include <ev.h>
#include <stdbool.h>

struct lagging_input {
    bool was_read; /* its owner sets this at each read */

    ev_io *watcher;
    bool is_terminal;
    struct lagging_input *next, *previous;
};

/* Zeroed, it is empty. */
struct lagging_inputs {
    struct lagging_input *terminals, *sockets;
};

void lagging_add(struct lagging_inputs *inputs, struct lagging_input *input, ev_io *watcher,
                 bool is_terminal);
void lagging_remove(struct lagging_inputs *inputs, struct lagging_input *input);

/* Makes what is under way arrive, so that the next turn of the loop finds it. */
void lagging_hurry(struct lagging_inputs *inputs);

/* The first active watcher of a terminal that has input, in an order that repeats; or NULL. */
ev_io *lagging_ready_terminal(const struct lagging_inputs *inputs);

#endif
