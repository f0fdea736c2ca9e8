/* One socket of the emulated interface: it carries out the calls of
 * sim/host/master/emulated_can/preload/protocol.h. */
#ifndef PMSIM_HOST_MASTER_EMULATED_CAN_SOCKET_H
#define PMSIM_HOST_MASTER_EMULATED_CAN_SOCKET_H

#include "sim/host/master/emulated_can/bcm.h"
#include "sim/host/master/emulated_can/device.h"
#include "sim/host/master/emulated_can/raw.h"

/* Takes a record, or with no bytes a notice, and adds the time. False if it has no room. */
struct emulated_sink {
    bool (*deliver)(void *context, const void *bytes, size_t count, struct preload_trailer trailer);
    void *context;
};

struct emulated_socket {
    struct emulated_device *device;
    struct emulated_sink sink;
    LIST_ENTRY(emulated_socket) link;
    uint32_t id;

    int protocol; /* CAN_RAW or CAN_BCM; 0 before PRELOAD_OPEN */
    bool bound;
    int ifindex; /* 0 for any interface */
    int error;   /* that its next read or write returns */
    uint32_t extras, drops;
    int timestamping;

    struct emulated_raw raw;
    struct emulated_bcm bcm;
};

/* A reply as it is sent, of which `result_length` bytes of the result count. */
struct emulated_reply {
    struct preload_reply head;
    uint8_t result[sizeof((struct emulated_raw){0}.filters)];
    size_t result_length;
};

void emulated_socket_init(struct emulated_socket *socket, struct emulated_device *device,
                          struct emulated_sink sink);
void emulated_socket_close(struct emulated_socket *socket);

/* Carries out a request and its payload, whatever they hold. Not from a callback of the world. */
void emulated_socket_call(struct emulated_socket *socket, const uint8_t *bytes, size_t count,
                          struct emulated_reply *reply);

/* Sends what a program wrote past the library. Nobody waits for it, so failure is logged. */
void emulated_socket_write(struct emulated_socket *socket, const uint8_t *bytes, size_t count);

/* For the device and the broadcast manager. `flags` are for msg_flags. */
void emulated_socket_deliver(struct emulated_socket *socket, const void *bytes, size_t count,
                             int flags);
void emulated_socket_raise(struct emulated_socket *socket, int error);

#endif
