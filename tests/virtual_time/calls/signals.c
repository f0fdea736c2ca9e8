#include <poll.h>
#include <setjmp.h>
#include <stdint.h>
#include <sys/epoll.h>
#include <sys/signalfd.h>
#include <sys/timerfd.h>
#include <sys/wait.h>

#include "calls.h"

static void alarm_after(int count, int period)
{
    CHECK(setitimer(ITIMER_REAL, &(struct itimerval){span_us(period), span_us(count)}, NULL) == 0);
}

static sigset_t block(int number)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, number);
    sigprocmask(SIG_BLOCK, &set, NULL);
    return set;
}

void alarms(void)
{
    handle(SIGALRM, 0);
    CHECK(alarm(100) == 0 && alarm(0) == 100);
    alarm_after(2, 1);
    while (handled < 3)
        FAILS(pause(), EINTR);
    TOOK(4);
    struct itimerval left;
    CHECK(getitimer(ITIMER_REAL, &left) == 0);
    CHECK(is_about((left.it_value.tv_sec * 1000000LL + left.it_value.tv_usec) * 1000, 1));
}

static void on_tick(union sigval value)
{
    CHECK(write(value.sival_int, "x", 1) == 1);
}

void posix_timers(void)
{
    timer_t timer;
    siginfo_t info;
    const sigset_t set = block(SIGRTMIN);
    struct sigevent event = {.sigev_signo = SIGRTMIN, .sigev_value.sival_int = 42};
    CHECK(timer_create(CLOCK_REALTIME, &event, &timer) == 0);
    struct itimerspec setting = {span(2), from_now(CLOCK_REALTIME, 2)};
    CHECK(timer_settime(timer, TIMER_ABSTIME, &setting, NULL) == 0);
    CHECK(sigwaitinfo(&set, &info) == SIGRTMIN && info.si_code == SI_TIMER && info.si_int == 42);
    TOOK(2);
    nap(7);
    CHECK(sigwaitinfo(&set, &info) == SIGRTMIN && timer_getoverrun(timer) == 2);
    CHECK(timer_delete(timer) == 0);
    FAILS(sigtimedwait(&set, &info, &setting.it_interval), EAGAIN);
    TOOK(9);

    int ends[2];
    CHECK(pipe(ends) == 0);
    event = (struct sigevent){.sigev_notify = SIGEV_THREAD, .sigev_value.sival_int = ends[1]};
    event.sigev_notify_function = on_tick;
    CHECK(timer_create(CLOCK_MONOTONIC, &event, &timer) == 0);
    CHECK(timer_settime(timer, 0, &(struct itimerspec){span(1), span(1)}, NULL) == 0);
    for (int tick = 0; tick < 3; tick++)
        CHECK(read(ends[0], &info, 1) == 1);
    TOOK(3);
}

void timer_fds(void)
{
    uint64_t count;
    int first = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC);
    int timer = dup(first);
    close(first);
    CHECK(timerfd_settime(timer, 0, &(struct itimerspec){span(2), span(1)}, NULL) == 0);
    CHECK(read(timer, &count, sizeof count) == sizeof count && count == 1);
    TOOK(1);
    nap(7);
    CHECK(read(timer, &count, sizeof count) == sizeof count && count == 3);
    nap(2);
    CHECK(timerfd_settime(timer, 0, &(struct itimerspec){0}, NULL) == 0);
    CHECK(poll(&(struct pollfd){timer, POLLIN, 0}, 1, milliseconds(2)) == 0);
    TOOK(11);

    struct epoll_event event = {.events = EPOLLIN};
    int epoll = epoll_create1(0);
    CHECK(epoll_ctl(epoll, EPOLL_CTL_ADD, timer, &event) == 0);
    CHECK(timerfd_settime(timer, 0, &(struct itimerspec){span(1), span(1)}, NULL) == 0);
    close(timer);
    CHECK(epoll_wait(epoll, &event, 1, milliseconds(3)) == 0);
    TOOK(3);
}

