/* The system calls that make and set timers, with the kernel's own errors. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "sim/host/master/virtual_time/calls.h"
#include "sim/host/master/virtual_time/proc.h"
#include "sim/host/master/virtual_time/timer.h"

#define PASS_ON LONG_MIN

/* A struct itimerspec or a struct itimerval: they differ in the unit of the fractions. */
struct setting {
    struct timespec period, value;
};

/* Where the new setting is and where the old one goes. Either may be 0. */
struct exchange {
    long setting, old;
    time_ns unit;
    bool absolute;
};

static const struct thread *caller(const struct master_timers *timers)
{
    return timers->tree->running;
}

static time_ns time_left(const struct master_timers *timers, const struct master_timer *timer)
{
    return timer->due == TIME_NEVER ? 0 : time_later(timer->due - timers->tree->shared->now, 1);
}

static struct timespec in_units(time_ns time, time_ns unit)
{
    return (struct timespec){time / NS_PER_S, (time % NS_PER_S) / unit};
}

static bool to_nanoseconds(struct timespec *time, time_ns unit)
{
    if (time->tv_nsec < 0 || time->tv_nsec >= NS_PER_S / unit)
        return false;
    time->tv_nsec *= unit;
    return timespec_is_valid(time);
}

static void start(struct master_timers *timers, struct master_timer *timer, time_ns value,
                  bool absolute)
{
    time_ns now = timers->tree->shared->now;
    time_ns wait = absolute ? value - timer->clock_start - now : value;
    timer->due = value == 0 ? TIME_NEVER : time_after(now, wait);
    timer->overrun = 0;
    if (timer->kind == TIMER_FD)
        master_timer_take_unread(timer);
}

static long exchange(struct master_timers *timers, struct master_timer *timer, struct exchange how)
{
    pid_t thread = caller(timers)->id;
    struct setting wanted = {0};
    if (how.setting && !proc_read(thread, (uintptr_t)how.setting, &wanted, sizeof wanted))
        return -EFAULT;
    if (!timer || !to_nanoseconds(&wanted.period, how.unit) ||
        !to_nanoseconds(&wanted.value, how.unit))
        return -EINVAL;
    const struct setting old = {in_units(timer->period, how.unit),
                                in_units(time_left(timers, timer), how.unit)};
    if (how.setting) {
        timer->period = timespec_ns(&wanted.period);
        start(timers, timer, timespec_ns(&wanted.value), how.absolute);
    }
    return !how.old || proc_write(thread, (uintptr_t)how.old, &old, sizeof old) ? 0 : -EFAULT;
}

static long tell(struct master_timers *timers, struct master_timer *timer, long where, time_ns unit)
{
    return where || !timer ? exchange(timers, timer, (struct exchange){.old = where, .unit = unit})
                           : -EFAULT;
}

static struct master_timer *find(const struct master_timers *timers, enum master_timer_kind kind,
                                 long id)
{
    for (struct master_timer *timer = timers->first; timer; timer = timer->next)
        if (timer->kind == kind && timer->process == caller(timers)->process &&
            timer->id == (int)id)
            return timer;
    return NULL;
}

static struct master_timer *alarm_of(struct master_timers *timers)
{
    struct master_timer *timer = find(timers, TIMER_ALARM, 0);
    const struct master_timer fresh = {
        .kind = TIMER_ALARM, .process = caller(timers)->process, .signal = SIGALRM};
    return timer ? timer : master_timer_add(timers, fresh);
}

__attribute__((unused)) static long serve_alarm(struct master_timers *timers, struct call *call)
{
    struct master_timer *timer = alarm_of(timers);
    if (!timer)
        return 0;
    time_ns left = time_left(timers, timer);
    timer->period = 0;
    start(timers, timer, (unsigned)call->args[0] * NS_PER_S, false);
    return left == 0 ? 0 : time_later((left + NS_PER_S / 2) / NS_PER_S, 1);
}

/* The other two kinds count the time of the processor, for profilers. */
static long serve_setitimer(struct master_timers *timers, struct call *call)
{
    const long *args = call->args;
    if ((int)args[0] != ITIMER_REAL)
        return PASS_ON;
    struct master_timer *timer = alarm_of(timers);
    long result = exchange(timers, timer, (struct exchange){args[1], args[2], NS_PER_US, false});
    if (timer && !args[1])
        timer->due = TIME_NEVER;
    return result;
}

static long serve_getitimer(struct master_timers *timers, struct call *call)
{
    return (int)call->args[0] == ITIMER_REAL
               ? tell(timers, alarm_of(timers), call->args[1], NS_PER_US)
               : PASS_ON;
}

static bool take_notification(const struct master_timers *timers, const struct sigevent *event,
                              struct master_timer *timer)
{
    if (event->sigev_notify == SIGEV_NONE)
        return true;
    timer->signal = event->sigev_signo;
    timer->value = event->sigev_value;
    if (timer->signal <= 0 || timer->signal > SIGRTMAX)
        return false;
    if (event->sigev_notify != SIGEV_THREAD_ID)
        return event->sigev_notify == SIGEV_SIGNAL || event->sigev_notify == SIGEV_THREAD;
    timer->thread = event->_sigev_un._tid;
    const struct thread *target = tree_find(timers->tree, timer->thread);
    return target && target->process == timer->process;
}

