#include "sim/host/endpoints/modbus/port.h"

#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "sim/host/endpoints/modbus/pty_settings.h"
#include "sim/host/loop/listener.h"

struct port {
    struct endpoint endpoint;
    struct listener *listener;
    struct modbus_clients clients;
    struct modbus_watcher watcher;
    bool refusing, knock_presumed;
    struct pty_settings settings;
};

static struct modbus_net *net_of(const struct port *port)
{
    return port->clients.loop->world->modbus;
}

static void check_settings(void *context, int fd)
{
    struct port *port = context;
    pty_settings_check(&port->settings, fd);
}

/* The kernel has shaken hands already, so a reset is all that is left. */
static void turn_away(struct port *port, int fd)
{
    const struct linger at_once = {.l_onoff = 1, .l_linger = 0};
    setsockopt(fd, SOL_SOCKET, SO_LINGER, &at_once, sizeof at_once);
    close(fd);
    listener_release(port->listener);
}

static bool admits(struct port *port)
{
    const struct modbus_peer peer = modbus_clients_peer(&port->clients);
    /* A master that closes and at once connects again must not find itself in the way. */
    if (modbus_net_limits_connections(net_of(port), &peer))
        modbus_clients_note_leavers(&port->clients);
    return modbus_net_admit(net_of(port), &peer);
}

static void accept_client(void *context, int fd)
{
    struct port *port = context;
    if (port->clients.carrier == CARRIER_PTY || admits(port))
        modbus_clients_add(&port->clients, fd);
    else
        turn_away(port, fd);
}

static void presume_knock(struct port *port)
{
    const struct modbus_peer peer = modbus_clients_peer(&port->clients);
    if (port->refusing && !port->clients.first && !port->knock_presumed)
        port->knock_presumed = modbus_net_presume_knock(net_of(port), &peer);
}

static void client_gone(void *context, int reason)
{
    (void)reason;
    struct port *port = context;
    listener_release(port->listener);
    presume_knock(port);
}

static void net_changed(void *context)
{
    struct port *port = context;
    const struct modbus_peer peer = modbus_clients_peer(&port->clients);
    port->refusing = modbus_net_refuses_all(net_of(port), &peer);
    port->knock_presumed &= port->refusing;
    listener_pause(port->listener, port->refusing);
    presume_knock(port);
}

static void close_endpoint(struct endpoint *endpoint)
{
    struct port *port = (struct port *)endpoint;
    modbus_net_stop_watching(net_of(port), &port->watcher);
    modbus_clients_close(&port->clients);
    pty_settings_stop(&port->settings);
    listener_close(port->listener);
    free(port);
}

struct endpoint *modbus_port_open(struct loop *loop, enum modbus_framing framing,
                                  enum modbus_carrier carrier, const struct device *meter,
                                  const char *address, struct error *error)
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
    port->clients =
        (struct modbus_clients){.loop = loop,
                                .framing = framing,
                                .carrier = carrier,
                                .meter = meter,
                                .written = carrier == CARRIER_PTY ? check_settings : NULL,
                                .gone = client_gone,
                                .context = port};
    port->watcher = (struct modbus_watcher){.changed = net_changed, .context = port};
    if (carrier == CARRIER_SOCKET)
        modbus_net_watch(net_of(port), &port->watcher);
    else
        pty_settings_watch(&port->settings, loop, port->endpoint.address);
    return &port->endpoint;
}
