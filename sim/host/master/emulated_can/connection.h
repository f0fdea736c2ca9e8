/* Joins emulated sockets to their pairs: it moves records, bare writes and signals. */
#ifndef PMSIM_HOST_MASTER_EMULATED_CAN_CONNECTION_H
#define PMSIM_HOST_MASTER_EMULATED_CAN_CONNECTION_H

#include "sim/host/loop/loop.h"
#include "sim/host/master/emulated_can/device.h"

#define EMULATED_SOCKETS_MAX 1024

/* Set the first group of fields, and zero the rest. */
struct emulated_connections {
    struct loop *loop;
    struct emulated_device *device;
    const char *stem; /* of the pairs' names */
    int helper;       /* for the pairs */
    /* Around all that a program makes a socket do. */
    void (*before_call)(void *context);
    void (*after_call)(void *context);
    void *context;

    size_t count, sweep_at;
};

/*
 * Makes a socket of CAN_RAW or CAN_BCM, and returns the program's descriptor for the caller to pass
 * on and close; or -1 if there is no room. The socket is freed some time after its last descriptor
 * is closed.
 */
int emulated_connection_open(struct emulated_connections *all, int protocol);

void emulated_connection_close_all(struct emulated_connections *all);

#endif
