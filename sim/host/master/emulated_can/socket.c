#include "sim/host/master/emulated_can/socket.h"

#include <errno.h>
#include <sys/socket.h>

#include "sim/engine/world/world.h"
#include "sim/host/master/emulated_can/options.h"

/* What a frame in the queue takes of its socket's send buffer, in Linux 6.1 on x86-64. */
#define BYTES_A_FRAME 768

void emulated_socket_init(struct emulated_socket *socket, struct emulated_device *device,
                          int protocol, struct emulated_sink sink)
{
    assert(protocol == CAN_RAW || protocol == CAN_BCM);
    *socket = (struct emulated_socket){.device = device,
                                       .sink = sink,
                                       .protocol = protocol,
                                       .send_buffer = EMULATED_SEND_BUFFER_DEFAULT,
                                       .writable = true};
    socket->number = emulated_device_add(device, socket);
    emulated_raw_init(&socket->raw);
}

void emulated_socket_close(struct emulated_socket *socket)
{
    emulated_bcm_close(socket);
    emulated_device_remove(socket->device, socket);
    buffer_free(&socket->stamps.queue);
}

struct preload_trailer emulated_socket_trailer(const struct emulated_socket *socket)
{
    const struct emulated_host *host = &socket->device->host;
    return (struct preload_trailer){.time_ns = host->read_calendar(host->context),
                                    .ifindex = socket->device->link.index,
                                    .drops = socket->drops,
                                    .extras = socket->stamps.extras};
}

void emulated_socket_deliver(struct emulated_socket *socket, const void *bytes, size_t count,
                             int flags)
{
    struct preload_trailer trailer = emulated_socket_trailer(socket);
    trailer.flags = flags;
    if (socket->sink.deliver(socket->sink.context, bytes, count, trailer))
        return;
    socket->drops++;
    socket->device->host.world->counters[COUNTER_UNREAD]++;
}

void emulated_socket_raise(struct emulated_socket *socket, int error)
{
    socket->error = error;
    socket->sink.signal_error(socket->sink.context);
}

int emulated_socket_take_error(struct emulated_socket *socket)
{
    int error = socket->error;
    socket->error = 0;
    return error;
}

/* A write goes through until the buffer is full, but poll and a blocked writer wait for half. */
void emulated_socket_charge(struct emulated_socket *socket, int frames)
{
    socket->frames_in_queue += frames;
    bool writable = socket->frames_in_queue * BYTES_A_FRAME + 1 < socket->send_buffer / 2;
    if (writable != socket->writable)
        socket->sink.set_writable(socket->sink.context, writable);
    socket->writable = writable;
}

void emulated_socket_lose_interface(struct emulated_socket *socket)
{
    emulated_bcm_close(socket);
    if (socket->ifindex == 0)
        return;
    socket->bound = false;
    socket->ifindex = 0;
    emulated_socket_raise(socket, ENODEV);
}

static bool is_can_address(const struct preload_request *request)
{
    return request->address_length >= PRELOAD_ADDRESS_LENGTH && request->family == AF_CAN;
}

/* A raw socket binds, and one of the broadcast manager connects. */
static int attach(struct emulated_socket *socket, const struct preload_request *request)
{
    struct emulated_link *link = &socket->device->link;
    bool raw = socket->protocol == CAN_RAW;
    if (raw != (request->call == PRELOAD_BIND))
        return EOPNOTSUPP;
    if (raw ? !is_can_address(request) : request->address_length < PRELOAD_ADDRESS_LENGTH)
        return EINVAL;
    if (socket->bound && !raw)
        return EISCONN;
    if (request->ifindex != 0 && request->ifindex != link->index)
        return ENODEV;

    if (raw && request->ifindex != 0 && request->ifindex != socket->ifindex && !link->up)
        emulated_socket_raise(socket, ENETDOWN);
    socket->bound = link->has_been_bound = true;
    socket->ifindex = request->ifindex;
    return 0;
}

static int send_raw(struct emulated_socket *socket, int ifindex, const uint8_t *bytes, size_t count)
{
    struct can_frame frame;
    if (ifindex == 0)
        return ENXIO;
    if (socket->error)
        return emulated_socket_take_error(socket);
    if (socket->frames_in_queue * BYTES_A_FRAME >= socket->send_buffer)
        return EAGAIN;
    if (count != sizeof frame)
        return EINVAL;
    memcpy(&frame, bytes, sizeof frame);
    return emulated_device_transmit(socket->device, socket, &frame);
}

static int send_payload(struct emulated_socket *socket, struct emulated_call *call)
{
    const struct preload_request *request = &call->request;
    bool raw = socket->protocol == CAN_RAW;
    if (!raw && !socket->bound)
        return ENOTCONN;
    int ifindex = socket->ifindex;
    if (request->address_length > 0 && (raw || ifindex == 0)) {
        if (!is_can_address(request))
            return EINVAL;
        ifindex = request->ifindex == socket->device->link.index ? request->ifindex : 0;
    }
    call->reply.value = (uint32_t)call->payload_length;
    int error = raw ? send_raw(socket, ifindex, call->payload, call->payload_length)
                    : emulated_bcm_send(socket, ifindex, call->payload, call->payload_length,
                                        &call->reply.value);
    call->reply.wants_ballast = !socket->writable;
    return error;
}

int emulated_socket_call(struct emulated_socket *socket, struct emulated_call *call)
{
    switch (call->request.call) {
    case PRELOAD_BIND:
    case PRELOAD_CONNECT:
        return attach(socket, &call->request);
    case PRELOAD_SEND:
        return send_payload(socket, call);
    case PRELOAD_SET_OPTION:
        return emulated_options_set(socket, call);
    case PRELOAD_GET_OPTION:
        return emulated_options_get(socket, call);
    case PRELOAD_GET_NAME:
        call->reply.value = (uint32_t)socket->ifindex;
        return socket->protocol == CAN_RAW ? 0 : EOPNOTSUPP;
    case PRELOAD_TAKE_STAMP:
        return emulated_stamps_take(&socket->stamps, call);
    case PRELOAD_RESTORE_ERROR:
        emulated_socket_raise(socket, call->request.name == ENODEV ? ENODEV : ENETDOWN);
        return 0;
    case PRELOAD_SIGNAL_AGAIN:
        if (socket->error || socket->stamps.queue.length > 0)
            socket->sink.signal_error(socket->sink.context);
        return 0;
    default:
        return EPROTO;
    }
}

void emulated_socket_write(struct emulated_socket *socket, const uint8_t *bytes, size_t count)
{
    int error =
        send_payload(socket, &(struct emulated_call){.payload = bytes, .payload_length = count});
    if (error == EINVAL)
        socket->device->host.world->counters[COUNTER_MALFORMED]++;
    if (error)
        reporter_say(socket->device->host.reporter,
                     "a write to an emulated socket failed (%s); its program cannot be told, as it "
                     "used stdio or a bare system call in place of write or send",
                     strerror(error));
}