void interruptions(void)
{
    struct timespec left;
    const struct timespec five = span(5);
    handle(SIGALRM, SA_RESTART);
    alarm_after(2, 0);
    FAILS(nanosleep(&five, &left), EINTR);
    TOOK(2);
    CHECK(handled == 1 && is_about(left.tv_sec * 1000000000LL + left.tv_nsec, 3));
    alarm_after(1, 0);
    FAILS(poll(NULL, 0, -1), EINTR);
    TOOK(1);

    /* Neither one that is ignored, nor a child's end, may disturb a sleep. */
    signal(SIGALRM, SIG_IGN);
    alarm_after(1, 0);
    LATER(2, (void)0);
    nap(3);
    TOOK(3);
}

/* Often enough that the read gets its shortcut on the way. */
void restarts(void)
{
    int ends[2];
    char byte;
    CHECK(pipe(ends) == 0);
    for (int round = 0; round < 10; round++) {
        handle(SIGALRM, 0);
        alarm_after(1, 0);
        FAILS(read(ends[0], &byte, 1), EINTR);
        handle(SIGALRM, SA_RESTART);
        alarm_after(1, 0);
        LATER(2, CHECK(write(ends[1], "x", 1) == 1));
        CHECK(read(ends[0], &byte, 1) == 1 && handled == 2 * round + 2);
        TOOK(3);
    }
    handle(SIGPIPE, 0);
    close(ends[0]);
    FAILS(write(ends[1], "x", 1), EPIPE);
    CHECK(handled == 21);
}

void masks(void)
{
    sigset_t none, present;
    sigemptyset(&none);
    handle(SIGALRM, 0);
    const sigset_t set = block(SIGALRM);
    alarm_after(1, 0);
    nap(2);
    CHECK(handled == 0);
    FAILS(sigsuspend(&none), EINTR);
    alarm_after(1, 0);
    FAILS(epoll_pwait(epoll_create1(0), &(struct epoll_event){0}, 1, -1, &none), EINTR);
    TOOK(3);
    CHECK(handled == 2 && sigprocmask(0, NULL, &present) == 0 && sigismember(&present, SIGALRM));

    struct signalfd_siginfo info;
    alarm_after(2, 0);
    CHECK(read(signalfd(-1, &set, 0), &info, sizeof info) > 0 && info.ssi_signo == SIGALRM);
    TOOK(2);
}

static void *signal_own_process(void *unused)
{
    nap(1);
    kill(getpid(), SIGUSR1);
    nap(1);
    return unused;
}

void main_thread_takes_signals(void)
{
    handle(SIGUSR1, 0);
    pthread_t thread = spawn(signal_own_process, NULL);
    FAILS(pause(), EINTR);
    TOOK(1);
    pthread_join(thread, NULL);
    TOOK(1);
}

static sigjmp_buf way_out;

static void sleep_and_jump(int number)
{
    nap(1);
    siglongjmp(way_out, number);
}

void jumps_from_handlers(void)
{
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = sleep_and_jump}, NULL);
    if (!sigsetjmp(way_out, 1)) {
        alarm_after(1, 0);
        nap(5);
    }
    TOOK(2);
    nap(5);
    TOOK(5);
}

/* These signals come by the processor's clock, and so at any instruction of a call. */
void profiling(void)
{
    int ends[2];
    const struct timeval often = {0, 100};
    CHECK(pipe(ends) == 0);
    handle(SIGPROF, SA_RESTART);
    CHECK(setitimer(ITIMER_PROF, &(struct itimerval){often, often}, NULL) == 0);
    for (unsigned sent = 0, received = 0; handled < 40; sent++) {
        CHECK(write(ends[1], &sent, sizeof sent) == sizeof sent);
        CHECK(read(ends[0], &received, sizeof received) == sizeof received && received == sent);
    }
    sigset_t blocked;
    CHECK(sigprocmask(0, NULL, &blocked) == 0 && !sigismember(&blocked, SIGPROF));
}
