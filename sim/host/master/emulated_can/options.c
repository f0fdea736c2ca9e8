#include "sim/host/master/emulated_can/options.h"

#include <errno.h>
#include <limits.h>
#include <linux/can/raw.h>
#include <sys/socket.h>

#define SEND_BUFFER_MIN 4608

/* The kernel doubles what it is given, to allow for its own records. */
static void set_send_buffer(struct emulated_socket *socket, unsigned wanted, unsigned max)
{
    int doubled = 2 * (int)(wanted < max ? wanted : max);
    socket->send_buffer = doubled > SEND_BUFFER_MIN ? doubled : SEND_BUFFER_MIN;
    emulated_socket_charge(socket, 0);
}

static int set_socket_option(struct emulated_socket *socket, const struct emulated_call *call)
{
    int value;
    if (call->payload_length < sizeof value)
        return EINVAL;
    memcpy(&value, call->payload, sizeof value);
    if (call->request.name == SO_SNDBUF)
        set_send_buffer(socket, (unsigned)value, EMULATED_SEND_BUFFER_DEFAULT);
    else if (call->request.name == SO_SNDBUFFORCE)
        set_send_buffer(socket, value > 0 ? (unsigned)value : 0, INT_MAX / 2);
    else
        return emulated_stamps_set_option(socket, call->request.name, value);
    return 0;
}

static int get_socket_option(struct emulated_socket *socket, int name, int *value)
{
    switch (name) {
    case SO_SNDBUF:
        *value = socket->send_buffer;
        return 0;
    case SO_ERROR:
        *value = emulated_socket_take_error(socket);
        return 0;
    case SO_TYPE:
        *value = socket->protocol == CAN_RAW ? SOCK_RAW : SOCK_DGRAM;
        return 0;
    case SO_DOMAIN:
        *value = AF_CAN;
        return 0;
    default:
        return emulated_stamps_get_option(&socket->stamps, name, value);
    }
}

static int check_level(const struct emulated_socket *socket, int level)
{
    if (level != SOL_SOCKET && socket->protocol != CAN_RAW)
        return EOPNOTSUPP;
    return level == SOL_SOCKET || level == SOL_CAN_RAW ? 0 : EINVAL;
}

int emulated_options_set(struct emulated_socket *socket, const struct emulated_call *call)
{
    int error = check_level(socket, call->request.level);
    if (error)
        return error;
    return call->request.level == SOL_SOCKET
               ? set_socket_option(socket, call)
               : emulated_raw_set_option(&socket->raw, call->request.name, call->payload,
                                         call->payload_length);
}

static int get_filters(const struct emulated_raw *raw, struct emulated_call *call)
{
    call->reply.value = (uint32_t)(raw->filter_count * sizeof(struct can_filter));
    if (call->reply.value > call->request.room)
        return ERANGE;
    emulated_call_give(call, raw->filters, call->reply.value);
    return 0;
}

int emulated_options_get(struct emulated_socket *socket, struct emulated_call *call)
{
    const struct preload_request *request = &call->request;
    int error = check_level(socket, request->level);
    if (error)
        return error;
    if (request->level == SOL_CAN_RAW && request->name == CAN_RAW_FILTER)
        return get_filters(&socket->raw, call);

    int value = 0;
    error = request->level == SOL_SOCKET
                ? get_socket_option(socket, request->name, &value)
                : emulated_raw_get_option(&socket->raw, request->name, &value);
    if (error)
        return error;
    call->reply.value = request->room < sizeof value ? request->room : (uint32_t)sizeof value;
    emulated_call_give(call, &value, call->reply.value);
    return 0;
}
