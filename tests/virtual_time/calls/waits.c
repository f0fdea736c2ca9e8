#include <linux/futex.h>
#include <poll.h>
#include <sched.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <sys/times.h>

#include "calls.h"

void clocks(void)
{
    static const clockid_t ids[] = {CLOCK_REALTIME,        CLOCK_MONOTONIC,       CLOCK_BOOTTIME,
                                    CLOCK_MONOTONIC_RAW,   CLOCK_REALTIME_COARSE, CLOCK_TAI,
                                    CLOCK_MONOTONIC_COARSE};
    struct timespec exact;
    for (size_t i = 0; i < sizeof ids / sizeof ids[0]; i++) {
        long long before = read_clock(ids[i]);
        nap(1);
        CHECK(syscall(SYS_clock_gettime, ids[i], &exact) == 0);
        CHECK(is_about(exact.tv_sec * 1000000000LL + exact.tv_nsec - before, 1));
    }
    struct timeval day;
    CHECK(gettimeofday(&day, NULL) == 0 && labs(day.tv_sec - time(NULL)) <= 1);
    CHECK(is_about(read_clock(CLOCK_REALTIME) - (day.tv_sec * 1000000LL + day.tv_usec) * 1000, 0));
    clock_t ticks = times(&(struct tms){0});
    nap(2);
    CHECK(is_about((times(&(struct tms){0}) - ticks) * 1000000000LL / sysconf(_SC_CLK_TCK), 2));
    FAILS(clock_gettime(100, &exact), EINVAL);
}

void sleeps(void)
{
    struct timespec time = span(2);
    CHECK(syscall(SYS_nanosleep, &time, NULL) == 0);
    TOOK(2);
    time = from_now(CLOCK_REALTIME, 3);
    CHECK(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &time, NULL) == 0);
    TOOK(3);
    CHECK(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &time, NULL) == 0);
    TOOK(0);
    FAILS(nanosleep(&(struct timespec){0, 1000000000}, NULL), EINVAL);
    FAILS(nanosleep(&(struct timespec){-1, 0}, NULL), EINVAL);
}

void polling(void)
{
    int ends[2];
    int epoll = epoll_create1(0);
    struct epoll_event event = {.events = EPOLLIN};
    CHECK(pipe(ends) == 0 && epoll_ctl(epoll, EPOLL_CTL_ADD, ends[0], &event) == 0);
    struct pollfd input = {ends[0], POLLIN, 0};
    const struct timespec two = span(2);
    CHECK(poll(&input, 1, milliseconds(1)) == 0 && ppoll(&input, 1, &two, NULL) == 0);
    TOOK(3);
    CHECK(epoll_wait(epoll, &event, 1, milliseconds(1)) == 0);
    TOOK(1);

    fd_set set = {0};
    FD_SET(ends[0], &set);
    CHECK(pselect(ends[0] + 1, &set, NULL, NULL, &two, NULL) == 0 && !FD_ISSET(ends[0], &set));
    TOOK(2);
    LATER(2, CHECK(write(ends[1], "x", 1) == 1));
    struct timeval limit = span_us(5);
    FD_SET(ends[0], &set);
    CHECK(select(ends[0] + 1, &set, NULL, NULL, &limit) == 1 && FD_ISSET(ends[0], &set));
    TOOK(2);
    CHECK(is_about((limit.tv_sec * 1000000LL + limit.tv_usec) * 1000, 3));
}

void socket_timeouts(void)
{
    int ends[2];
    char bytes[4];
    const struct timeval limit = span_us(2);
    CHECK(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0);
    LATER(1, CHECK(write(ends[1], "ab", 2) == 2));
    LATER(3, CHECK(write(ends[1], "cd", 2) == 2));
    CHECK(recv(ends[0], bytes, 4, MSG_WAITALL) == 4 && bytes[1] == 'b' && bytes[3] == 'd');
    TOOK(3);
    FAILS(recv(ends[0], bytes, 1, MSG_DONTWAIT), EAGAIN);
    TOOK(0);
    CHECK(setsockopt(ends[0], SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit) == 0);
    FAILS(read(ends[0], bytes, 1), EAGAIN);
    TOOK(2);
}

static void *set_later(void *flag)
{
    nap(1);
    *(volatile bool *)flag = true;
    return NULL;
}

/* Each ends within a few milliseconds of what it waits for. */
void busy_loops(void)
{
    const long long late = 20000000;
    long long start = read_clock(CLOCK_MONOTONIC);
    while (read_clock(CLOCK_MONOTONIC) < start + units(1)) {
    }
    CHECK(read_clock(CLOCK_MONOTONIC) < start + units(1) + late);

    volatile bool flag = false;
    spawn(set_later, (void *)&flag);
    while (!flag)
        sched_yield();
    CHECK(read_clock(CLOCK_MONOTONIC) < start + units(2) + 2 * late);

    int ends[2];
    CHECK(pipe(ends) == 0);
    LATER(1, CHECK(write(ends[1], "x", 1) == 1));
    while (poll(&(struct pollfd){ends[0], POLLIN, 0}, 1, 0) == 0) {
    }
    CHECK(read_clock(CLOCK_MONOTONIC) < start + units(3) + 3 * late);
    CHECK(read_clock(CLOCK_MONOTONIC) >= start + units(3));
}

/* Often enough that the calls get their shortcuts on the way. */
void bad_pointers(void)
{
    const long bad = 8;
    int ends[2];
    int timer = timerfd_create(CLOCK_MONOTONIC, 0);
    CHECK(pipe(ends) == 0 && write(ends[1], "x", 1) == 1);
    for (int round = 0; round < 5; round++) {
        FAILS(syscall(SYS_read, ends[0], bad, 1), EFAULT);
        FAILS(syscall(SYS_write, ends[1], bad, 1), EFAULT);
        FAILS(syscall(SYS_writev, ends[1], bad, 1), EFAULT);
        FAILS(syscall(SYS_nanosleep, bad, 0), EFAULT);
        FAILS(syscall(SYS_nanosleep, 0, 0), EFAULT);
        FAILS(syscall(SYS_clock_gettime, CLOCK_MONOTONIC, bad), EFAULT);
        FAILS(syscall(SYS_ppoll, bad, 1, 0, 0, 8), EFAULT);
        FAILS(syscall(SYS_ppoll, 0, 0, 0, bad, 8), EFAULT);
        FAILS(syscall(SYS_pselect6, 5, bad, 0, 0, 0, 0), EFAULT);
        FAILS(syscall(SYS_futex, bad, FUTEX_WAIT, 0, 0, 0, 0), EFAULT);
        FAILS(syscall(SYS_getrandom, bad, 1, 0), EFAULT);
        FAILS(syscall(SYS_setitimer, ITIMER_REAL, bad, 0), EFAULT);
        FAILS(syscall(SYS_timer_create, CLOCK_MONOTONIC, bad, bad), EFAULT);
        FAILS(syscall(SYS_timerfd_settime, timer, 0, bad, 0), EFAULT);
        FAILS(syscall(SYS_timerfd_gettime, ends[0], &(struct itimerspec){0}), EINVAL);
        FAILS(syscall(SYS_read, 999, &round, 1), EBADF);
        FAILS(syscall(SYS_read, ends[1], &round, 1), EBADF);
        FAILS(syscall(SYS_recvmsg, ends[0], &(struct msghdr){0}, 0), ENOTSOCK);
        CHECK(syscall(SYS_getpid) == getpid());
    }
    TOOK(0);
}
