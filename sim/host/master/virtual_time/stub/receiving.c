/* Calls that take bytes. */
#include <asm/ioctls.h>
#include <asm/termbits.h>
#include <fcntl.h>
#include <linux/major.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/uio.h>

#include "sim/host/master/virtual_time/stub/stub.h"

#define NS_PER_VTIME (100 * NS_PER_MS)

/* As the kernel packs small device numbers. */
#define DEVICE(major, minor) ((dev_t)(major) << 8 | (minor))
#define DEVICE_RANDOM DEVICE(MEM_MAJOR, 8)
#define DEVICE_URANDOM DEVICE(MEM_MAJOR, 9)
#define DEVICE_PTMX DEVICE(TTYAUX_MAJOR, 2)

static void fill_randomly(uint8_t *bytes, size_t count)
{
    uint64_t value = 0;
    for (size_t i = 0; i < count; i++, value >>= 8) {
        if (i % sizeof value == 0)
            value = rng_next(&shared()->random);
        bytes[i] = (uint8_t)value;
    }
}

long serve_getrandom(struct call *call)
{
    long count = call_pass_on(call);
    if (count > 0)
        fill_randomly(pointer(call->args[0]), (size_t)count);
    return count;
}

/* The end of a stream, or an error, can be read again and again: so it counts as nothing found. */
static long received(struct call *call, long result)
{
    if (result != PARK)
        call->yield = result > 0 ? YIELD_RECEIVED : YIELD_NOTHING;
    return result;
}

static int socket_option(long fd, int name)
{
    int value = 0;
    KERNEL(getsockopt, fd, SOL_SOCKET, name, &value, &(socklen_t){sizeof value});
    return value;
}

/*
 * With MSG_WAITALL, a stream's reader waits on until it has all. And what TCP sends to a reader
 * that sleeps is soon held back for an acknowledgement, which only the read itself has now sent.
 */
static bool wants_more(const struct call *call, long flags, long result, size_t total)
{
    long fd = call->args[0];
    int waiting = 0;
    if (result <= 0 || flags & (MSG_PEEK | MSG_OOB | MSG_ERRQUEUE) ||
        call->done + (size_t)result >= total)
        return false;
    if (flags & MSG_WAITALL)
        return socket_option(fd, SO_TYPE) == SOCK_STREAM;
    return KERNEL(ioctl, fd, FIONREAD, &waiting) == 0 && waiting > 0 &&
           socket_option(fd, SO_PROTOCOL) == IPPROTO_TCP &&
           socket_option(fd, SO_TYPE) == SOCK_STREAM;
}

static long socket_received(struct call *call, long result, long flags)
{
    if (result == -EAGAIN && !(flags & MSG_ERRQUEUE))
        result = socket_wait(call, WAIT_INPUT, flags);
    if (result != PARK && call->done > 0)
        result = (long)call->done + (result > 0 ? result : 0);
    return received(call, result);
}

static long receive(struct call *call, long flags, long address, long length)
{
    const long *args = call->args;
    for (;;) {
        long result = KERNEL(recvfrom, args[0], args[1] + (long)call->done,
                             args[2] - (long)call->done, flags | MSG_DONTWAIT, address, length);
        if (!wants_more(call, flags, result, (size_t)args[2]))
            return socket_received(call, result, flags);
        call->done += (size_t)result;
    }
}

long serve_recvfrom(struct call *call)
{
    return receive(call, call->args[3], call->args[4], call->args[5]);
}

static long receive_message(struct call *call, const struct msghdr *message, long flags)
{
    long fd = call->args[0];
    for (;;) {
        struct iovec rest = {0};
        if (call->done > 0)
            rest = vector_rest(message->msg_iov, message->msg_iovlen, call->done);
        long result = call->done > 0
                          ? KERNEL(recvfrom, fd, rest.iov_base, rest.iov_len, flags | MSG_DONTWAIT)
                          : KERNEL(recvmsg, fd, message, flags | MSG_DONTWAIT);
        if (result <= 0 ||
            !wants_more(call, flags, result, vector_size(message->msg_iov, message->msg_iovlen)))
            return socket_received(call, result, flags);
        call->done += (size_t)result;
    }
}

long serve_recvmsg(struct call *call)
{
    return receive_message(call, pointer(call->args[1]), call->args[2]);
}

