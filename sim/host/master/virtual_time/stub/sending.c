/* Calls that give bytes. One that may block goes on until all are taken, as the kernel's would. */
#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>

#include "sim/host/master/virtual_time/stub/stub.h"

/* Where bytes go, and how. */
struct outlet {
    long fd, flags;
    bool is_socket;
    const struct msghdr *message;
};

size_t vector_size(const struct iovec *parts, size_t count)
{
    size_t size = 0;
    for (size_t i = 0; i < count; i++)
        size += parts[i].iov_len;
    return size;
}

struct iovec vector_rest(const struct iovec *parts, size_t count, size_t done)
{
    for (size_t i = 0; i < count; done -= parts[i++].iov_len)
        if (done < parts[i].iov_len)
            return (struct iovec){(char *)parts[i].iov_base + done, parts[i].iov_len - done};
    return (struct iovec){0};
}

static long put(const struct outlet *outlet, size_t done)
{
    const struct msghdr *message = outlet->message;
    long flags = outlet->flags | MSG_DONTWAIT;
    if (done == 0 && outlet->is_socket)
        return KERNEL(sendmsg, outlet->fd, message, flags);
    if (done == 0)
        return KERNEL(writev, outlet->fd, message->msg_iov, message->msg_iovlen);
    struct iovec rest = vector_rest(message->msg_iov, message->msg_iovlen, done);
    return outlet->is_socket ? KERNEL(sendto, outlet->fd, rest.iov_base, rest.iov_len, flags)
                             : KERNEL(write, outlet->fd, rest.iov_base, rest.iov_len);
}

/* Returns the count, or -EAGAIN while some is left. */
static long put_all(struct call *call, const struct outlet *outlet)
{
    const struct msghdr *message = outlet->message;
    call->yield = YIELD_SENT;
    for (;;) {
        long count = put(outlet, call->done);
        if (count == -EAGAIN)
            return count;
        note_action();
        call->done += count > 0 ? (size_t)count : 0;
        if (count <= 0 || call->done >= vector_size(message->msg_iov, message->msg_iovlen))
            return call->done > 0 ? (long)call->done : count;
    }
}

static long so_far(const struct call *call, long result)
{
    return result != PARK && call->done > 0 ? (long)call->done : result;
}

static long send_to_socket(struct call *call, const struct msghdr *message, long flags)
{
    const struct outlet outlet = {call->args[0], flags & ~MSG_MORE, true, message};
    long result = put_all(call, &outlet);
    if (result == -EAGAIN)
        return so_far(call, socket_wait(call, WAIT_ROOM, flags));
    if (result >= 0)
        note_destination(outlet.fd, (long)message->msg_name, message->msg_namelen);
    return result;
}

/* Whoever reads pmsim's own output may be slow. The clock stands still for them. */
static long write_outside(struct call *call, const struct msghdr *message)
{
    const struct outlet outlet = {.fd = call->args[0], .message = message};
    struct pollfd room = {.fd = (int)outlet.fd, .events = POLLOUT};
    long result;
    shared()->blocks_outside = true;
    while ((result = put_all(call, &outlet)) == -EAGAIN && !call_is_interrupted())
        KERNEL(poll, &room, 1, -1);
    shared()->blocks_outside = false;
    return so_far(call, result);
}

/* No other thread runs meanwhile, so none sees the flag that is set here. */
static long write_to_device(struct call *call, const struct msghdr *message)
{
    const struct outlet outlet = {.fd = call->args[0], .message = message};
    long flags = KERNEL(fcntl, outlet.fd, F_GETFL);
    bool blocks = !(flags & O_NONBLOCK);
    if (blocks)
        KERNEL(fcntl, outlet.fd, F_SETFL, flags | O_NONBLOCK);
    long result = put_all(call, &outlet);
    if (blocks)
        KERNEL(fcntl, outlet.fd, F_SETFL, flags);
    call->restarts = true;
    if (result != -EAGAIN)
        return result;
    return so_far(call, call_wait(call, WAIT_ROOM, blocks ? TIME_NEVER : 0, result));
}

static long write_vector(struct call *call, struct iovec *parts, size_t count)
{
    const struct msghdr message = {.msg_iov = parts, .msg_iovlen = count};
    struct stat status;
    if (count == 0 || count > UIO_MAXIOV || KERNEL(fstat, call->args[0], &status) != 0 ||
        is_file(&status))
        return call_pass_on(call);
    if (is_inherited(&status))
        return write_outside(call, &message);
    if (S_ISSOCK(status.st_mode))
        return send_to_socket(call, &message, 0);
    long result = write_to_device(call, &message);
    if (result > 0 && S_ISCHR(status.st_mode))
        note_terminal(call->args[0], &status);
    return result;
}

long serve_write(struct call *call)
{
    return write_vector(call, &(struct iovec){pointer(call->args[1]), (size_t)call->args[2]}, 1);
}

long serve_writev(struct call *call)
{
    return write_vector(call, pointer(call->args[1]), (size_t)call->args[2]);
}

long serve_sendto(struct call *call)
{
    const long *args = call->args;
    struct iovec bytes = {pointer(args[1]), (size_t)args[2]};
    const struct msghdr message = {.msg_name = pointer(args[4]),
                                   .msg_namelen = (socklen_t)args[5],
                                   .msg_iov = &bytes,
                                   .msg_iovlen = 1};
    return send_to_socket(call, &message, args[3]);
}

long serve_sendmsg(struct call *call)
{
    return send_to_socket(call, pointer(call->args[1]), call->args[2]);
}

long serve_sendmmsg(struct call *call)
{
    const long *args = call->args;
    const struct mmsghdr *messages = pointer(args[1]);
    long result = KERNEL(sendmmsg, args[0], messages, args[2], args[3] | MSG_DONTWAIT);
    if (result == -EAGAIN)
        return socket_wait(call, WAIT_ROOM, args[3]);
    call->yield = YIELD_SENT;
    note_action();
    if (result > 0)
        note_destination(args[0], (long)messages->msg_hdr.msg_name, messages->msg_hdr.msg_namelen);
    return result;
}

/* Whoever calls these two is ready for a kernel that cannot do them, and then reads and writes. */
long serve_sendfile(struct call *call)
{
    struct stat status;
    bool may_block = KERNEL(fstat, call->args[0], &status) == 0 && !is_file(&status);
    return may_block ? -EINVAL : call_pass_on(call);
}

long serve_splice(struct call *call)
{
    (void)call;
    return -EINVAL;
}

long serve_close(struct call *call)
{
    shared()->horizon = 0;
    return call_pass_on(call);
}
