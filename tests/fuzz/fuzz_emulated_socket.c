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

static void step(struct emulated_socket *socket, enum action action, const uint8_t *bytes,
                 size_t count)
{
    struct emulated_device *device = socket->device;
    struct emulated_reply reply;
    switch (action) {
    case CALL:
        emulated_socket_call(socket, bytes, count, &reply);
        if (reply.head.error < 0 || reply.result_length > sizeof reply.result)
            abort();
        break;
    case WRITE:
        emulated_socket_write(socket, bytes, count);
        break;
    case WAIT:
        emulated_device_advance(device, device->wall + (time_ns)count * NS_PER_MS);
        break;
    case LINK:
        can_bus_set_link(device->world->can, count % 2);
        break;
    default:
        emulated_socket_close(socket);
        emulated_socket_init(socket, device, socket->sink);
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
    emulated_device_init(&device, session_world(session), NULL);
    for (size_t i = 0; i < COUNT_OF(sockets); i++)
        emulated_socket_init(&sockets[i], &device, (struct emulated_sink){deliver, NULL});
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
