/* Clocks and sleeps. */
#include <sys/time.h>
#include <sys/times.h>

#include "sim/host/master/virtual_time/stub/busy.h"
#include "sim/host/master/virtual_time/stub/stub.h"
#include "sim/host/os/clock.h"

#define NS_PER_TICK (10 * NS_PER_MS)

/* The vDSO's functions, under the kernel's names. They run on the program's own stack. */
#define VDSO(name) __asm__("__vdso_" name) __attribute__((visibility("default")))
int vdso_clock_gettime(clockid_t clock, struct timespec *time) VDSO("clock_gettime");
int vdso_gettimeofday(struct timeval *time, struct timezone *zone) VDSO("gettimeofday");
time_t vdso_time(time_t *time) VDSO("time");

static time_ns look_at_clock(void)
{
    struct busy busy = shared()->running.busy;
    time_ns cost = busy_charge_try(&busy);
    if (cost > 0 && shared()->now + cost >= shared()->horizon) {
        stub_plain_call(SYS_sched_yield, 0, 0);
    } else {
        shared()->running.busy = busy;
        shared()->now += cost;
        shared()->running.calls++;
    }
    return shared()->now;
}

static int tell_time(long clock, struct timespec *time, time_ns now)
{
    time_ns start = shared_clock_start(shared(), clock);
    if (start < 0)
        return -EINVAL;
    *time = clock_timespec(start + now);
    return 0;
}

static int tell_time_of_day(struct timeval *time, struct timezone *zone, time_ns now)
{
    struct timespec exact = clock_timespec(shared()->calendar_start + now);
    if (time)
        *time = (struct timeval){.tv_sec = exact.tv_sec, .tv_usec = exact.tv_nsec / NS_PER_US};
    if (zone)
        *zone = (struct timezone){0};
    return 0;
}

static time_t tell_seconds(time_t *time, time_ns now)
{
    time_t seconds = (shared()->calendar_start + now) / NS_PER_S;
    if (time)
        *time = seconds;
    return seconds;
}

int vdso_clock_gettime(clockid_t clock, struct timespec *time)
{
    return tell_time(clock, time, look_at_clock());
}

int vdso_gettimeofday(struct timeval *time, struct timezone *zone)
{
    return tell_time_of_day(time, zone, look_at_clock());
}

time_t vdso_time(time_t *time)
{
    return tell_seconds(time, look_at_clock());
}

long serve_clock_gettime(struct call *call)
{
    call->yield = YIELD_NOTHING;
    return tell_time(call->args[0], pointer(call->args[1]), shared()->now);
}

long serve_gettimeofday(struct call *call)
{
    call->yield = YIELD_NOTHING;
    return tell_time_of_day(pointer(call->args[0]), pointer(call->args[1]), shared()->now);
}

long serve_time(struct call *call)
{
    call->yield = YIELD_NOTHING;
    return tell_seconds(pointer(call->args[0]), shared()->now);
}

long serve_times(struct call *call)
{
    struct tms *used = pointer(call->args[0]);
    if (used)
        *used = (struct tms){.tms_utime = shared()->now / NS_PER_TICK};
    call->yield = YIELD_NOTHING;
    return (shared()->clock_start + shared()->now) / NS_PER_TICK;
}

time_ns read_duration(long address)
{
    const struct timespec *time = pointer(address);
    if (!time)
        return TIME_NEVER;
    return timespec_is_valid(time) ? timespec_ns(time) : -EINVAL;
}

time_ns read_time_until(long address, long clock)
{
    time_ns time = read_duration(address);
    return time < 0 ? time : shared_time_until(shared(), shared_clock_start(shared(), clock), time);
}

static long sleep_for(struct call *call, time_ns duration, struct timespec *left)
{
    if (duration < 0)
        return duration;
    long result = call_wait(call, WAIT_TIME, duration, 0);
    if (result == PARK && left && call_is_interrupted())
        *left = clock_timespec(call_time_left(call));
    return result;
}

long serve_nanosleep(struct call *call)
{
    const long *args = call->args;
    return sleep_for(call, args[0] ? read_duration(args[0]) : -EFAULT, pointer(args[1]));
}

long serve_clock_nanosleep(struct call *call)
{
    const long *args = call->args;
    if (shared_clock_start(shared(), args[0]) < 0 || (clockid_t)args[0] == CLOCK_THREAD_CPUTIME_ID)
        return -EINVAL;
    if (!args[2])
        return -EFAULT;
    return args[1] & TIMER_ABSTIME ? sleep_for(call, read_time_until(args[2], args[0]), NULL)
                                   : sleep_for(call, read_duration(args[2]), pointer(args[3]));
}

long serve_sched_yield(struct call *call)
{
    call->yield = YIELD_NOTHING;
    return 0;
}
