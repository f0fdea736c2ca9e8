/*
 * The emulated interface and its sockets: what a kernel and a CAN adapter do. It does no I/O.
 *
 * As on hardware, a frame is looped back to the other sockets only once it has been on the wire.
 * Functions that return an int return an errno, or 0.
 */
#ifndef PMSIM_HOST_MASTER_EMULATED_CAN_DEVICE_H
#define PMSIM_HOST_MASTER_EMULATED_CAN_DEVICE_H

#include <sys/queue.h>

#include "sim/base/error.h"
#include "sim/engine/world/can/bus.h"
#include "sim/engine/world/scheduler.h"
#include "sim/host/master/emulated_can/preload/protocol.h"

struct emulated_socket;

struct emulated_device {
    struct world *world;
    const struct reporter *reporter;
    struct can_port port;
    bool up;
    LIST_HEAD(, emulated_socket) sockets;
    uint32_t sockets_made;

    struct emulated_transmission {
        struct can_frame frame;
        const struct emulated_socket *sender; /* NULL once that has closed */
        bool loopback;
    } queue[PRELOAD_TRANSMIT_QUEUE];
    size_t first_queued, queued_count;

    /* Periodic frames are the master's doing, so they keep the wall clock at any --speed. */
    struct scheduler timers;
    time_ns wall;
};

void emulated_device_init(struct emulated_device *device, struct world *world,
                          const struct reporter *reporter);

/* Its sockets must have been closed. */
void emulated_device_free(struct emulated_device *device);

/* Moves the wall clock on, and sends the periodic frames that are due. Not from the world. */
void emulated_device_advance(struct emulated_device *device, time_ns wall);

/* For its sockets. */

int emulated_device_transmit(struct emulated_device *device, const struct emulated_socket *sender,
                             const struct can_frame *frame, bool loopback);

/* Returns the new socket's number. */
uint32_t emulated_device_add(struct emulated_device *device, struct emulated_socket *socket);
void emulated_device_remove(struct emulated_device *device, struct emulated_socket *socket);

#endif
