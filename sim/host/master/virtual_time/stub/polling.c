/* poll, select and epoll, and the calls that wait for a signal. */
#include <fcntl.h>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <unistd.h>

#include "sim/host/master/virtual_time/stub/stub.h"

#define SET_COUNT 3
#define WORD_BITS 64
#define SELECT_MAX 65536

struct signal_mask {
    long address, size;
};

bool is_ready(long fd, short events)
{
    struct pollfd one = {.fd = (int)fd, .events = events};
    return KERNEL(poll, &one, 1, 0) != 0;
}

bool is_nonblocking(long fd)
{
    return KERNEL(fcntl, fd, F_GETFL) & O_NONBLOCK;
}

bool is_inherited(const struct stat *status)
{
    for (unsigned i = 0; i < shared()->inherited_count; i++)
        if (shared()->inherited[i].inode == status->st_ino &&
            shared()->inherited[i].device == status->st_dev)
            return true;
    return false;
}

static bool input_is_inherited(void)
{
    struct stat status;
    return KERNEL(fstat, STDIN_FILENO, &status) == 0 && is_inherited(&status);
}

static time_ns from_milliseconds(long timeout)
{
    return (int)timeout < 0 ? TIME_NEVER : (int)timeout * NS_PER_MS;
}

/* If the mask lets a signal through, the tracer ends the call at this very system call. */
static long wait_with_mask(struct call *call, enum wait_kind kind, time_ns timeout,
                           struct signal_mask mask)
{
    struct timespec zero = {0};
    long failure = mask.address && !call_is_interrupted()
                       ? KERNEL(ppoll, NULL, 0, &zero, mask.address, mask.size)
                       : 0;
    return failure ? failure : call_wait(call, kind, timeout, 0);
}

static long poll_for(struct call *call, time_ns timeout, struct signal_mask mask)
{
    const struct pollfd *fds = pointer(call->args[0]);
    long result = timeout < 0 ? timeout : KERNEL(poll, fds, call->args[1], 0);
    if (result != 0)
        return result;
    for (unsigned i = 0; i < (unsigned)call->args[1] && !call->begun; i++)
        if (fds[i].fd == STDIN_FILENO && fds[i].events & POLLIN)
            call->awaits_outsider = input_is_inherited();
    return wait_with_mask(call, WAIT_INPUT, timeout, mask);
}

long serve_poll(struct call *call)
{
    return poll_for(call, from_milliseconds(call->args[2]), (struct signal_mask){0});
}

/* The kernel leaves the time that is left in the program's variable. */
static long note_time_left(const struct call *call, long result, long *time, time_ns unit)
{
    if (time && call->begun && (result != PARK || call_is_interrupted())) {
        time[0] = call_time_left(call) / NS_PER_S;
        time[1] = call_time_left(call) % NS_PER_S / unit;
    }
    return result;
}

long serve_ppoll(struct call *call)
{
    const long *args = call->args;
    long result = poll_for(call, read_duration(args[2]), (struct signal_mask){args[3], args[4]});
    return note_time_left(call, result, pointer(args[2]), 1);
}

static void copy_set(uint64_t *to, const uint64_t *from, int count)
{
    for (int word = 0; to && from && word * WORD_BITS < count; word++)
        to[word] = from[word];
}

/* Some programs give their limit on descriptors, with sets that are far smaller. */
static int select_count(long count)
{
    if ((int)count > FD_SETSIZE && KERNEL(fcntl, count - 1, F_GETFD) < 0)
        return FD_SETSIZE;
    return (int)count < SELECT_MAX ? (int)count : SELECT_MAX;
}

/* The kernel gets copies, as it would clear the sets of a call that is to be tried again. */
static long select_for(struct call *call, time_ns timeout, struct signal_mask mask)
{
    int count = select_count(call->args[0]);
    uint64_t space[SET_COUNT][SELECT_MAX / WORD_BITS];
    uint64_t *sets[SET_COUNT];
    for (int i = 0; i < SET_COUNT; i++) {
        sets[i] = call->args[1 + i] ? space[i] : NULL;
        copy_set(sets[i], pointer(call->args[1 + i]), count);
    }
    const uint64_t *readers = pointer(call->args[1]);
    bool reads_input = count > 0 && readers && readers[0] & 1U << STDIN_FILENO;
    struct timeval zero = {0};
    long result = timeout < 0 ? timeout : KERNEL(select, count, sets[0], sets[1], sets[2], &zero);
    if (result == 0) {
        call->awaits_outsider = reads_input && input_is_inherited();
        result = wait_with_mask(call, count > 0 ? WAIT_INPUT : WAIT_TIME, timeout, mask);
    }
    for (int i = 0; i < SET_COUNT && result >= 0; i++)
        copy_set(pointer(call->args[1 + i]), sets[i], count);
    return result;
}

