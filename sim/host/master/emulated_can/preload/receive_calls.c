/* The read and recv families. */
#include <limits.h>
#include <string.h>

#include "sim/host/master/emulated_can/preload/stamps.h"
#include "sim/host/os/clock.h"

#define RECORD_MAX (PRELOAD_PAYLOAD_MAX + sizeof(struct preload_trailer))

/* Waits as the socket and `flags` say. Returns the length of the record without its trailer. */
static ssize_t next_record(int fd, char record[RECORD_MAX], int flags)
{
    for (;;) {
        ssize_t length = libc()->recv(fd, record, RECORD_MAX, flags & (MSG_PEEK | MSG_DONTWAIT));
        if (length < 0)
            return errno == ECONNRESET ? libc_fail(ENODEV) : -1;
        if ((size_t)length < sizeof(struct preload_trailer))
            return libc_fail(ENODEV);

        int error = (size_t)length == sizeof(struct preload_trailer) ? channel_take_error(fd) : 0;
        channel_drop_stale_notice(fd);
        if (error)
            return libc_fail(error);
        if ((size_t)length > sizeof(struct preload_trailer))
            return length - (ssize_t)sizeof(struct preload_trailer);
    }
}

static ssize_t scatter(const char *bytes, size_t count, const struct msghdr *message)
{
    size_t done = 0;
    for (size_t i = 0; i < message->msg_iovlen && done < count; i++) {
        const struct iovec *part = &message->msg_iov[i];
        size_t length = part->iov_len < count - done ? part->iov_len : count - done;
        if (length == 0)
            continue;
        if (!part->iov_base)
            return libc_fail(EFAULT);
        memcpy(part->iov_base, bytes + done, length);
        done += length;
    }
    return (ssize_t)done;
}

static ssize_t receive_message(int fd, struct msghdr *message, int flags)
{
    if (!message || (!message->msg_iov && message->msg_iovlen > 0))
        return libc_fail(EFAULT);
    if (flags & MSG_ERRQUEUE)
        return libc_fail(EAGAIN);

    char record[RECORD_MAX];
    ssize_t length = next_record(fd, record, flags);
    ssize_t taken = length < 0 ? -1 : scatter(record, (size_t)length, message);
    if (taken < 0)
        return -1;

    struct preload_trailer trailer;
    memcpy(&trailer, record + length, sizeof trailer);
    message->msg_flags = trailer.flags | (taken < length ? MSG_TRUNC : 0);
    if (message->msg_name)
        channel_give_address(PRELOAD_IFINDEX, message->msg_name, &message->msg_namelen);
    stamps_deliver(&trailer, message);
    return taken;
}

static ssize_t receive_bytes(int fd, void *bytes, size_t count, int flags, void *address,
                             socklen_t *address_length)
{
    if (address && !address_length)
        return libc_fail(EFAULT);
    struct msghdr message = {.msg_name = address,
                             .msg_namelen = address ? *address_length : 0,
                             .msg_iov = &(struct iovec){bytes, count},
                             .msg_iovlen = 1};
    ssize_t length = receive_message(fd, &message, flags);
    if (length >= 0 && address)
        *address_length = message.msg_namelen;
    return length;
}

HOOK(ssize_t, read, int fd, void *bytes, size_t count)
{
    return count > 0 && channel_owns(fd) ? receive_bytes(fd, bytes, count, 0, NULL, NULL)
                                         : libc()->read(fd, bytes, count);
}

HOOK(ssize_t, readv, int fd, const struct iovec *parts, int count)
{
    if (count <= 0 || count > IOV_MAX || !channel_owns(fd))
        return libc()->readv(fd, parts, count);
    return receive_message(
        fd, &(struct msghdr){.msg_iov = (struct iovec *)parts, .msg_iovlen = (size_t)count}, 0);
}

HOOK(ssize_t, recv, int fd, void *bytes, size_t count, int flags)
{
    return channel_owns(fd) ? receive_bytes(fd, bytes, count, flags, NULL, NULL)
                            : libc()->recv(fd, bytes, count, flags);
}

HOOK(ssize_t, recvfrom, int fd, void *bytes, size_t count, int flags, struct sockaddr *address,
     socklen_t *length)
{
    return channel_owns(fd) ? receive_bytes(fd, bytes, count, flags, address, length)
                            : libc()->recvfrom(fd, bytes, count, flags, address, length);
}

HOOK(ssize_t, recvmsg, int fd, struct msghdr *message, int flags)
{
    return channel_owns(fd) ? receive_message(fd, message, flags)
                            : libc()->recvmsg(fd, message, flags);
}

/* Returns whether any is left. As in the kernel, the time-out is looked at only between frames. */
static bool count_down(struct timespec *timeout, time_ns *last_look)
{
    time_ns now = clock_read(CLOCK_MONOTONIC);
    time_ns passed = now - *last_look;
    *last_look = now;
    if (timeout->tv_sec >= TIME_NEVER / NS_PER_S)
        return true;
    time_ns left = time_later(0, timeout->tv_sec * NS_PER_S + timeout->tv_nsec - passed);
    *timeout = clock_timespec(left);
    return left > 0;
}

HOOK(int, recvmmsg, int fd, struct mmsghdr *messages, unsigned count, int flags,
     struct timespec *timeout)
{
    if (!messages || !channel_owns(fd))
        return libc()->recvmmsg(fd, messages, count, flags, timeout);
    if (timeout && (timeout->tv_sec < 0 || timeout->tv_nsec < 0 || timeout->tv_nsec >= NS_PER_S))
        return libc_fail(EINVAL);

    time_ns last_look = clock_read(CLOCK_MONOTONIC);
    int received = 0;
    while ((unsigned)received < count) {
        ssize_t length = receive_message(fd, &messages[received].msg_hdr, flags);
        if (length < 0 && received > 0 && errno == ENETDOWN)
            channel_ask(fd, PRELOAD_RESTORE_ERROR);
        if (length < 0)
            return received > 0 ? received : -1;
        messages[received++].msg_len = (unsigned)length;
        if (flags & MSG_WAITFORONE)
            flags |= MSG_DONTWAIT;
        if (timeout && !count_down(timeout, &last_look))
            break;
    }
    return received;
}

/* What _FORTIFY_SOURCE makes of the calls above, when the compiler knows the buffer's size. */

_Noreturn void abort_for_overflow(void) __asm__("__chk_fail");

static size_t checked(size_t count, size_t room)
{
    if (count > room)
        abort_for_overflow();
    return count;
}

HOOK(ssize_t, __read_chk, int fd, void *bytes, size_t count, size_t room)
{
    return hook_read(fd, bytes, checked(count, room));
}

HOOK(ssize_t, __recv_chk, int fd, void *bytes, size_t count, size_t room, int flags)
{
    return hook_recv(fd, bytes, checked(count, room), flags);
}

HOOK(ssize_t, __recvfrom_chk, int fd, void *bytes, size_t count, size_t room, int flags,
     struct sockaddr *address, socklen_t *length)
{
    return hook_recvfrom(fd, bytes, checked(count, room), flags, address, length);
}