/* As in the kernel, the time-out is looked at only when a message has come. */
long serve_recvmmsg(struct call *call)
{
    const long *args = call->args;
    struct mmsghdr *messages = pointer(args[1]);
    time_ns timeout = read_duration(args[4]);
    if (timeout < 0)
        return timeout;
    long result = KERNEL(recvmmsg, args[0], messages + call->done, (unsigned)args[2] - call->done,
                         args[3] | MSG_DONTWAIT, NULL);
    bool late = (call->begun ? shared()->now - call->began : 0) >= timeout;
    if (result > 0 && call->done + (size_t)result < (unsigned)args[2] &&
        !(args[3] & MSG_WAITFORONE) && !late) {
        call->done += (size_t)result;
        result = -EAGAIN;
    }
    return socket_received(call, result, args[3]);
}

/* A blocking read of a terminal that is not in lines, by the rules of VMIN and VTIME. */
static long read_raw_terminal(struct call *call, size_t least, time_ns pause)
{
    const long *args = call->args;
    size_t room = (size_t)args[2] - call->done;
    int waiting = 0;
    bool ready = is_ready(args[0], POLLIN);
    KERNEL(ioctl, args[0], FIONREAD, &waiting);
    if (ready || waiting > 0) {
        long count = KERNEL(read, args[0], args[1] + (long)call->done,
                            waiting > 0 && (size_t)waiting < room ? (size_t)waiting : room);
        if (count <= 0)
            return call->done > 0 ? (long)call->done : count;
        call->done += (size_t)count;
        if (call->done >= least || call->done == (size_t)args[2])
            return (long)call->done;
        call->deadline = pause > 0 ? shared()->now + pause : TIME_NEVER;
    }
    bool timed = least == 0 || (pause > 0 && call->done > 0);
    return call_wait(call, WAIT_INPUT, timed ? pause : TIME_NEVER, (long)call->done);
}

/* Pipes, terminals, eventfds and the like. */
static long read_when_ready(struct call *call, const struct stat *status)
{
    long fd = call->args[0];
    struct termios terminal;
    if (is_nonblocking(fd))
        return call_pass_on(call);
    call->restarts = true;
    call->awaits_outsider = is_inherited(status);
    if (call->number == SYS_read && S_ISCHR(status->st_mode) && status->st_rdev != DEVICE_PTMX &&
        KERNEL(ioctl, fd, TCGETS, &terminal) == 0 && !(terminal.c_lflag & ICANON))
        return read_raw_terminal(call, terminal.c_cc[VMIN], terminal.c_cc[VTIME] * NS_PER_VTIME);
    if (is_ready(fd, POLLIN) || (KERNEL(fcntl, fd, F_GETFL) & O_ACCMODE) == O_WRONLY)
        return call_pass_on(call);
    return call_wait(call, WAIT_INPUT, TIME_NEVER, 0);
}

static bool is_random(const struct stat *status)
{
    return S_ISCHR(status->st_mode) &&
           (status->st_rdev == DEVICE_RANDOM || status->st_rdev == DEVICE_URANDOM);
}

long serve_read(struct call *call)
{
    const long *args = call->args;
    struct stat status;
    if (args[2] == 0 || KERNEL(fstat, args[0], &status) != 0 || is_file(&status))
        return call_pass_on(call);
    if (S_ISSOCK(status.st_mode)) {
        call->awaits_outsider = is_inherited(&status);
        return receive(call, 0, 0, 0);
    }
    long result = read_when_ready(call, &status);
    if (result > 0 && is_random(&status))
        fill_randomly(pointer(args[1]), (size_t)result);
    return received(call, result);
}

long serve_readv(struct call *call)
{
    const long *args = call->args;
    struct stat status;
    if (args[2] == 0 || KERNEL(fstat, args[0], &status) != 0 || is_file(&status))
        return call_pass_on(call);
    struct msghdr message = {.msg_iov = pointer(args[1]), .msg_iovlen = (size_t)args[2]};
    if (S_ISSOCK(status.st_mode))
        return receive_message(call, &message, 0);
    long result = read_when_ready(call, &status);
    for (size_t i = 0; result > 0 && is_random(&status) && i < message.msg_iovlen; i++)
        fill_randomly(message.msg_iov[i].iov_base, message.msg_iov[i].iov_len);
    return received(call, result);
}
