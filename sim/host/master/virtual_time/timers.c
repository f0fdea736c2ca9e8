#include "sim/host/master/virtual_time/timers.h"

#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "sim/host/master/virtual_time/proc.h"
#include "sim/host/master/virtual_time/timer.h"

struct master_timer *master_timer_add(struct master_timers *timers, struct master_timer timer)
{
    struct master_timer **end = &timers->first;
    while (*end)
        end = &(*end)->next;
    timer.due = TIME_NEVER;
    *end = malloc(sizeof timer);
    if (*end)
        **end = timer;
    return *end;
}

void master_timer_remove(struct master_timers *timers, struct master_timer *timer)
{
    struct master_timer **place = &timers->first;
    while (*place != timer)
        place = &(*place)->next;
    *place = timer->next;
    if (timer->kind == TIMER_FD)
        close(timer->pipe);
    free(timer);
}

/* The reading end is opened for the moment only, or the master's close would not be the last. */
uint64_t master_timer_take_unread(const struct master_timer *timer)
{
    int waiting = 0;
    char path[32];
    uint64_t count = 0;
    if (ioctl(timer->pipe, FIONREAD, &waiting) != 0 || waiting == 0)
        return 0;
    snprintf(path, sizeof path, "/proc/self/fd/%d", timer->pipe);
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return 0;
    ssize_t length = read(fd, &count, sizeof count);
    close(fd);
    return length == sizeof count ? count : 0;
}

/* The kernel would queue a real-time signal again, where a timer counts an overrun. */
static void send_signal(struct master_timer *timer, uint64_t count)
{
    pid_t target = timer->thread ? timer->thread : timer->process;
    if (timer->kind == TIMER_POSIX && proc_signals(target).pending & SIGNAL_BIT(timer->signal)) {
        timer->overrun += timer->overrun < INT_MAX;
        return;
    }
    timer->overrun = count <= INT_MAX ? (int)(count - 1) : INT_MAX;
    siginfo_t info = {.si_signo = timer->signal, .si_code = SI_TIMER};
    info.si_timerid = timer->id;
    info.si_overrun = timer->overrun;
    info.si_value = timer->value;
    if (timer->thread)
        syscall(SYS_rt_tgsigqueueinfo, timer->process, timer->thread, timer->signal, &info);
    else
        syscall(SYS_rt_sigqueueinfo, timer->process, timer->signal, &info);
}

static void fire(struct tree *tree, struct master_timer *timer)
{
    time_ns late = tree->shared->now - timer->due;
    uint64_t count = timer->period > 0 ? 1 + (uint64_t)(late / timer->period) : 1;
    timer->due = timer->period > 0
                     ? time_after(tree->shared->now - late % timer->period, timer->period)
                     : TIME_NEVER;
    if (timer->kind == TIMER_FD) {
        count += master_timer_take_unread(timer);
        if (write(timer->pipe, &count, sizeof count) < 0)
            timer->due = TIME_NEVER;
        tree->changes++;
    } else if (timer->signal != 0 && tree_find(tree, timer->process)) {
        send_signal(timer, count);
        tree_note_signal(tree);
    }
}

bool master_timers_fire(struct master_timers *timers)
{
    bool fired = false;
    for (struct master_timer *timer = timers->first; timer; timer = timer->next) {
        if (timer->due <= timers->tree->shared->now) {
            fire(timers->tree, timer);
            fired = true;
        }
    }
    return fired;
}

time_ns master_timers_deadline(const struct master_timers *timers)
{
    time_ns deadline = TIME_NEVER;
    for (const struct master_timer *timer = timers->first; timer; timer = timer->next)
        deadline = time_earlier(deadline, timer->due);
    return deadline;
}

static bool is_abandoned(const struct tree *tree, const struct master_timer *timer, pid_t replaced)
{
    if (timer->kind == TIMER_FD)
        return poll(&(struct pollfd){.fd = timer->pipe}, 1, 0) > 0;
    return !tree_find(tree, timer->process) ||
           (timer->kind == TIMER_POSIX && timer->process == replaced);
}

void master_timers_prune(struct master_timers *timers, pid_t process)
{
    for (struct master_timer *timer = timers->first, *next; timer; timer = next) {
        next = timer->next;
        if (is_abandoned(timers->tree, timer, process))
            master_timer_remove(timers, timer);
    }
}

void master_timers_free(struct master_timers *timers)
{
    while (timers->first)
        master_timer_remove(timers, timers->first);
}
