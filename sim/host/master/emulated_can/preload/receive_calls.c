/* The read and recv families. */
#include <limits.h>
#include <string.h>

#include "sim/host/master/emulated_can/preload/message.h"
#include "sim/host/master/emulated_can/preload/rtnetlink.h"
#include "sim/host/master/emulated_can/preload/stamps.h"
#include "sim/host/os/clock.h"

#define RECORD_MAX (PRELOAD_PAYLOAD_MAX + sizeof(struct preload_trailer))

/* Waits as the socket and `flags` say. Returns the length of the record without its trailer. */
static ssize_t next_record(struct descriptor can, char record[RECORD_MAX], int flags)
{
    bool signal_taken = false;
    ssize_t length;
    while ((length = libc()->recv(can.fd, record, RECORD_MAX, flags)) < 0 && errno == ECONNRESET) {
        signal_taken = true;
        errno = descriptor_take_error(can);
        if (errno)
            break;
    }
    if (signal_taken)
        descriptor_renew_signal(can);
    if (length < 0)
        return -1;
    length -= (ssize_t)sizeof(struct preload_trailer);
    return length < 0 ? libc_fail(ENODEV) : length;
}

static ssize_t receive_message(struct descriptor from, struct msghdr *message, int flags)
{
    if (!message || (!message->msg_iov && message->msg_iovlen > 0))
        return libc_fail(EFAULT);
    if (from.kind == DESCRIPTOR_RTNETLINK)
        return rtnetlink_receive(from.fd, message, flags);
    if (flags & MSG_ERRQUEUE)
        return stamps_read_error_queue(from, message);

    char record[RECORD_MAX];
    ssize_t length = next_record(from, record, flags & (MSG_PEEK | MSG_DONTWAIT));
    if (length < 0)
        return -1;
    struct preload_trailer trailer;
    memcpy(&trailer, record + length, sizeof trailer);
    message->msg_flags = trailer.flags;
    if (message->msg_name)
        descriptor_give_address(trailer.ifindex, message->msg_name, &message->msg_namelen);
    stamps_deliver(from, &trailer, message);
    return message_scatter(message, record, (size_t)length);
}

static ssize_t receive_bytes(struct descriptor from, void *bytes, size_t count, int flags,
                             void *address, socklen_t *address_length)
{
    if (address && !address_length)
        return libc_fail(EFAULT);
    struct msghdr message = {.msg_name = address,
                             .msg_namelen = address ? *address_length : 0,
                             .msg_iov = &(struct iovec){bytes, count},
                             .msg_iovlen = 1};
    ssize_t length = receive_message(from, &message, flags);
    if (length >= 0 && address)
        *address_length = message.msg_namelen;
    return length;
}

HOOK(ssize_t, read, int fd, void *bytes, size_t count)
{
    struct descriptor from = descriptor_identify(fd);
    return count == 0 || from.kind == DESCRIPTOR_OTHER
               ? libc()->read(fd, bytes, count)
               : receive_bytes(from, bytes, count, 0, NULL, NULL);
}

HOOK(ssize_t, readv, int fd, const struct iovec *parts, int count)
{
    struct descriptor from = descriptor_identify(fd);
    if (count <= 0 || count > IOV_MAX || from.kind == DESCRIPTOR_OTHER)
        return libc()->readv(fd, parts, count);
    struct msghdr message = {.msg_iov = (struct iovec *)parts, .msg_iovlen = (size_t)count};
    return receive_message(from, &message, 0);
}

HOOK(ssize_t, recv, int fd, void *bytes, size_t count, int flags)
{
    struct descriptor from = descriptor_identify(fd);
    return from.kind == DESCRIPTOR_OTHER ? libc()->recv(fd, bytes, count, flags)
                                         : receive_bytes(from, bytes, count, flags, NULL, NULL);
}

HOOK(ssize_t, recvfrom, int fd, void *bytes, size_t count, int flags, struct sockaddr *address,
     socklen_t *length)
{
    struct descriptor from = descriptor_identify(fd);
    return from.kind == DESCRIPTOR_OTHER
               ? libc()->recvfrom(fd, bytes, count, flags, address, length)
               : receive_bytes(from, bytes, count, flags, address, length);
}

HOOK(ssize_t, recvmsg, int fd, struct msghdr *message, int flags)
{
    struct descriptor from = descriptor_identify(fd);
    return from.kind == DESCRIPTOR_OTHER ? libc()->recvmsg(fd, message, flags)
                                         : receive_message(from, message, flags);
}

/* An error that ends a batch is kept for the next call. */
static void restore_error(struct descriptor from)
{
    if (from.kind == DESCRIPTOR_CAN && (errno == ENETDOWN || errno == ENODEV))
        descriptor_call(from,
                        &(struct channel_call){.request = {PRELOAD_RESTORE_ERROR, .name = errno}});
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
    struct descriptor from = descriptor_identify(fd);
    if (!messages || from.kind == DESCRIPTOR_OTHER)
        return libc()->recvmmsg(fd, messages, count, flags, timeout);
    if (timeout && (timeout->tv_sec < 0 || timeout->tv_nsec < 0 || timeout->tv_nsec >= NS_PER_S))
        return libc_fail(EINVAL);

    time_ns last_look = clock_read(CLOCK_MONOTONIC);
    int received = 0;
    while ((unsigned)received < count) {
        ssize_t length = receive_message(from, &messages[received].msg_hdr, flags);
        if (length < 0 && received > 0)
            restore_error(from);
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
