/* Joins a descriptor to a link of the Modbus net: a TCP connection, a pty or a serial device. */
#ifndef PMSIM_HOST_ENDPOINTS_MODBUS_CLIENT_H
#define PMSIM_HOST_ENDPOINTS_MODBUS_CLIENT_H

#include "sim/engine/world/modbus/net.h"
#include "sim/host/loop/loop.h"

enum modbus_carrier { CARRIER_SOCKET, CARRIER_PTY, CARRIER_SERIAL };

/* For the log: "modbus-rtu" and "modbus-tcp". */
extern const char *const modbus_endpoint_names[MODBUS_FRAMING_COUNT];

struct modbus_client;

/* The clients of one endpoint. Set all but the last field. */
struct modbus_clients {
    struct loop *loop;
    enum modbus_framing framing;
    enum modbus_carrier carrier;
    const struct device *meter; /* whose own port it is, or NULL */
    /* Optional: a client has written, and is about to be heard. */
    void (*written)(void *context, int fd);
    /* A client has gone, and its descriptor is closed. `reason` is an errno, or 0. */
    void (*gone)(void *context, int reason);
    void *context;

    struct modbus_client *first;
};

/* What the net is to know of such a client, without the callbacks. */
struct modbus_peer modbus_clients_peer(const struct modbus_clients *clients);

/* Finds those that have closed their end, though their last bytes may still be unread. */
void modbus_clients_note_leavers(struct modbus_clients *clients);

/* Takes `fd`, which is non-blocking. If it cannot be served, `gone` is called at once. */
void modbus_clients_add(struct modbus_clients *clients, int fd);

/* Closes them all, without calling `gone`. */
void modbus_clients_close(struct modbus_clients *clients);

#endif