static time_ns read_timeval(const struct timeval *time)
{
    const long us_per_s = NS_PER_S / NS_PER_US;
    if (!time)
        return TIME_NEVER;
    const struct timespec exact = {.tv_sec = time->tv_sec + time->tv_usec / us_per_s,
                                   .tv_nsec = time->tv_usec % us_per_s * NS_PER_US};
    return read_duration((long)&exact);
}

long serve_select(struct call *call)
{
    void *timeout = pointer(call->args[4]);
    long result = select_for(call, read_timeval(timeout), (struct signal_mask){0});
    return note_time_left(call, result, timeout, NS_PER_US);
}

long serve_pselect(struct call *call)
{
    const struct signal_mask *mask = pointer(call->args[5]);
    long result =
        select_for(call, read_duration(call->args[4]), mask ? *mask : (struct signal_mask){0});
    return note_time_left(call, result, pointer(call->args[4]), 1);
}

static void watch_terminal(int fd)
{
    pid_t process = shared()->running.process;
    for (unsigned i = 0; i < TERMINALS_MAX; i++)
        if (shared()->watched[i].process == process && shared()->watched[i].fd == fd)
            return;
    unsigned at = shared()->watched_count++ % TERMINALS_MAX;
    shared()->watched[at].process = process;
    shared()->watched[at].fd = fd;
}

long serve_epoll_ctl(struct call *call)
{
    const long *args = call->args;
    struct stat status;
    long result = call_pass_on(call);
    if (result != 0 || KERNEL(fstat, args[2], &status) != 0)
        return result;
    const struct epoll_event *event = (int)args[1] == EPOLL_CTL_DEL ? NULL : pointer(args[3]);
    if (is_inherited(&status))
        shared()->watches_inherited = event && event->events & EPOLLIN && input_is_inherited()
                                          ? shared()->running.process
                                          : 0;
    else if (S_ISCHR(status.st_mode))
        watch_terminal((int)args[2]);
    shared()->horizon = 0;
    return 0;
}

/* A terminal's bytes are handed on by a kernel thread. poll waits for it, and epoll does not. */
static long epoll_for(struct call *call, time_ns timeout, struct signal_mask mask)
{
    const long *args = call->args;
    for (unsigned i = 0; i < TERMINALS_MAX && i < shared()->watched_count; i++)
        if (shared()->watched[i].process == shared()->running.process)
            is_ready(shared()->watched[i].fd, POLLIN);
    long result = timeout < 0 ? timeout : KERNEL(epoll_wait, args[0], args[1], args[2], 0);
    call->awaits_outsider = shared()->watches_inherited == shared()->running.process;
    return result != 0 ? result : wait_with_mask(call, WAIT_INPUT, timeout, mask);
}

long serve_epoll_wait(struct call *call)
{
    return epoll_for(call, from_milliseconds(call->args[3]), (struct signal_mask){0});
}

long serve_epoll_pwait(struct call *call)
{
    const long *args = call->args;
    return epoll_for(call, from_milliseconds(args[3]), (struct signal_mask){args[4], args[5]});
}

long serve_epoll_pwait2(struct call *call)
{
    const long *args = call->args;
    return epoll_for(call, read_duration(args[3]), (struct signal_mask){args[4], args[5]});
}

long serve_pause(struct call *call)
{
    return call_wait(call, WAIT_TIME, TIME_NEVER, 0);
}

long serve_sigsuspend(struct call *call)
{
    const struct signal_mask mask = {call->args[0], call->args[1]};
    return mask.address ? wait_with_mask(call, WAIT_TIME, TIME_NEVER, mask) : -EFAULT;
}

long serve_sigtimedwait(struct call *call)
{
    const long *args = call->args;
    const struct timespec zero = {0};
    time_ns timeout = read_duration(args[2]);
    long result = timeout < 0 ? timeout : KERNEL(rt_sigtimedwait, args[0], args[1], &zero, args[3]);
    return result == -EAGAIN ? call_wait(call, WAIT_TIME, timeout, -EAGAIN) : result;
}
