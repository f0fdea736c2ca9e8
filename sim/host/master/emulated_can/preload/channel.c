#include "sim/host/master/emulated_can/preload/channel.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

/* When more threads than this call at once, the others connect for each call. */
#define CHANNELS_KEPT 8
/* Out of the way of a program that counts on getting the lowest free descriptor. */
#define FIRST_DESCRIPTOR 900

struct settings {
    char interface[IFNAMSIZ];
    struct sockaddr_un address;
    socklen_t address_length; /* 0 without a simulator */
};

struct channel {
    atomic_bool taken;
    int fd;
    dev_t device;
    ino_t inode; /* 0 while it is not connected */
};

static struct channel kept[CHANNELS_KEPT];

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
        strlen(name) < sizeof found.address.sun_path / 2) {
        memcpy(found.interface, interface, strlen(interface) + 1);
        found.address.sun_family = AF_UNIX;
        memcpy(found.address.sun_path + 1, name, strlen(name));
        found.address_length =
            (socklen_t)(offsetof(struct sockaddr_un, sun_path) + 1 + strlen(name));
    }
    known = true;
    return &found;
}

const char *channel_interface(void)
{
    return settings()->address_length ? settings()->interface : NULL;
}

const char *channel_name(void)
{
    return settings()->address.sun_path + 1;
}

/* The program may have closed the descriptor, and given its number to something else. */
static bool is_connected(const struct channel *channel)
{
    struct stat status;
    return channel->inode != 0 && fstat(channel->fd, &status) == 0 &&
           status.st_ino == channel->inode && status.st_dev == channel->device;
}

static void disconnect(struct channel *channel)
{
    if (is_connected(channel))
        close(channel->fd);
    channel->inode = 0;
}

static void leave_channels_to_parent(void)
{
    for (size_t i = 0; i < CHANNELS_KEPT; i++) {
        disconnect(&kept[i]);
        kept[i].taken = false;
    }
}

__attribute__((constructor)) static void prepare(void)
{
    if (channel_interface())
        pthread_atfork(NULL, NULL, leave_channels_to_parent);
}

static int move_out_of_the_way(int fd)
{
    /* The limit on descriptors may be lower. */
    for (int first = FIRST_DESCRIPTOR; first > fd; first /= 2) {
        int moved = fcntl(fd, F_DUPFD_CLOEXEC, first);
        if (moved >= 0) {
            close(fd);
            return moved;
        }
    }
    return fd;
}

static int connect_channel(struct channel *channel)
{
    channel->inode = 0;
    int fd = libc()->socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return errno;
    fd = move_out_of_the_way(fd);

    const struct sockaddr *address = (const struct sockaddr *)&settings()->address;
    int result;
    do
        result = libc()->connect(fd, address, settings()->address_length);
    while (result != 0 && errno == EINTR);
    struct stat status;
    if (result != 0 || fstat(fd, &status) != 0) {
        close(fd);
        return ENODEV;
    }
    channel->fd = fd;
    channel->device = status.st_dev;
    channel->inode = status.st_ino;
    return 0;
}

static int send_request(int fd, struct channel_call *call)
{
    struct iovec parts[] = {{&call->request, sizeof call->request},
                            {(void *)call->payload, call->payload_length}};
    struct msghdr message = {.msg_iov = parts, .msg_iovlen = 2};
    while (libc()->sendmsg(fd, &message, MSG_NOSIGNAL) < 0)
        if (errno != EINTR)
            return errno == EPIPE || errno == ECONNRESET ? ENODEV : errno;
    return 0;
}

static int await_reply(int fd, struct channel_call *call)
{
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof call->descriptor)];
    struct iovec parts[] = {{&call->reply, sizeof call->reply}, {call->result, call->request.room}};
    struct msghdr message = {.msg_iov = parts,
                             .msg_iovlen = 2,
                             .msg_control = control,
                             .msg_controllen = sizeof control};
    ssize_t length;
    while ((length = libc()->recvmsg(fd, &message, call->open_flags ? MSG_CMSG_CLOEXEC : 0)) < 0)
        if (errno != EINTR)
            return errno == ECONNRESET ? ENODEV : errno;
    if ((size_t)length < sizeof call->reply)
        return ENODEV;

    call->result_length = (size_t)length - sizeof call->reply;
    const struct cmsghdr *rights = CMSG_FIRSTHDR(&message);
    if (rights && rights->cmsg_len == CMSG_LEN(sizeof call->descriptor))
        memcpy(&call->descriptor, CMSG_DATA(rights), sizeof call->descriptor);
    return 0;
}

static int exchange(struct channel *channel, struct channel_call *call)
{
    int error = is_connected(channel) ? 0 : connect_channel(channel);
    if (!error)
        error = send_request(channel->fd, call);
    if (!error)
        error = await_reply(channel->fd, call);
    if (error)
        disconnect(channel);
    return error ? error : call->reply.error;
}

static int exchange_on_free_channel(struct channel_call *call)
{
    for (size_t i = 0; i < CHANNELS_KEPT; i++) {
        if (!atomic_exchange(&kept[i].taken, true)) {
            int error = exchange(&kept[i], call);
            kept[i].taken = false;
            return error;
        }
    }
    struct channel passing = {.inode = 0};
    int error = exchange(&passing, call);
    disconnect(&passing);
    return error;
}

int channel_call(struct channel_call *call)
{
    call->descriptor = -1;
    if (call->payload_length > PRELOAD_PAYLOAD_MAX)
        return libc_fail(EINVAL);
    int saved = errno;

    /* A thread that was cancelled here would leave its reply to the next. */
    int cancel_state;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    int error = exchange_on_free_channel(call);
    pthread_setcancelstate(cancel_state, NULL);

    errno = error ? error : saved;
    return error ? -1 : 0;
}