static long serve_timer_create(struct master_timers *timers, struct call *call)
{
    const long *args = call->args;
    pid_t thread = caller(timers)->id;
    struct master_timer timer = {.kind = TIMER_POSIX,
                                 .clock_start = shared_clock_start(timers->tree->shared, args[0]),
                                 .process = caller(timers)->process,
                                 .id = timers->next_id};
    struct sigevent event = {.sigev_signo = SIGALRM, .sigev_value.sival_int = timer.id};
    if (args[1] && !proc_read(thread, (uintptr_t)args[1], &event, sizeof event))
        return -EFAULT;
    if (timer.clock_start < 0 || !take_notification(timers, &event, &timer))
        return -EINVAL;
    if (!proc_write(thread, (uintptr_t)args[2], &timer.id, sizeof timer.id))
        return -EFAULT;
    timers->next_id = timer.id < INT_MAX ? timer.id + 1 : 0;
    return master_timer_add(timers, timer) ? 0 : -EAGAIN;
}

static long serve_timer_settime(struct master_timers *timers, struct call *call)
{
    const long *args = call->args;
    const struct exchange how = {args[2], args[3], 1, args[1] & TIMER_ABSTIME};
    return args[2] ? exchange(timers, find(timers, TIMER_POSIX, args[0]), how) : -EINVAL;
}

static long serve_timer_gettime(struct master_timers *timers, struct call *call)
{
    return tell(timers, find(timers, TIMER_POSIX, call->args[0]), call->args[1], 1);
}

static long serve_timer_getoverrun(struct master_timers *timers, struct call *call)
{
    const struct master_timer *timer = find(timers, TIMER_POSIX, call->args[0]);
    return timer ? timer->overrun : -EINVAL;
}

static long serve_timer_delete(struct master_timers *timers, struct call *call)
{
    struct master_timer *timer = find(timers, TIMER_POSIX, call->args[0]);
    if (!timer)
        return -EINVAL;
    master_timer_remove(timers, timer);
    return 0;
}

static struct master_timer *add_pipe(struct master_timers *timers, time_ns clock_start)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC | O_NONBLOCK) != 0)
        return NULL;
    close(ends[0]);
    struct master_timer timer = {.kind = TIMER_FD, .clock_start = clock_start, .pipe = ends[1]};
    struct master_timer *added =
        proc_file(getpid(), timer.pipe, &timer.file) ? master_timer_add(timers, timer) : NULL;
    if (!added)
        close(ends[1]);
    return added;
}

/* The master opens the reading end by its name under /proc. */
static long serve_timerfd_create(struct master_timers *timers, struct call *call)
{
    struct shared *shared = timers->tree->shared;
    time_ns clock_start = shared_clock_start(shared, call->args[0]);
    int flags = (int)call->args[1];
    bool counts_cpu = (int)call->args[0] < 0 || (int)call->args[0] == CLOCK_PROCESS_CPUTIME_ID ||
                      (int)call->args[0] == CLOCK_THREAD_CPUTIME_ID;
    if (clock_start < 0 || counts_cpu || flags & ~(TFD_NONBLOCK | TFD_CLOEXEC))
        return -EINVAL;
    master_timers_prune(timers, 0);
    const struct master_timer *timer = add_pipe(timers, clock_start);
    if (!timer)
        return -ENFILE;
    snprintf(shared->path, sizeof shared->path, "/proc/%d/fd/%d", getpid(), timer->pipe);
    *call = (struct call){
        .number = SYS_openat,
        .args = {AT_FDCWD, SHARED_ADDRESS + offsetof(struct shared, path), O_RDONLY | flags}};
    return PASS_ON;
}

static struct master_timer *find_by_descriptor(const struct master_timers *timers, long fd)
{
    struct file_identity file;
    if (!proc_file(caller(timers)->id, (int)fd, &file))
        return NULL;
    for (struct master_timer *timer = timers->first; timer; timer = timer->next)
        if (timer->kind == TIMER_FD && is_same_file(timer->file, file))
            return timer;
    return NULL;
}

/* For any other descriptor, the kernel has the right error. */
static long serve_timerfd_settime(struct master_timers *timers, struct call *call)
{
    const long *args = call->args;
    struct master_timer *timer = find_by_descriptor(timers, args[0]);
    if (!timer || !args[2] || (int)args[1] & ~(TFD_TIMER_ABSTIME | TFD_TIMER_CANCEL_ON_SET))
        return PASS_ON;
    return exchange(timers, timer,
                    (struct exchange){args[2], args[3], 1, args[1] & TFD_TIMER_ABSTIME});
}

static long serve_timerfd_gettime(struct master_timers *timers, struct call *call)
{
    struct master_timer *timer = find_by_descriptor(timers, call->args[0]);
    return timer ? tell(timers, timer, call->args[1], 1) : PASS_ON;
}

static long serve(struct master_timers *timers, struct call *call)
{
#define SERVE(name, server)                                                                        \
    case SYS_##name:                                                                               \
        return server(timers, call);
    switch (call->number) {
        TIMER_CALLS(SERVE)
    default:
        return PASS_ON;
    }
}

void master_timers_serve(struct master_timers *timers, struct call *call)
{
    long result = serve(timers, call);
    call->finished = result != PASS_ON;
    call->result = call->finished ? result : 0;
}
