/* The write and send families. */
#include <limits.h>
#include <pthread.h>
#include <string.h>

#include "sim/host/master/emulated_can/preload/channel.h"

static ssize_t send_bytes(int fd, const void *bytes, size_t count, const void *address,
                          socklen_t address_length)
{
    pthread_testcancel();
    struct channel_call call = {
        .request.call = PRELOAD_SEND, .payload = bytes, .payload_length = count};
    channel_address(&call, address, address_length);
    if (channel_call(fd, &call) == 0)
        return (ssize_t)call.value;
    channel_drop_stale_notice(fd);
    return -1;
}

static ssize_t send_message(int fd, const struct msghdr *message)
{
    if (!message || (!message->msg_iov && message->msg_iovlen > 0))
        return libc_fail(EFAULT);
    char bytes[PRELOAD_PAYLOAD_MAX];
    size_t count = 0;
    for (size_t i = 0; i < message->msg_iovlen; i++) {
        const struct iovec *part = &message->msg_iov[i];
        if (part->iov_len == 0)
            continue;
        if (part->iov_len > sizeof bytes - count)
            return libc_fail(EINVAL);
        if (!part->iov_base)
            return libc_fail(EFAULT);
        memcpy(bytes + count, part->iov_base, part->iov_len);
        count += part->iov_len;
    }
    return send_bytes(fd, bytes, count, message->msg_name, message->msg_namelen);
}

HOOK(ssize_t, write, int fd, const void *bytes, size_t count)
{
    return channel_owns(fd) ? send_bytes(fd, bytes, count, NULL, 0)
                            : libc()->write(fd, bytes, count);
}

HOOK(ssize_t, writev, int fd, const struct iovec *parts, int count)
{
    if (count <= 0 || count > IOV_MAX || !channel_owns(fd))
        return libc()->writev(fd, parts, count);
    return send_message(
        fd, &(struct msghdr){.msg_iov = (struct iovec *)parts, .msg_iovlen = (size_t)count});
}

HOOK(ssize_t, send, int fd, const void *bytes, size_t count, int flags)
{
    return channel_owns(fd) ? send_bytes(fd, bytes, count, NULL, 0)
                            : libc()->send(fd, bytes, count, flags);
}

HOOK(ssize_t, sendto, int fd, const void *bytes, size_t count, int flags,
     const struct sockaddr *address, socklen_t length)
{
    return channel_owns(fd) ? send_bytes(fd, bytes, count, address, length)
                            : libc()->sendto(fd, bytes, count, flags, address, length);
}

HOOK(ssize_t, sendmsg, int fd, const struct msghdr *message, int flags)
{
    return channel_owns(fd) ? send_message(fd, message) : libc()->sendmsg(fd, message, flags);
}

HOOK(int, sendmmsg, int fd, struct mmsghdr *messages, unsigned count, int flags)
{
    if (!messages || !channel_owns(fd))
        return libc()->sendmmsg(fd, messages, count, flags);
    int sent = 0;
    for (; (unsigned)sent < count && sent < IOV_MAX; sent++) {
        ssize_t length = send_message(fd, &messages[sent].msg_hdr);
        if (length < 0)
            return sent > 0 ? sent : -1;
        messages[sent].msg_len = (unsigned)length;
    }
    return sent;
}
