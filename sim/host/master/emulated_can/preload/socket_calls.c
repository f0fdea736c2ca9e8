/* The calls that make a socket and set it up. */
#include <fcntl.h>

#include "sim/host/master/emulated_can/preload/descriptor.h"

#define SOCKET_FLAGS (SOCK_NONBLOCK | SOCK_CLOEXEC)

static int open_socket(int protocol, int flags)
{
    struct channel_call call = {.request = {PRELOAD_OPEN, .name = protocol},
                                .open_flags = flags & SOCK_CLOEXEC};
    if (channel_call(&call) != 0)
        return errno == ENODEV ? libc_fail(EAFNOSUPPORT) : -1;
    if (call.descriptor < 0)
        return libc_fail(EMFILE);
    if (flags & SOCK_NONBLOCK)
        fcntl(call.descriptor, F_SETFL, O_NONBLOCK);
    return call.descriptor;
}

HOOK(int, socket, int domain, int type, int protocol)
{
    if (domain != PF_CAN || !channel_interface())
        return libc()->socket(domain, type, protocol);
    if (protocol < 0 || protocol >= CAN_NPROTO)
        return libc_fail(EINVAL);
    if (protocol != CAN_RAW && protocol != CAN_BCM)
        return libc_fail(EPROTONOSUPPORT);
    if ((type & ~SOCKET_FLAGS) != (protocol == CAN_RAW ? SOCK_RAW : SOCK_DGRAM))
        return libc_fail(EPROTOTYPE);
    return open_socket(protocol, type & SOCKET_FLAGS);
}

static int call_with_address(struct descriptor can, enum preload_call which, const void *address,
                             socklen_t length)
{
    if (!address && length > 0)
        return libc_fail(EFAULT);
    struct channel_call call = {.request.call = which};
    descriptor_put_address(&call, address, length);
    return descriptor_call(can, &call);
}

HOOK(int, bind, int fd, const struct sockaddr *address, socklen_t length)
{
    struct descriptor can = descriptor_identify(fd);
    return can.kind == DESCRIPTOR_CAN ? call_with_address(can, PRELOAD_BIND, address, length)
                                      : libc()->bind(fd, address, length);
}

HOOK(int, connect, int fd, const struct sockaddr *address, socklen_t length)
{
    struct descriptor can = descriptor_identify(fd);
    return can.kind == DESCRIPTOR_CAN ? call_with_address(can, PRELOAD_CONNECT, address, length)
                                      : libc()->connect(fd, address, length);
}

HOOK(int, getsockname, int fd, struct sockaddr *address, socklen_t *length)
{
    struct descriptor can = descriptor_identify(fd);
    if (can.kind != DESCRIPTOR_CAN)
        return libc()->getsockname(fd, address, length);
    struct channel_call call = {.request.call = PRELOAD_GET_NAME};
    if (descriptor_call(can, &call) != 0)
        return -1;
    if (!address || !length)
        return libc_fail(EFAULT);
    descriptor_give_address((int)call.reply.value, address, length);
    return 0;
}

/* The other options of SOL_SOCKET, such as time-outs, work on the Unix socket as they are. */
static bool is_emulated_option(int level, int name)
{
    switch (name) {
    case SO_TIMESTAMP_OLD:
    case SO_TIMESTAMP_NEW:
    case SO_TIMESTAMPNS_OLD:
    case SO_TIMESTAMPNS_NEW:
    case SO_TIMESTAMPING_OLD:
    case SO_TIMESTAMPING_NEW:
    case SO_RXQ_OVFL:
    case SO_SNDBUF:
    case SO_SNDBUFFORCE:
    case SO_ERROR:
    case SO_TYPE:
    case SO_DOMAIN:
        return true;
    default:
        return level != SOL_SOCKET;
    }
}

HOOK(int, setsockopt, int fd, int level, int name, const void *value, socklen_t length)
{
    struct descriptor can = descriptor_identify(fd);
    if (can.kind != DESCRIPTOR_CAN || !is_emulated_option(level, name))
        return libc()->setsockopt(fd, level, name, value, length);
    struct channel_call call = {.request = {PRELOAD_SET_OPTION, .level = level, .name = name},
                                .payload = value,
                                .payload_length = length};
    return descriptor_call(can, &call);
}

HOOK(int, getsockopt, int fd, int level, int name, void *value, socklen_t *length)
{
    struct descriptor can = descriptor_identify(fd);
    if (can.kind != DESCRIPTOR_CAN || !is_emulated_option(level, name))
        return libc()->getsockopt(fd, level, name, value, length);
    if (!length)
        return libc_fail(EFAULT);
    struct channel_call call = {
        .request = {PRELOAD_GET_OPTION, .level = level, .name = name, .room = *length},
        .result = value};
    int result = descriptor_call(can, &call);
    if (result == 0 || errno == ERANGE)
        *length = call.reply.value;
    if (level == SOL_SOCKET && name == SO_ERROR)
        descriptor_renew_signal(can);
    return result;
}

/* No CAN socket has these, though the Unix socket beneath would take some. */

HOOK(int, getpeername, int fd, struct sockaddr *address, socklen_t *length)
{
    return descriptor_is_can(fd) ? libc_fail(EOPNOTSUPP) : libc()->getpeername(fd, address, length);
}

HOOK(int, listen, int fd, int backlog)
{
    return descriptor_is_can(fd) ? libc_fail(EOPNOTSUPP) : libc()->listen(fd, backlog);
}

HOOK(int, accept, int fd, struct sockaddr *address, socklen_t *length)
{
    return descriptor_is_can(fd) ? libc_fail(EOPNOTSUPP) : libc()->accept(fd, address, length);
}

HOOK(int, accept4, int fd, struct sockaddr *address, socklen_t *length, int flags)
{
    return descriptor_is_can(fd) ? libc_fail(EOPNOTSUPP)
                                 : libc()->accept4(fd, address, length, flags);
}

HOOK(int, shutdown, int fd, int how)
{
    return descriptor_is_can(fd) ? libc_fail(EOPNOTSUPP) : libc()->shutdown(fd, how);
}
