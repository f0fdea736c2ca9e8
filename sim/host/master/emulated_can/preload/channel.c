#include "sim/host/master/emulated_can/preload/channel.h"

#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/un.h>
#include <unistd.h>

struct settings {
    char interface[IFNAMSIZ];
    struct sockaddr_un address;
    socklen_t address_length; /* 0 without a simulator */
};

/* Read once and early, as a program may clear its environment. */
static const struct settings *settings(void)
{
    static struct settings found;
    static atomic_bool known;
    if (known)
        return &found;

    const char *interface = getenv(PRELOAD_INTERFACE_VARIABLE);
    const char *name = getenv(PRELOAD_SOCKET_VARIABLE);
    if (interface && name && strlen(interface) < IFNAMSIZ &&
        strlen(name) < sizeof found.address.sun_path) {
        memcpy(found.interface, interface, strlen(interface) + 1);
        found.address.sun_family = AF_UNIX;
        memcpy(found.address.sun_path + 1, name, strlen(name));
        found.address_length =
            (socklen_t)(offsetof(struct sockaddr_un, sun_path) + 1 + strlen(name));
    }
    known = true;
    return &found;
}

__attribute__((constructor)) static void read_settings(void)
{
    settings();
}

const char *channel_interface(void)
{
    return settings()->address_length ? settings()->interface : NULL;
}

bool channel_owns(int fd)
{
    int saved = errno;
    struct sockaddr_un peer = {0};
    socklen_t length = sizeof peer;
    bool owned =
        libc()->getpeername(fd, (struct sockaddr *)&peer, &length) == 0 &&
        peer.sun_family == AF_UNIX && peer.sun_path[0] == '\0' &&
        memcmp(peer.sun_path + 1, PRELOAD_SOCKET_PREFIX, strlen(PRELOAD_SOCKET_PREFIX)) == 0;
    errno = saved;
    return owned;
}

static int connect_to_simulator(int fd)
{
    const struct sockaddr *address = (const struct sockaddr *)&settings()->address;
    while (libc()->connect(fd, address, settings()->address_length) != 0)
        if (errno != EINTR)
            return libc_fail(EAFNOSUPPORT);
    return 0;
}

int channel_open(int protocol, int flags)
{
    int fd = libc()->socket(AF_UNIX, SOCK_SEQPACKET | (flags & SOCK_CLOEXEC), 0);
    if (fd < 0)
        return -1;
    struct channel_call call = {.request = {.call = PRELOAD_OPEN, .name = protocol}};
    if (connect_to_simulator(fd) == 0 && channel_call(fd, &call) == 0 &&
        (!(flags & SOCK_NONBLOCK) || fcntl(fd, F_SETFL, O_NONBLOCK) == 0))
        return fd;

    /* The simulator hangs up when it has no room for another socket. */
    int error = errno == ENODEV ? ENOBUFS : errno;
    close(fd);
    return libc_fail(error);
}

void channel_address(struct channel_call *call, const void *address, socklen_t length)
{
    struct sockaddr_can can = {0};
    if (!address)
        return;
    memcpy(&can, address, length < sizeof can ? length : sizeof can);
    call->request.address_length = length;
    call->request.family = can.can_family;
    call->request.ifindex = can.can_ifindex;
}

void channel_give_address(int ifindex, void *address, socklen_t *length)
{
    struct sockaddr_can can;
    memset(&can, 0, sizeof can);
    can.can_family = AF_CAN;
    can.can_ifindex = ifindex;
    memcpy(address, &can, *length < PRELOAD_ADDRESS_LENGTH ? *length : PRELOAD_ADDRESS_LENGTH);
    *length = PRELOAD_ADDRESS_LENGTH;
}

static int send_request(int fd, struct channel_call *call, int reply_fd)
{
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof reply_fd)] = {0};
    struct iovec parts[] = {{&call->request, sizeof call->request},
                            {(void *)call->payload, call->payload_length}};
    struct msghdr message = {.msg_iov = parts,
                             .msg_iovlen = 2,
                             .msg_control = control,
                             .msg_controllen = sizeof control};
    struct cmsghdr *rights = CMSG_FIRSTHDR(&message);
    *rights = (struct cmsghdr){
        .cmsg_len = CMSG_LEN(sizeof reply_fd), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
    memcpy(CMSG_DATA(rights), &reply_fd, sizeof reply_fd);

    while (libc()->sendmsg(fd, &message, MSG_NOSIGNAL) < 0) {
        if (errno == EAGAIN)
            poll(&(struct pollfd){.fd = fd, .events = POLLOUT}, 1, -1);
        else if (errno == EPIPE || errno == ECONNRESET)
            return ENODEV;
        else if (errno != EINTR)
            return errno;
    }
    return 0;
}

static int await_reply(int fd, struct channel_call *call)
{
    struct preload_reply reply;
    struct iovec parts[] = {{&reply, sizeof reply}, {call->result, call->request.room}};
    struct msghdr message = {.msg_iov = parts, .msg_iovlen = 2};
    ssize_t length;
    while ((length = libc()->recvmsg(fd, &message, 0)) < 0)
        if (errno != EINTR)
            return errno;
    /* With the simulator gone, it is as if the adapter had been unplugged. */
    if ((size_t)length < sizeof reply)
        return ENODEV;
    call->value = reply.value;
    return reply.error;
}

int channel_call(int fd, struct channel_call *call)
{
    if (call->payload_length > PRELOAD_PAYLOAD_MAX)
        return libc_fail(EINVAL);
    int saved = errno;
    int pair[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, pair) != 0)
        return -1;

    /* A thread that was cancelled here would leak the pair. */
    int cancel_state;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    int error = send_request(fd, call, pair[1]);
    close(pair[1]);
    if (!error)
        error = await_reply(pair[0], call);
    close(pair[0]);
    pthread_setcancelstate(cancel_state, NULL);

    errno = error ? error : saved;
    return error ? -1 : 0;
}

long channel_ask(int fd, enum preload_call question)
{
    struct channel_call call = {.request.call = question};
    return channel_call(fd, &call) == 0 ? (long)call.value : -1;
}

int channel_take_error(int fd)
{
    int error = 0;
    struct channel_call call = {.request = {PRELOAD_GET_OPTION, .level = SOL_SOCKET,
                                            .name = SO_ERROR, .room = sizeof error},
                                .result = &error};
    return channel_call(fd, &call) == 0 ? error : errno;
}

void channel_drop_stale_notice(int fd)
{
    int saved = errno;
    char head[sizeof(struct preload_trailer) + 1];
    while (libc()->recv(fd, head, sizeof head, MSG_PEEK | MSG_DONTWAIT) ==
               sizeof(struct preload_trailer) &&
           channel_ask(fd, PRELOAD_PEEK_ERROR) == 0 &&
           /* Another thread may have read it meanwhile. */
           libc()->recv(fd, head, sizeof head, MSG_PEEK | MSG_DONTWAIT) ==
               sizeof(struct preload_trailer))
        libc()->recv(fd, head, sizeof head, MSG_DONTWAIT);
    errno = saved;
}
