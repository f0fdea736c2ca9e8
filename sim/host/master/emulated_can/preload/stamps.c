#include "sim/host/master/emulated_can/preload/stamps.h"

#include <linux/sockios.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/time.h>

#include "sim/host/os/clock.h"

/* As many as there can be sockets at once. */
#define LAST_READ_SLOTS 1024

/* The simulator cannot keep this: it does not know when a frame is read. */
static struct last_read {
    _Atomic uint32_t socket_id;
    _Atomic time_ns time;
} last_reads[LAST_READ_SLOTS];

static struct timeval timeval_of(struct timespec time)
{
    return (struct timeval){.tv_sec = time.tv_sec, .tv_usec = time.tv_nsec / NS_PER_US};
}

/* Adds what fits of a control message, as the kernel does. */
static void add_control(struct msghdr *message, size_t room, int type, const void *data,
                        size_t length)
{
    size_t left = room - message->msg_controllen;
    if (left < CMSG_LEN(length))
        message->msg_flags |= MSG_CTRUNC;
    if (left < sizeof(struct cmsghdr))
        return;

    struct cmsghdr header = {.cmsg_len = left < CMSG_LEN(length) ? left : CMSG_LEN(length),
                             .cmsg_level = SOL_SOCKET,
                             .cmsg_type = type};
    char *out = (char *)message->msg_control + message->msg_controllen;
    memcpy(out, &header, sizeof header);
    memcpy(out + CMSG_LEN(0), data, header.cmsg_len - CMSG_LEN(0));
    message->msg_controllen += left < CMSG_SPACE(length) ? left : CMSG_SPACE(length);
}

void stamps_deliver(const struct preload_trailer *trailer, struct msghdr *message)
{
    struct last_read *last = &last_reads[trailer->socket_id % LAST_READ_SLOTS];
    last->time = trailer->time_ns;
    last->socket_id = trailer->socket_id;

    /* Of SO_TIMESTAMPING's three, the first is the software's. */
    struct timespec times[3] = {clock_timespec(trailer->time_ns)};
    struct timeval coarse = timeval_of(times[0]);
    size_t room = message->msg_control ? message->msg_controllen : 0;
    message->msg_controllen = 0;
    if (trailer->extras & PRELOAD_EXTRA_TIMESTAMP)
        add_control(message, room, SCM_TIMESTAMP, &coarse, sizeof coarse);
    if (trailer->extras & PRELOAD_EXTRA_TIMESTAMPNS)
        add_control(message, room, SCM_TIMESTAMPNS, times, sizeof times[0]);
    if (trailer->extras & PRELOAD_EXTRA_TIMESTAMPING)
        add_control(message, room, SCM_TIMESTAMPING, times, sizeof times);
    if (trailer->extras & PRELOAD_EXTRA_DROPS && trailer->drops > 0)
        add_control(message, room, SO_RXQ_OVFL, &trailer->drops, sizeof trailer->drops);
}

int stamps_ioctl(int fd, unsigned long request, void *result)
{
    long id = channel_ask(fd, PRELOAD_GET_ID);
    if (id < 0)
        return -1;
    const struct last_read *last = &last_reads[id % LAST_READ_SLOTS];
    if (last->socket_id != id)
        return libc_fail(ENOENT);
    if (!result)
        return libc_fail(EFAULT);

    struct timespec time = clock_timespec(last->time);
    if (request == SIOCGSTAMP)
        *(struct timeval *)result = timeval_of(time);
    else
        *(struct timespec *)result = time;
    return 0;
}
