/* The calls that make a socket and set it up. */
#include "sim/host/master/emulated_can/preload/channel.h"

#define SOCKET_FLAGS (SOCK_NONBLOCK | SOCK_CLOEXEC)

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
    return channel_open(protocol, type & SOCKET_FLAGS);
}

static int call_with_address(int fd, enum preload_call which, const void *address, socklen_t length)
{
    if (!address && length > 0)
        return libc_fail(EFAULT);
    struct channel_call call = {.request.call = which};
    channel_address(&call, address, length);
    return channel_call(fd, &call);
}

HOOK(int, bind, int fd, const struct sockaddr *address, socklen_t length)
{
    return channel_owns(fd) ? call_with_address(fd, PRELOAD_BIND, address, length)
                            : libc()->bind(fd, address, length);
}

HOOK(int, connect, int fd, const struct sockaddr *address, socklen_t length)
{
    return channel_owns(fd) ? call_with_address(fd, PRELOAD_CONNECT, address, length)
                            : libc()->connect(fd, address, length);
}

HOOK(int, getsockname, int fd, struct sockaddr *address, socklen_t *length)
{
    if (!channel_owns(fd))
        return libc()->getsockname(fd, address, length);
    long ifindex = channel_ask(fd, PRELOAD_GET_NAME);
    if (ifindex < 0)
        return -1;
    if (!address || !length)
        return libc_fail(EFAULT);
    channel_give_address((int)ifindex, address, length);
    return 0;
}

/* The other options of SOL_SOCKET, such as time-outs, work on the Unix socket as they are. */
static bool is_emulated_option(int fd, int level, int name)
{
    return (level != SOL_SOCKET || name == SO_TIMESTAMP || name == SO_TIMESTAMPNS ||
            name == SO_TIMESTAMPING || name == SO_RXQ_OVFL || name == SO_ERROR || name == SO_TYPE ||
            name == SO_DOMAIN) &&
           channel_owns(fd);
}

HOOK(int, setsockopt, int fd, int level, int name, const void *value, socklen_t length)
{
    if (!is_emulated_option(fd, level, name))
        return libc()->setsockopt(fd, level, name, value, length);
    struct channel_call call = {.request = {PRELOAD_SET_OPTION, .level = level, .name = name},
                                .payload = value,
                                .payload_length = length};
    return channel_call(fd, &call);
}

HOOK(int, getsockopt, int fd, int level, int name, void *value, socklen_t *length)
{
    if (!is_emulated_option(fd, level, name))
        return libc()->getsockopt(fd, level, name, value, length);
    if (!length)
        return libc_fail(EFAULT);
    struct channel_call call = {
        .request = {PRELOAD_GET_OPTION, .level = level, .name = name, .room = *length},
        .result = value};
    int result = channel_call(fd, &call);
    if (result == 0 || errno == ERANGE)
        *length = call.value;
    channel_drop_stale_notice(fd);
    return result;
}

/* No CAN socket has these, though the Unix socket beneath would take some. */

HOOK(int, getpeername, int fd, struct sockaddr *address, socklen_t *length)
{
    return channel_owns(fd) ? libc_fail(EOPNOTSUPP) : libc()->getpeername(fd, address, length);
}

HOOK(int, listen, int fd, int backlog)
{
    return channel_owns(fd) ? libc_fail(EOPNOTSUPP) : libc()->listen(fd, backlog);
}

HOOK(int, accept, int fd, struct sockaddr *address, socklen_t *length)
{
    return channel_owns(fd) ? libc_fail(EOPNOTSUPP) : libc()->accept(fd, address, length);
}

HOOK(int, accept4, int fd, struct sockaddr *address, socklen_t *length, int flags)
{
    return channel_owns(fd) ? libc_fail(EOPNOTSUPP) : libc()->accept4(fd, address, length, flags);
}

HOOK(int, shutdown, int fd, int how)
{
    return channel_owns(fd) ? libc_fail(EOPNOTSUPP) : libc()->shutdown(fd, how);
}
