#include "sim/host/master/emulated_can/socket.h"

#include <assert.h>
#include <errno.h>
#include <linux/can/raw.h>
#include <linux/net_tstamp.h>
#include <string.h>
#include <sys/socket.h>

#include "sim/engine/world/world.h"

void emulated_socket_init(struct emulated_socket *socket, struct emulated_device *device,
                          struct emulated_sink sink)
{
    *socket = (struct emulated_socket){.device = device, .sink = sink};
    socket->id = emulated_device_add(device, socket);
    emulated_raw_init(&socket->raw);
}

void emulated_socket_close(struct emulated_socket *socket)
{
    emulated_bcm_close(socket);
    emulated_device_remove(socket->device, socket);
}

void emulated_socket_deliver(struct emulated_socket *socket, const void *bytes, size_t count,
                             int flags)
{
    struct preload_trailer trailer = {
        .socket_id = socket->id, .drops = socket->drops, .extras = socket->extras, .flags = flags};
    if (socket->sink.deliver(socket->sink.context, bytes, count, trailer))
        return;
    socket->drops++;
    socket->device->world->counters[COUNTER_UNREAD]++;
}

void emulated_socket_raise(struct emulated_socket *socket, int error)
{
    if (socket->error == 0)
        emulated_socket_deliver(socket, NULL, 0, 0);
    socket->error = error;
}

static int take_error(struct emulated_socket *socket)
{
    int error = socket->error;
    socket->error = 0;
    return error;
}

static bool is_can_address(const struct preload_request *request)
{
    return request->address_length >= PRELOAD_ADDRESS_LENGTH && request->family == AF_CAN;
}

/* A raw socket binds, and one of the broadcast manager connects. */
static int attach(struct emulated_socket *socket, const struct preload_request *request)
{
    bool raw = socket->protocol == CAN_RAW;
    if (raw != (request->call == PRELOAD_BIND))
        return EOPNOTSUPP;
    if (raw ? !is_can_address(request) : request->address_length < PRELOAD_ADDRESS_LENGTH)
        return EINVAL;
    if (socket->bound && !raw)
        return EISCONN;
    if (request->ifindex != 0 && request->ifindex != PRELOAD_IFINDEX)
        return ENODEV;

    if (raw && request->ifindex != 0 && request->ifindex != socket->ifindex && !socket->device->up)
        emulated_socket_raise(socket, ENETDOWN);
    socket->bound = true;
    socket->ifindex = request->ifindex;
    return 0;
}

static int send_raw(struct emulated_socket *socket, int ifindex, const uint8_t *bytes, size_t count)
{
    struct can_frame frame;
    if (ifindex != PRELOAD_IFINDEX)
        return ENXIO;
    if (socket->error)
        return take_error(socket);
    if (count != sizeof frame)
        return EINVAL;
    memcpy(&frame, bytes, sizeof frame);
    return emulated_device_transmit(socket->device, socket, &frame, socket->raw.loopback);
}

static int send_payload(struct emulated_socket *socket, const struct preload_request *request,
                        const uint8_t *bytes, size_t count, uint32_t *taken)
{
    bool raw = socket->protocol == CAN_RAW;
    if (!raw && !socket->bound)
        return ENOTCONN;
    int ifindex = socket->ifindex;
    if (request->address_length > 0 && (raw || ifindex == 0)) {
        if (!is_can_address(request))
            return EINVAL;
        ifindex = request->ifindex;
    }
    *taken = (uint32_t)count;
    return raw ? send_raw(socket, ifindex, bytes, count)
               : emulated_bcm_send(socket, ifindex, bytes, count, taken);
}

static void set_extra(struct emulated_socket *socket, uint32_t extra, bool on)
{
    socket->extras = on ? socket->extras | extra : socket->extras & ~extra;
}

static int set_socket_option(struct emulated_socket *socket, int name, const uint8_t *bytes,
                             size_t count)
{
    int value;
    if (count < sizeof value)
        return EINVAL;
    memcpy(&value, bytes, sizeof value);
    switch (name) {
    case SO_TIMESTAMP:
    case SO_TIMESTAMPNS:
        set_extra(socket, PRELOAD_EXTRA_TIMESTAMP, value && name == SO_TIMESTAMP);
        set_extra(socket, PRELOAD_EXTRA_TIMESTAMPNS, value && name == SO_TIMESTAMPNS);
        return 0;
    case SO_TIMESTAMPING:
        if (value & ~SOF_TIMESTAMPING_MASK)
            return EINVAL;
        socket->timestamping = value;
        set_extra(socket, PRELOAD_EXTRA_TIMESTAMPING, value & SOF_TIMESTAMPING_SOFTWARE);
        return 0;
    case SO_RXQ_OVFL:
        set_extra(socket, PRELOAD_EXTRA_DROPS, value);
        return 0;
    default:
        return ENOPROTOOPT;
    }
}

