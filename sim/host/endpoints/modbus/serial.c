#include "sim/host/endpoints/modbus/serial.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <termios.h>
#include <unistd.h>

#include "sim/host/endpoints/modbus/client.h"

#define RETRY_S 0.5

struct serial_endpoint {
    struct endpoint endpoint;
    struct modbus_clients clients;
    struct modbus_watcher watcher;
    int fd; /* its client's; -1 while the device is away */
    struct modbus_serial settings;
    ev_timer retry;
    char path[];
};

static const struct {
    uint32_t baud;
    speed_t speed;
} speeds[] = {{1200, B1200},   {2400, B2400},     {4800, B4800},
              {9600, B9600},   {19200, B19200},   {38400, B38400},
              {57600, B57600}, {115200, B115200}, {230400, B230400}};

static bool configure(struct serial_endpoint *serial, int fd, struct error *error)
{
    serial->settings = modbus_net_serial(serial->clients.loop->world->modbus);
    speed_t speed = B0;
    for (size_t i = 0; i < COUNT_OF(speeds); i++)
        if (speeds[i].baud == serial->settings.baud)
            speed = speeds[i].speed;

    struct termios terminal;
    if (tcgetattr(fd, &terminal) != 0)
        return error_set(error, "%s is not a serial device; name one, or pty:PATH or HOST:PORT",
                         serial->path);
    cfmakeraw(&terminal);
    terminal.c_iflag &= ~(tcflag_t)(IXOFF | IXANY);
    terminal.c_cflag &= ~(tcflag_t)(CSTOPB | CRTSCTS);
    terminal.c_cflag |= CLOCAL | CREAD | (serial->settings.stop_bits == 2 ? CSTOPB : 0);
    cfsetspeed(&terminal, speed);
    /* tcsetattr succeeds if it has made any of the changes. */
    if (tcsetattr(fd, TCSANOW, &terminal) != 0 || tcgetattr(fd, &terminal) != 0 ||
        cfgetospeed(&terminal) != speed)
        return error_set(error, "%s cannot be set to %u baud", serial->path, serial->settings.baud);
    return true;
}

static const char *advice_on(int reason)
{
    if (reason == EACCES)
        return "; join the group that owns it, which is usually dialout";
    return reason == ENOENT ? "; for a virtual port, write pty: before the path" : "";
}

static bool connect_device(struct serial_endpoint *serial, struct error *error)
{
    int fd = open(serial->path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return error_set(error, "cannot open %s: %s%s", serial->path, strerror(errno),
                         advice_on(errno));
    if (flock(fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        error_set(error, "%s is in use by another process; stop it, or name another device",
                  serial->path);
    } else if (configure(serial, fd, error)) {
        tcflush(fd, TCIOFLUSH);
        serial->fd = fd;
        ev_timer_stop(serial->clients.loop->ev, &serial->retry);
        modbus_clients_add(&serial->clients, fd);
        return true;
    }
    close(fd);
    return false;
}

static void device_gone(void *context, int reason)
{
    struct serial_endpoint *serial = context;
    struct loop *loop = serial->clients.loop;
    serial->fd = -1;
    reporter_say(&loop->reporter, "%s: %s has gone (%s); waiting for it",
                 modbus_endpoint_names[MODBUS_RTU], serial->path,
                 reason != 0 ? strerror(reason) : "hung up");
    ev_timer_again(loop->ev, &serial->retry);
}

static void on_retry(struct ev_loop *ev, ev_timer *retry, int events)
{
    (void)ev;
    (void)events;
    struct serial_endpoint *serial = retry->data;
    struct error error;
    if (connect_device(serial, &error))
        reporter_say(&serial->clients.loop->reporter, "%s: %s is back",
                     modbus_endpoint_names[MODBUS_RTU], serial->path);
}

static void net_changed(void *context)
{
    struct serial_endpoint *serial = context;
    struct loop *loop = serial->clients.loop;
    struct modbus_serial line = modbus_net_serial(loop->world->modbus);
    bool same = line.baud == serial->settings.baud && line.stop_bits == serial->settings.stop_bits;
    struct error error;
    if (!same && serial->fd >= 0 && !configure(serial, serial->fd, &error))
        reporter_say(&loop->reporter, "%s: %s", modbus_endpoint_names[MODBUS_RTU], error.text);
}

static void close_endpoint(struct endpoint *endpoint)
{
    struct serial_endpoint *serial = (struct serial_endpoint *)endpoint;
    struct loop *loop = serial->clients.loop;
    modbus_net_stop_watching(loop->world->modbus, &serial->watcher);
    modbus_clients_close(&serial->clients);
    ev_timer_stop(loop->ev, &serial->retry);
    free(serial);
}

struct endpoint *modbus_serial_open(struct loop *loop, const char *path, struct error *error)
{
    size_t size = strlen(path) + 1;
    struct serial_endpoint *serial = calloc(1, sizeof *serial + size);
    if (!serial) {
        error_set(error, "out of memory");
        return NULL;
    }
    memcpy(serial->path, path, size);
    serial->endpoint = (struct endpoint){serial->path, close_endpoint};
    serial->clients = (struct modbus_clients){.loop = loop,
                                              .framing = MODBUS_RTU,
                                              .carrier = CARRIER_SERIAL,
                                              .gone = device_gone,
                                              .context = serial};
    ev_timer_init(&serial->retry, on_retry, 0, RETRY_S);
    serial->retry.data = serial;
    if (!connect_device(serial, error)) {
        free(serial);
        return NULL;
    }
    loop_note_outsider(loop, "--modbus-rtu on a serial device");
    serial->watcher = (struct modbus_watcher){.changed = net_changed, .context = serial};
    modbus_net_watch(loop->world->modbus, &serial->watcher);
    return &serial->endpoint;
}
