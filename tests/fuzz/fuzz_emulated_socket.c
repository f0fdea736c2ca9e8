/*
 * Any messages on two sockets of the emulated interface, with a meter on the bus. The input is a
 * run of steps: a byte that says what happens to which socket, a length, and so many bytes.
 */
#include <stdlib.h>

#include "sim/engine/steps/session.h"
#include "sim/host/master/emulated_can/socket.h"

enum action { CALL, WRITE, WAIT, LINK, REOPEN, ACTION_COUNT };

static bool deliver(void *context, const void *bytes, size_t count, struct preload_trailer trailer)
{
    (void)context, (void)bytes, (void)trailer;
    if (count > PRELOAD_PAYLOAD_MAX)
        abort();
    return count != sizeof(struct bcm_msg_head); /* so that some records are dropped */
}

static void ignore_signal(void *context)
{
    (void)context;
}

static void ignore_room(void *context, bool writable)
{
    (void)context, (void)writable;
}

static bool is_open(void *context)
{
    (void)context;
    return true;
}

static time_ns read_calendar(void *context)
{
    (void)context;
    return 0;
}

static void call(struct emulated_socket *socket, const uint8_t *bytes, size_t count)
{
    uint8_t result[PRELOAD_RESULT_MAX];
    struct emulated_call call = {.descriptor = -1, .result = result};
    if (count < sizeof call.request)
        return;
    memcpy(&call.request, bytes, sizeof call.request);
    call.request.socket += socket->number;
    call.payload = bytes + sizeof call.request;
    call.payload_length = count - sizeof call.request;
    emulated_device_call(socket->device, &call);
    if (call.reply.error < 0)
        abort();
}

static void step(struct emulated_socket *socket, enum action action, const uint8_t *bytes,
                 size_t count)
{
    struct emulated_device *device = socket->device;
    struct scheduler *scheduler = &device->host.world->scheduler;
    switch (action) {
    case CALL:
        call(socket, bytes, count);
        break;
    case WRITE:
        emulated_socket_write(socket, bytes, count);
        break;
    case WAIT:
        emulated_device_advance(device, device->wall + (time_ns)count * NS_PER_MS);
        scheduler_advance(scheduler, scheduler->now + (time_ns)count * NS_PER_MS);
        break;
    case LINK:
        can_bus_change_link(device->host.world->can, count % (LINK_ADD + 1));
        break;
    default:
        emulated_socket_close(socket);
        emulated_socket_init(socket, device, count % 2 ? CAN_BCM : CAN_RAW, socket->sink);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error;
    struct scenario *scenario = scenario_load(NULL, NULL, NULL);
    struct session *session =
        scenario ? session_create(scenario, &(struct session_options){0}, &error) : NULL;
    if (!session)
        abort();
    struct emulated_device device;
    struct emulated_socket sockets[2];
    emulated_device_init(&device, &(struct emulated_host){session_world(session), NULL, "can0",
                                                          read_calendar, NULL});
    for (size_t i = 0; i < COUNT_OF(sockets); i++)
        emulated_socket_init(
            &sockets[i], &device, i ? CAN_BCM : CAN_RAW,
            (struct emulated_sink){deliver, ignore_signal, ignore_room, is_open, NULL});
    session_start(session);

    for (size_t at = 0; at + 2 <= size && at + 2 + data[at + 1] <= size; at += 2U + data[at + 1])
        step(&sockets[data[at] % 2], data[at] / 2 % ACTION_COUNT, data + at + 2, data[at + 1]);

    for (size_t i = 0; i < COUNT_OF(sockets); i++)
        emulated_socket_close(&sockets[i]);
    emulated_device_free(&device);
    session_destroy(session);
    scenario_free(scenario);
    return 0;
}
