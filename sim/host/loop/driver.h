/*
 * The loop in virtual time. It reads no clock: a driver says when to hear the clients and when to
 * move on. Given the same calls and the same input, it does the same things in the same order.
 */
#ifndef PMSIM_HOST_LOOP_DRIVER_H
#define PMSIM_HOST_LOOP_DRIVER_H

#include "sim/host/loop/loop.h"

/* What loop_clock reads at time 0. Programs take a small value for "not set", or subtract from it.
 */
#define LOOP_CLOCK_START (86400 * NS_PER_S)

struct loop_driver {
    /* loop_run calls this until loop_stop. The calls below are for it alone. */
    void (*turn)(void *context);
    /* A socket has been accepted by the listener of that name. */
    void (*client_came)(void *context, int fd, const char *name);
    void *context;
    time_ns calendar_start; /* what loop_calendar reads at time 0 */
};

/* Before any endpoint or trace is opened. `driver` must last as long as they do. */
void loop_hand_over(struct loop *loop, const struct loop_driver *driver);

/*
 * Hears all input, runs all that is due, and sends what comes of it. Returns whether anything has
 * happened that a client might notice.
 */
bool loop_settle(struct loop *loop);

/* The world's time at which the next timer is due, the world's or an endpoint's; or TIME_NEVER. */
time_ns loop_deadline(const struct loop *loop);

/*
 * Moves the world's time on to `until`, and returns false. But at the first instant at which
 * something happens that a client might notice, it settles the loop and returns true.
 */
bool loop_jump(struct loop *loop, time_ns until);

#endif
