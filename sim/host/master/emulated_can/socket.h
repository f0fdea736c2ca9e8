/* One socket of the emulated interface. Functions that return an int return an errno, or 0. */
#ifndef PMSIM_HOST_MASTER_EMULATED_CAN_SOCKET_H
#define PMSIM_HOST_MASTER_EMULATED_CAN_SOCKET_H

#include "sim/host/master/emulated_can/bcm.h"
#include "sim/host/master/emulated_can/device.h"
#include "sim/host/master/emulated_can/raw.h"
#include "sim/host/master/emulated_can/stamps.h"

/* The way to the program. All may be called from a callback of the world. */
struct emulated_sink {
    /* Takes a record. False if it has no room. */
    bool (*deliver)(void *context, const void *bytes, size_t count, struct preload_trailer trailer);
    void (*signal_error)(void *context);
    void (*set_writable)(void *context, bool writable);
    /* Whether the program still has the socket. */
    bool (*is_open)(void *context);
    void *context;
};

struct emulated_socket {
    struct emulated_device *device;
    struct emulated_sink sink;
    LIST_ENTRY(emulated_socket) link;
    uint32_t number;

    int protocol; /* CAN_RAW or CAN_BCM */
    bool bound;
    int ifindex; /* 0 for any interface */
    int error;   /* that its next read or write returns */
    uint32_t drops;
    int send_buffer;     /* as SO_SNDBUF reads */
    int frames_in_queue; /* that count against it */
    bool writable;

    struct emulated_stamps stamps;
    struct emulated_raw raw;
    struct emulated_bcm bcm;
};

void emulated_socket_init(struct emulated_socket *socket, struct emulated_device *device,
                          int protocol, struct emulated_sink sink);
void emulated_socket_close(struct emulated_socket *socket);

/* Carries out a call, whatever it holds. Not from a callback of the world. */
int emulated_socket_call(struct emulated_socket *socket, struct emulated_call *call);

/* Sends what a program wrote past the library. Nobody waits for it, so failure is logged. */
void emulated_socket_write(struct emulated_socket *socket, const uint8_t *bytes, size_t count);

/* For the other parts of the emulation. */

/* `flags` are for msg_flags. */
void emulated_socket_deliver(struct emulated_socket *socket, const void *bytes, size_t count,
                             int flags);
struct preload_trailer emulated_socket_trailer(const struct emulated_socket *socket);

void emulated_socket_raise(struct emulated_socket *socket, int error);
int emulated_socket_take_error(struct emulated_socket *socket);

/* So many more of its frames are in the interface's queue, or fewer. */
void emulated_socket_charge(struct emulated_socket *socket, int frames);

/* The interface is about to be unplugged. */
void emulated_socket_lose_interface(struct emulated_socket *socket);

#endif
