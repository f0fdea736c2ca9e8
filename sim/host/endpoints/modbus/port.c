#include "sim/host/endpoints/modbus/port.h"

#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "sim/host/endpoints/modbus/serial.h"
#include "sim/host/loop/listener.h"

struct port {
    struct endpoint endpoint;
    struct listener *listener;
    struct modbus_clients clients;
    struct modbus_watcher watcher;
    bool refusing;
};

static struct modbus_net *net_of(const struct port *port)
{
    return port->clients.loop->world->modbus;
}

/* A pty carries bytes at any baud rate, so this mistake would first show on hardware. */
static void check_baud_rate(const struct port *port, int fd)
{
    uint32_t line = modbus_net_serial(net_of(port)).baud;
    uint32_t master = modbus_serial_baud_of_pty(fd);
    if (master != 0 && master != line)
        reporter_say(&port->clients.loop->reporter,
                     "%s: the master has set %u baud and the meters %u; they answer on a pty, but "
                     "would not on a real line",
                     modbus_endpoint_names[MODBUS_RTU], master, line);
}

/* The kernel has shaken hands already, so a reset is all that is left. */
static void turn_away(struct port *port, int fd)
{
    const struct linger at_once = {.l_onoff = 1, .l_linger = 0};
    setsockopt(fd, SOL_SOCKET, SO_LINGER, &at_once, sizeof at_once);
    close(fd);
    listener_release(port->listener);
}

static void accept_client(void *context, int fd)
{
    struct port *port = context;
    bool pty = port->clients.carrier == CARRIER_PTY;
    if (pty)
        check_baud_rate(port, fd);
    if (pty || modbus_net_admit(net_of(port), port->clients.framing, ORIGIN_MASTER))
        modbus_clients_add(&port->clients, fd);
    else
        turn_away(port, fd);
}

static void client_gone(void *context, int reason)
{
    (void)reason;
    struct port *port = context;
    listener_release(port->listener);
}

static void net_changed(void *context)
{
    struct port *port = context;
    if (port->refusing == modbus_net_refuses_all(net_of(port), port->clients.framing))
        return;
    port->refusing = !port->refusing;
    listener_pause(port->listener, port->refusing);
    /* Whoever knocks now goes unseen, so the fault counts as having fired once. */
    if (port->refusing)
        modbus_net_admit(net_of(port), port->clients.framing, ORIGIN_SCRIPT);
}

static void close_endpoint(struct endpoint *endpoint)
{
    struct port *port = (struct port *)endpoint;
    modbus_net_stop_watching(net_of(port), &port->watcher);
    modbus_clients_close(&port->clients);
    listener_close(port->listener);
    free(port);
}

struct endpoint *modbus_port_open(struct loop *loop, enum modbus_framing framing,
                                  enum modbus_carrier carrier, const char *address,
                                  struct error *error)
{
    struct port *port = calloc(1, sizeof *port);
    if (!port) {
        error_set(error, "out of memory");
        return NULL;
    }
    const struct listener_handler handler = {
        .accept = accept_client, .context = port, .name = modbus_endpoint_names[framing]};
    port->listener = carrier == CARRIER_PTY ? listener_open_pty(loop, address, &handler, error)
                                            : listener_open_tcp(loop, address, &handler, error);
    if (!port->listener) {
        free(port);
        return NULL;
    }
    port->endpoint = (struct endpoint){listener_address(port->listener), close_endpoint};
    port->clients = (struct modbus_clients){
        .loop = loop, .framing = framing, .carrier = carrier, .gone = client_gone, .context = port};
    port->watcher = (struct modbus_watcher){.changed = net_changed, .context = port};
    if (carrier == CARRIER_SOCKET)
        modbus_net_watch(net_of(port), &port->watcher);
    return &port->endpoint;
}
