#include "sim/host/master/emulated_can/emulation.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "sim/engine/world/world.h"
#include "sim/host/endpoints/can/kernel_link.h"
#include "sim/host/loop/listener.h"
#include "sim/host/master/emulated_can/connection.h"
#include "sim/host/master/emulated_can/preloading.h"
#include "sim/host/os/clock.h"

struct emulation {
    struct endpoint endpoint;
    struct loop *loop;
    char interface[IFNAMSIZ];
    char socket_name[64]; /* with the @ of the abstract namespace */
    struct preloading preloading;
    struct listener *listener;
    struct emulated_device device;

    ev_io alarm; /* a timerfd, for the broadcast manager */
    time_ns alarm_for;
};

static void catch_up(void *context)
{
    struct emulation *emulation = context;
    loop_catch_up(emulation->loop);
    emulated_device_advance(&emulation->device, clock_read(CLOCK_MONOTONIC));
}

static void set_alarm(void *context)
{
    struct emulation *emulation = context;
    time_ns deadline = scheduler_deadline(&emulation->device.timers);
    if (deadline == emulation->alarm_for)
        return;
    emulation->alarm_for = deadline;
    struct itimerspec when = {.it_value = clock_timespec(deadline == TIME_NEVER ? 0 : deadline)};
    timerfd_settime(emulation->alarm.fd, TFD_TIMER_ABSTIME, &when, NULL);
}

static void on_alarm(struct ev_loop *ev, ev_io *alarm, int events)
{
    (void)ev, (void)events;
    uint64_t expirations;
    if (read(alarm->fd, &expirations, sizeof expirations) < 0)
        return;
    catch_up(alarm->data);
    set_alarm(alarm->data);
}

static void on_left(void *context)
{
    struct emulation *emulation = context;
    listener_release(emulation->listener);
}

static void on_accept(void *context, int fd)
{
    struct emulation *emulation = context;
    struct emulated_connection_handler handler = {
        .before_call = catch_up, .after_call = set_alarm, .left = on_left, .context = emulation};
    if (emulated_connection_open(emulation->loop->ev, &emulation->device, fd, &handler))
        return;
    emulation->loop->world->counters[COUNTER_CLIENTS_REFUSED]++;
    listener_release(emulation->listener);
}

static void close_emulation(struct endpoint *endpoint)
{
    struct emulation *emulation = (struct emulation *)endpoint;
    emulated_connection_close_all(&emulation->device);
    emulated_device_free(&emulation->device);
    listener_close(emulation->listener);
    preloading_free(&emulation->preloading);
    ev_io_stop(emulation->loop->ev, &emulation->alarm);
    if (emulation->alarm.fd >= 0)
        close(emulation->alarm.fd);
    free(emulation);
}

static bool start(struct emulation *emulation, struct error *error)
{
    if (emulation->alarm.fd < 0)
        return error_set(error, "cannot make a timer: %s", strerror(errno));
    ev_io_start(emulation->loop->ev, &emulation->alarm);

    /* Containers that share a network namespace may repeat a process ID, so the time is added. */
    snprintf(emulation->socket_name, sizeof emulation->socket_name,
             "@" PRELOAD_SOCKET_PREFIX "%d-%" PRId64, getpid(), clock_read(CLOCK_MONOTONIC));
    struct listener_handler handler = {
        .accept = on_accept, .context = emulation, .name = emulation->interface};
    emulation->listener = listener_open_unix(emulation->loop, emulation->socket_name,
                                             SOCK_SEQPACKET, &handler, error);
    return emulation->listener != NULL;
}

struct endpoint *emulation_open(struct loop *loop, const char *interface, struct error *error)
{
    if (!kernel_link_check_name(interface, error))
        return NULL;
    struct emulation *emulation = calloc(1, sizeof *emulation);
    if (!emulation) {
        error_set(error, "out of memory");
        return NULL;
    }
    emulation->endpoint = (struct endpoint){emulation->interface, close_emulation};
    emulation->loop = loop;
    emulation->alarm_for = TIME_NEVER;
    snprintf(emulation->interface, sizeof emulation->interface, "%s", interface);
    emulated_device_init(&emulation->device, loop->world, &loop->reporter);
    ev_io_init(&emulation->alarm, on_alarm,
               timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC), EV_READ);
    emulation->alarm.data = emulation;

    if (start(emulation, error))
        return &emulation->endpoint;
    close_emulation(&emulation->endpoint);
    return NULL;
}

bool emulation_prepare(struct endpoint *endpoint, const char *command, struct error *error)
{
    struct emulation *emulation = (struct emulation *)endpoint;
    if (!preloading_check_command(command, error) ||
        !preloading_start(&emulation->preloading, error))
        return false;
    if (setenv(PRELOAD_INTERFACE_VARIABLE, emulation->interface, 1) != 0 ||
        setenv(PRELOAD_SOCKET_VARIABLE, emulation->socket_name + 1, 1) != 0)
        return error_set(error, "out of memory");
    return true;
}
