/* The write and send families. */
#include <limits.h>
#include <pthread.h>

#include "sim/host/master/emulated_can/preload/descriptor.h"
#include "sim/host/master/emulated_can/preload/message.h"
#include "sim/host/master/emulated_can/preload/rtnetlink.h"

/*
 * While ballast lies in the socket, more of it blocks, fails, times out or is interrupted just as a
 * write to a full CAN socket would. Returns an errno or 0.
 */
static int send_ballast(int fd, int flags)
{
    static const char ballast[PRELOAD_BALLAST_BYTES];
    int saved = errno;
    int error = libc()->send(fd, ballast, sizeof ballast, flags & MSG_DONTWAIT) < 0 ? errno : 0;
    errno = saved;
    return error;
}

static ssize_t send_when_there_is_room(struct descriptor can, struct channel_call *call, int flags)
{
    bool signal_taken = false;
    int error;
    do {
        error = descriptor_call(can, call) == 0 ? 0 : errno;
        if (error != EAGAIN)
            break;
        error = send_ballast(can.fd, flags);
        signal_taken |= error == ECONNRESET;
    } while (error == 0 || error == ECONNRESET);

    if (!error && call->reply.wants_ballast)
        signal_taken |= send_ballast(can.fd, MSG_DONTWAIT) == ECONNRESET;
    if (signal_taken || error == ENETDOWN || error == ENODEV)
        descriptor_renew_signal(can);
    return error ? libc_fail(error) : (ssize_t)call->reply.value;
}

static ssize_t send_message(struct descriptor to, const struct msghdr *message, int flags)
{
    if (!message)
        return libc_fail(EFAULT);
    if (to.kind == DESCRIPTOR_RTNETLINK)
        return rtnetlink_send(to.fd, message, flags);

    pthread_testcancel();
    char bytes[PRELOAD_PAYLOAD_MAX];
    ssize_t count = message_gather(message, bytes, sizeof bytes);
    if (count < 0)
        return -1;
    struct channel_call call = {
        .request.call = PRELOAD_SEND, .payload = bytes, .payload_length = (size_t)count};
    descriptor_put_address(&call, message->msg_name, message->msg_namelen);
    return send_when_there_is_room(to, &call, flags);
}

static ssize_t send_bytes(struct descriptor to, const void *bytes, size_t count, int flags,
                          const void *address, socklen_t address_length)
{
    struct msghdr message = {.msg_name = (void *)address,
                             .msg_namelen = address_length,
                             .msg_iov = &(struct iovec){(void *)bytes, count},
                             .msg_iovlen = 1};
    return send_message(to, &message, flags);
}

HOOK(ssize_t, write, int fd, const void *bytes, size_t count)
{
    struct descriptor to = descriptor_identify(fd);
    return to.kind == DESCRIPTOR_OTHER ? libc()->write(fd, bytes, count)
                                       : send_bytes(to, bytes, count, 0, NULL, 0);
}

HOOK(ssize_t, writev, int fd, const struct iovec *parts, int count)
{
    struct descriptor to = descriptor_identify(fd);
    if (count <= 0 || count > IOV_MAX || to.kind == DESCRIPTOR_OTHER)
        return libc()->writev(fd, parts, count);
    struct msghdr message = {.msg_iov = (struct iovec *)parts, .msg_iovlen = (size_t)count};
    return send_message(to, &message, 0);
}

HOOK(ssize_t, send, int fd, const void *bytes, size_t count, int flags)
{
    struct descriptor to = descriptor_identify(fd);
    return to.kind == DESCRIPTOR_OTHER ? libc()->send(fd, bytes, count, flags)
                                       : send_bytes(to, bytes, count, flags, NULL, 0);
}

HOOK(ssize_t, sendto, int fd, const void *bytes, size_t count, int flags,
     const struct sockaddr *address, socklen_t length)
{
    struct descriptor to = descriptor_identify(fd);
    return to.kind == DESCRIPTOR_OTHER ? libc()->sendto(fd, bytes, count, flags, address, length)
                                       : send_bytes(to, bytes, count, flags, address, length);
}

HOOK(ssize_t, sendmsg, int fd, const struct msghdr *message, int flags)
{
    struct descriptor to = descriptor_identify(fd);
    return to.kind == DESCRIPTOR_OTHER ? libc()->sendmsg(fd, message, flags)
                                       : send_message(to, message, flags);
}

HOOK(int, sendmmsg, int fd, struct mmsghdr *messages, unsigned count, int flags)
{
    struct descriptor to = descriptor_identify(fd);
    if (!messages || to.kind == DESCRIPTOR_OTHER)
        return libc()->sendmmsg(fd, messages, count, flags);
    int sent = 0;
    for (; (unsigned)sent < count && sent < IOV_MAX; sent++) {
        ssize_t length = send_message(to, &messages[sent].msg_hdr, flags);
        if (length < 0)
            return sent > 0 ? sent : -1;
        messages[sent].msg_len = (unsigned)length;
    }
    return sent;
}
