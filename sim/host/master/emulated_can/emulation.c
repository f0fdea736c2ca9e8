#include "sim/host/master/emulated_can/emulation.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "sim/engine/world/world.h"
#include "sim/host/endpoints/can/kernel_link.h"
#include "sim/host/loop/listener.h"
#include "sim/host/master/emulated_can/channel.h"
#include "sim/host/master/emulated_can/connection.h"
#include "sim/host/master/emulated_can/preloading.h"
#include "sim/host/master/emulated_can/sysfs.h"
#include "sim/host/os/clock.h"

struct emulation {
    struct endpoint endpoint;
    struct loop *loop;
    char interface[IFNAMSIZ];
    char socket_name[52]; /* with the @ of the abstract namespace */
    struct preloading preloading;
    bool has_master;
    struct listener *listener;
    struct emulated_channels channels;
    struct emulated_connections connections;
    struct emulated_device device;
    struct emulated_sysfs sysfs;
    struct timer alarm; /* for the broadcast manager */
};

static time_ns read_calendar(void *context)
{
    const struct emulation *emulation = context;
    return loop_calendar(emulation->loop);
}

static void catch_up(void *context)
{
    struct emulation *emulation = context;
    loop_catch_up(emulation->loop);
    emulated_device_advance(&emulation->device, loop_clock(emulation->loop));
}

static void set_alarm(void *context)
{
    struct emulation *emulation = context;
    loop_set_timer(emulation->loop, &emulation->alarm,
                   scheduler_deadline(&emulation->device.timers));
}

static void on_alarm(void *context)
{
    struct emulation *emulation = context;
    emulated_device_advance(&emulation->device, loop_clock(emulation->loop));
    set_alarm(emulation);
}

static int open_socket(struct emulation *emulation, struct emulated_call *call)
{
    if (call->request.name != CAN_RAW && call->request.name != CAN_BCM)
        return EPROTONOSUPPORT;
    call->descriptor = emulated_connection_open(&emulation->connections, call->request.name);
    if (call->descriptor >= 0)
        return 0;
    emulation->loop->world->counters[COUNTER_CLIENTS_REFUSED]++;
    reporter_say(&emulation->loop->reporter,
                 "%s: no room for a socket beside the %zu that are open", emulation->interface,
                 emulation->connections.count);
    return ENOBUFS;
}

static void on_call(void *context, struct emulated_call *call)
{
    struct emulation *emulation = context;
    catch_up(emulation);
    if (call->request.call == PRELOAD_OPEN)
        call->reply.error = open_socket(emulation, call);
    else if (call->request.call == PRELOAD_SYSFS)
        call->reply.error = emulated_sysfs_answer(&emulation->sysfs, &emulation->device, call);
    else
        emulated_device_call(&emulation->device, call);
    set_alarm(emulation);
}

static void on_left(void *context)
{
    struct emulation *emulation = context;
    listener_release(emulation->listener);
}

static void on_accept(void *context, int fd)
{
    struct emulation *emulation = context;
    if (emulated_channel_open(&emulation->channels, fd))
        return;
    emulation->loop->world->counters[COUNTER_CLIENTS_REFUSED]++;
    listener_release(emulation->listener);
}

static void note_if_unused(const struct emulation *emulation)
{
    if (emulation->has_master && emulation->device.sockets_made == 0)
        reporter_say(
            &emulation->loop->reporter,
            "the master never opened %s. If it tried to, it makes its own system calls, as "
            "Go does, or it lost LD_PRELOAD. Let it speak slcan, at $PMSIM_SLCAN, or give "
            "it a kernel's vcan interface, with --can vcan0",
            emulation->interface);
}

static void close_emulation(struct endpoint *endpoint)
{
    struct emulation *emulation = (struct emulation *)endpoint;
    note_if_unused(emulation);
    emulated_channel_close_all(&emulation->channels);
    emulated_connection_close_all(&emulation->connections);
    emulated_device_free(&emulation->device);
    emulated_sysfs_remove(&emulation->sysfs);
    listener_close(emulation->listener);
    preloading_free(&emulation->preloading);
    loop_stop_timer(emulation->loop, &emulation->alarm);
    if (emulation->connections.helper >= 0)
        close(emulation->connections.helper);
    free(emulation);
}

static bool start(struct emulation *emulation, struct error *error)
{
    struct loop *loop = emulation->loop;
    emulated_device_init(&emulation->device,
                         &(struct emulated_host){loop->world, &loop->reporter, emulation->interface,
                                                 read_calendar, emulation});
    emulation->alarm = (struct timer){.fire = on_alarm, .context = emulation};
    emulation->channels = (struct emulated_channels){
        .ev = loop->ev, .answer = on_call, .left = on_left, .context = emulation};
    emulation->connections =
        (struct emulated_connections){.loop = loop,
                                      .device = &emulation->device,
                                      .stem = emulation->socket_name + 1,
                                      .helper = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0),
                                      .before_call = catch_up,
                                      .after_call = set_alarm,
                                      .context = emulation};
    if (emulation->connections.helper < 0)
        return error_set(error, "cannot make a socket: %s", strerror(errno));

    /* Containers that share a network namespace may repeat a process ID, so the time is added. */
    snprintf(emulation->socket_name, sizeof emulation->socket_name,
             "@" PRELOAD_SOCKET_PREFIX "%d-%" PRId64, getpid(), clock_read(CLOCK_MONOTONIC));
    struct listener_handler handler = {
        .accept = on_accept, .context = emulation, .name = emulation->interface};
    emulation->listener =
        listener_open_unix(loop, emulation->socket_name, SOCK_SEQPACKET, &handler, error);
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
    snprintf(emulation->interface, sizeof emulation->interface, "%s", interface);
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
    emulation->has_master = preloading_finds_command(command);
    return true;
}