static int get_socket_option(struct emulated_socket *socket, int name, int *value)
{
    switch (name) {
    case SO_TIMESTAMP:
        *value = (socket->extras & PRELOAD_EXTRA_TIMESTAMP) != 0;
        return 0;
    case SO_TIMESTAMPNS:
        *value = (socket->extras & PRELOAD_EXTRA_TIMESTAMPNS) != 0;
        return 0;
    case SO_TIMESTAMPING:
        *value = socket->timestamping;
        return 0;
    case SO_RXQ_OVFL:
        *value = (socket->extras & PRELOAD_EXTRA_DROPS) != 0;
        return 0;
    case SO_ERROR:
        *value = take_error(socket);
        return 0;
    case SO_TYPE:
        *value = socket->protocol == CAN_RAW ? SOCK_RAW : SOCK_DGRAM;
        return 0;
    case SO_DOMAIN:
        *value = AF_CAN;
        return 0;
    default:
        return ENOPROTOOPT;
    }
}

static int check_level(const struct emulated_socket *socket, int level)
{
    if (level != SOL_SOCKET && socket->protocol != CAN_RAW)
        return EOPNOTSUPP;
    return level == SOL_SOCKET || level == SOL_CAN_RAW ? 0 : EINVAL;
}

static int set_option(struct emulated_socket *socket, const struct preload_request *request,
                      const uint8_t *bytes, size_t count)
{
    int error = check_level(socket, request->level);
    if (error)
        return error;
    return request->level == SOL_SOCKET
               ? set_socket_option(socket, request->name, bytes, count)
               : emulated_raw_set_option(&socket->raw, request->name, bytes, count);
}

static int get_option(struct emulated_socket *socket, const struct preload_request *request,
                      struct emulated_reply *reply)
{
    int error = check_level(socket, request->level);
    if (error)
        return error;
    if (request->level == SOL_CAN_RAW && request->name == CAN_RAW_FILTER) {
        reply->head.value = (uint32_t)(socket->raw.filter_count * sizeof(struct can_filter));
        if (reply->head.value > request->room)
            return ERANGE;
        reply->result_length = reply->head.value;
        memcpy(reply->result, socket->raw.filters, reply->result_length);
        return 0;
    }

    int value = 0;
    error = request->level == SOL_SOCKET
                ? get_socket_option(socket, request->name, &value)
                : emulated_raw_get_option(&socket->raw, request->name, &value);
    if (error)
        return error;
    reply->head.value = request->room < sizeof value ? request->room : (uint32_t)sizeof value;
    reply->result_length = reply->head.value;
    memcpy(reply->result, &value, sizeof value);
    return 0;
}

static int carry_out(struct emulated_socket *socket, const struct preload_request *request,
                     const uint8_t *bytes, size_t count, struct emulated_reply *reply)
{
    switch ((enum preload_call)request->call) {
    case PRELOAD_OPEN:
        socket->protocol = request->name;
        return 0;
    case PRELOAD_BIND:
    case PRELOAD_CONNECT:
        return attach(socket, request);
    case PRELOAD_SEND:
        return send_payload(socket, request, bytes, count, &reply->head.value);
    case PRELOAD_SET_OPTION:
        return set_option(socket, request, bytes, count);
    case PRELOAD_GET_OPTION:
        return get_option(socket, request, reply);
    case PRELOAD_GET_NAME:
        reply->head.value = (uint32_t)socket->ifindex;
        return socket->protocol == CAN_RAW ? 0 : EOPNOTSUPP;
    case PRELOAD_GET_ID:
        reply->head.value = socket->id;
        return 0;
    case PRELOAD_GET_LINK:
        reply->head.value = socket->device->up;
        return 0;
    case PRELOAD_PEEK_ERROR:
        reply->head.value = (uint32_t)socket->error;
        return 0;
    case PRELOAD_RESTORE_ERROR:
        emulated_socket_raise(socket, ENETDOWN);
        return 0;
    }
    return EPROTO;
}

static bool is_in_turn(const struct emulated_socket *socket, const struct preload_request *request)
{
    if (request->call != PRELOAD_OPEN)
        return socket->protocol != 0;
    return socket->protocol == 0 && (request->name == CAN_RAW || request->name == CAN_BCM);
}

void emulated_socket_call(struct emulated_socket *socket, const uint8_t *bytes, size_t count,
                          struct emulated_reply *reply)
{
    assert(!socket->device->world->scheduler.firing);
    reply->head = (struct preload_reply){.error = EPROTO};
    reply->result_length = 0;
    struct preload_request request;
    if (count >= sizeof request) {
        memcpy(&request, bytes, sizeof request);
        if (is_in_turn(socket, &request))
            reply->head.error =
                carry_out(socket, &request, bytes + sizeof request, count - sizeof request, reply);
    }
    if (reply->head.error == EPROTO)
        socket->device->world->counters[COUNTER_MALFORMED]++;
}

void emulated_socket_write(struct emulated_socket *socket, const uint8_t *bytes, size_t count)
{
    uint32_t taken;
    int error = send_payload(socket, &(struct preload_request){0}, bytes, count, &taken);
    if (error == EINVAL)
        socket->device->world->counters[COUNTER_MALFORMED]++;
    if (error)
        reporter_say(socket->device->reporter,
                     "a write to an emulated socket failed (%s); its program cannot be told, as it "
                     "used stdio or a bare system call in place of write or send",
                     strerror(error));
}
