/* The simulator's end of a channel: it takes requests, and sends the replies that it is given. */
#ifndef PMSIM_HOST_MASTER_EMULATED_CAN_CHANNEL_H
#define PMSIM_HOST_MASTER_EMULATED_CAN_CHANNEL_H

#include <ev.h>
#include <sys/queue.h>

#include "sim/host/master/emulated_can/call.h"

/* Set the first group of fields, and zero the rest. */
struct emulated_channels {
    struct ev_loop *ev;
    void (*answer)(void *context, struct emulated_call *call);
    /* The program has closed a channel, which is freed. */
    void (*left)(void *context);
    void *context;

    LIST_HEAD(, channel) open;
};

/* Takes `fd`, which is non-blocking. Without memory it closes `fd` and returns false. */
bool emulated_channel_open(struct emulated_channels *all, int fd);

/* `left` is not called. */
void emulated_channel_close_all(struct emulated_channels *all);

#endif
