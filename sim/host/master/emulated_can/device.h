/*
 * The emulated interface and its sockets: what a kernel and a CAN adapter do with frames. It does
 * no I/O.
 *
 * As on hardware, a frame is looped back to the other sockets only once it has been on the wire.
 * Functions that return an int return an errno, or 0.
 */
#ifndef PMSIM_HOST_MASTER_EMULATED_CAN_DEVICE_H
#define PMSIM_HOST_MASTER_EMULATED_CAN_DEVICE_H

#include <sys/queue.h>

#include "sim/base/error.h"
#include "sim/engine/world/can/controller.h"
#include "sim/host/master/emulated_can/call.h"
#include "sim/host/master/emulated_can/link.h"

struct emulated_socket;

struct emulated_host {
    struct world *world;
    const struct reporter *reporter;
    const char *name; /* of the interface */
    /* What the master reads from CLOCK_REALTIME. */
    time_ns (*read_calendar)(void *context);
    void *context;
};

struct emulated_device {
    struct emulated_host host;
    struct can_controller controller;
    struct emulated_link link;
    LIST_HEAD(, emulated_socket) sockets;
    uint32_t sockets_made;
    STAILQ_HEAD(, transmission) queue; /* beside that of the controller's port */

    /* Periodic frames are the master's doing, so they keep its clock at any --speed. */
    struct scheduler timers;
    time_ns wall;
};

void emulated_device_init(struct emulated_device *device, const struct emulated_host *host);

/* Its sockets must have been closed. */
void emulated_device_free(struct emulated_device *device);

/* Moves the master's clock on, and sends the periodic frames that are due. Not from the world. */
void emulated_device_advance(struct emulated_device *device, time_ns wall);

/* Carries out PRELOAD_IOCTL, PRELOAD_NETLINK or a socket's call. Not from the world. */
void emulated_device_call(struct emulated_device *device, struct emulated_call *call);

/* For its sockets. */

int emulated_device_transmit(struct emulated_device *device, struct emulated_socket *sender,
                             const struct can_frame *frame);

/* Returns the new socket's number, which is one more than `sockets_made` was. */
uint32_t emulated_device_add(struct emulated_device *device, struct emulated_socket *socket);
void emulated_device_remove(struct emulated_device *device, struct emulated_socket *socket);

#endif
