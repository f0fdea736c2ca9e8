/* The Unix connection behind one emulated socket: it moves requests, replies and records. */
#ifndef PMSIM_HOST_MASTER_EMULATED_CAN_CONNECTION_H
#define PMSIM_HOST_MASTER_EMULATED_CAN_CONNECTION_H

#include <ev.h>

#include "sim/host/master/emulated_can/device.h"

struct emulated_connection_handler {
    void (*before_call)(void *context);
    void (*after_call)(void *context);
    /* The program has closed its last descriptor of the socket, and the connection is freed. */
    void (*left)(void *context);
    void *context;
};

/* Takes `fd`, which is non-blocking. Without memory it closes `fd` and returns false. */
bool emulated_connection_open(struct ev_loop *ev, struct emulated_device *device, int fd,
                              const struct emulated_connection_handler *handler);

/* Their handlers are not called. */
void emulated_connection_close_all(struct emulated_device *device);

#endif
