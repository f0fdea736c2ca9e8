#include "sim/host/master/emulated_can/preload/message.h"

#include <string.h>

ssize_t message_gather(const struct msghdr *message, void *bytes, size_t room)
{
    if (!message->msg_iov && message->msg_iovlen > 0)
        return libc_fail(EFAULT);
    size_t count = 0;
    for (size_t i = 0; i < message->msg_iovlen; i++) {
        const struct iovec *part = &message->msg_iov[i];
        if (part->iov_len == 0)
            continue;
        if (part->iov_len > room - count)
            return libc_fail(EINVAL);
        if (!part->iov_base)
            return libc_fail(EFAULT);
        memcpy((char *)bytes + count, part->iov_base, part->iov_len);
        count += part->iov_len;
    }
    return (ssize_t)count;
}

ssize_t message_scatter(struct msghdr *message, const void *bytes, size_t count)
{
    if (!message->msg_iov && message->msg_iovlen > 0)
        return libc_fail(EFAULT);
    size_t done = 0;
    for (size_t i = 0; i < message->msg_iovlen && done < count; i++) {
        const struct iovec *part = &message->msg_iov[i];
        size_t length = part->iov_len < count - done ? part->iov_len : count - done;
        if (length == 0)
            continue;
        if (!part->iov_base)
            return libc_fail(EFAULT);
        memcpy(part->iov_base, (const char *)bytes + done, length);
        done += length;
    }
    if (done < count)
        message->msg_flags |= MSG_TRUNC;
    return (ssize_t)done;
}

void message_add_control(struct msghdr *message, size_t room, int level, int type, const void *data,
                         size_t length)
{
    size_t left = room - message->msg_controllen;
    if (left < CMSG_LEN(length))
        message->msg_flags |= MSG_CTRUNC;
    if (left < sizeof(struct cmsghdr))
        return;

    struct cmsghdr header = {.cmsg_len = left < CMSG_LEN(length) ? left : CMSG_LEN(length),
                             .cmsg_level = level,
                             .cmsg_type = type};
    char *out = (char *)message->msg_control + message->msg_controllen;
    memcpy(out, &header, sizeof header);
    memcpy(out + CMSG_LEN(0), data, header.cmsg_len - CMSG_LEN(0));
    message->msg_controllen += left < CMSG_SPACE(length) ? left : CMSG_SPACE(length);
}
