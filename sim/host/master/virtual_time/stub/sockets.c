/* Making connections, and telling those that leave the tree. */
#include <asm/ioctls.h>
#include <asm/termbits.h>
#include <fcntl.h>
#include <linux/tcp.h>
#include <poll.h>
#include <sys/socket.h>

#include "sim/host/master/virtual_time/address.h"
#include "sim/host/master/virtual_time/stub/stub.h"

static long get_option(long fd, int name, void *value, socklen_t size)
{
    return KERNEL(getsockopt, fd, SOL_SOCKET, name, value, &size);
}

long socket_wait(struct call *call, enum wait_kind kind, long flags)
{
    long fd = call->args[0];
    struct timeval limit = {0};
    if (!call->begun && (flags & MSG_DONTWAIT || is_nonblocking(fd)))
        return call_wait(call, kind, 0, -EAGAIN);
    if (!call->begun)
        get_option(fd, kind == WAIT_ROOM ? SO_SNDTIMEO : SO_RCVTIMEO, &limit, sizeof limit);
    time_ns timeout = timespec_ns(&(struct timespec){limit.tv_sec, limit.tv_usec * NS_PER_US});
    call->restarts = true;
    return call_wait(call, kind, timeout > 0 ? timeout : TIME_NEVER, -EAGAIN);
}

static struct sockaddr_in6 name_of(long call, long fd)
{
    struct sockaddr_in6 address = {0};
    socklen_t size = sizeof address;
    stub_gate(call, fd, (long)&address, (long)&size, 0, 0, 0);
    return address;
}

static void report(struct peer_report peer)
{
    shared()->report = peer;
    shared()->horizon = 0;
}

/* Nagle's rule would hold bytes back by the kernel's clock. */
static void send_at_once(long fd)
{
    KERNEL(setsockopt, fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    KERNEL(setsockopt, fd, IPPROTO_TCP, TCP_CONGESTION, UNPACED_TCP, sizeof UNPACED_TCP);
}

long serve_setsockopt(struct call *call)
{
    long result = call_pass_on(call);
    if (result == 0 && (int)call->args[1] == IPPROTO_TCP) {
        KERNEL(setsockopt, call->args[0], IPPROTO_TCP, TCP_CORK, &(int){0}, sizeof(int));
        send_at_once(call->args[0]);
    }
    return result;
}

static void note_server(long fd)
{
    struct sockaddr_in6 own = name_of(SYS_getsockname, fd);
    if (is_internet(&own))
        port_set_add(&shared()->servers, &own);
    else if (own.sin6_family == AF_CAN)
        report((struct peer_report){.kind = PEER_CAN, .fd = (int)fd});
}

long serve_bind(struct call *call)
{
    long result = call_pass_on(call);
    if (result == 0)
        note_server(call->args[0]);
    return result;
}

long serve_listen(struct call *call)
{
    send_at_once(call->args[0]);
    return serve_bind(call);
}

static void note_peer(long fd, const struct sockaddr_in6 *peer, const struct port_set *known)
{
    struct sockaddr_in6 own = name_of(SYS_getsockname, fd);
    struct ucred other = {0};
    if (is_internet(&own)) {
        port_set_add(&shared()->clients, &own);
        if (is_internet(peer) && !(address_is_local(peer, &own) && port_set_has(known, peer)))
            report((struct peer_report){.kind = PEER_ADDRESS, .fd = (int)fd, .address = *peer});
    } else if (own.sin6_family == AF_UNIX &&
               get_option(fd, SO_PEERCRED, &other, sizeof other) == 0 && other.uid != (uid_t)-1) {
        report((struct peer_report){.kind = PEER_PROCESS, .fd = (int)fd, .process = other.pid});
    } else if (own.sin6_family == AF_CAN) {
        report((struct peer_report){.kind = PEER_CAN, .fd = (int)fd});
    }
}

static struct sockaddr_in6 read_address(long address, long length)
{
    struct sockaddr_in6 copy = {0};
    for (size_t i = 0; i < sizeof copy && i < (socklen_t)length; i++)
        ((char *)&copy)[i] = ((const char *)pointer(address))[i];
    return copy;
}

void note_destination(long fd, long address, long length)
{
    struct sockaddr_in6 peer = read_address(address, address ? length : 0);
    if (is_internet(&peer))
        note_peer(fd, &peer,
                  port_set_has(&shared()->clients, &peer) ? &shared()->clients
                                                          : &shared()->servers);
}

void note_terminal(long fd, const struct stat *status)
{
    struct termios settings;
    for (unsigned i = 0; i < TERMINALS_MAX; i++)
        if (shared()->reported[i] == status->st_rdev)
            return;
    shared()->reported[shared()->reported_count++ % TERMINALS_MAX] = status->st_rdev;
    if (KERNEL(ioctl, fd, TCGETS, &settings) == 0)
        report((struct peer_report){.kind = PEER_TERMINAL, .fd = (int)fd});
}

/* Asked again, connect tells how the connection that it began has fared. */
long serve_connect(struct call *call)
{
    const long *args = call->args;
    long flags = KERNEL(fcntl, args[0], F_GETFL);
    if (flags < 0)
        return flags;
    if (!call->begun)
        send_at_once(args[0]);
    KERNEL(fcntl, args[0], F_SETFL, flags | O_NONBLOCK);
    long result = call_pass_on(call);
    if (result == -EINPROGRESS && !(flags & O_NONBLOCK) && is_ready(args[0], POLLOUT))
        result = call_pass_on(call);
    KERNEL(fcntl, args[0], F_SETFL, flags);

    call->yield = YIELD_SENT;
    if (result == 0 || result == -EINPROGRESS) {
        struct sockaddr_in6 peer = read_address(args[1], args[2]);
        note_action();
        note_peer(args[0], &peer, &shared()->servers);
    }
    if (flags & O_NONBLOCK || (result != -EINPROGRESS && result != -EALREADY && result != -EAGAIN))
        return result;
    long waited = socket_wait(call, WAIT_INPUT, 0);
    return waited == PARK || result == -EAGAIN ? waited : -EINPROGRESS;
}

long serve_accept(struct call *call)
{
    if (!is_ready(call->args[0], POLLIN)) {
        int listens = 0;
        get_option(call->args[0], SO_ACCEPTCONN, &listens, sizeof listens);
        if (listens)
            return socket_wait(call, WAIT_INPUT, 0);
    }
    long fd = call_pass_on(call);
    call->yield = fd < 0 ? YIELD_NOTHING : YIELD_RECEIVED;
    if (fd >= 0) {
        struct sockaddr_in6 peer = name_of(SYS_getpeername, fd);
        note_peer(fd, &peer, &shared()->clients);
    }
    return fd;
}
