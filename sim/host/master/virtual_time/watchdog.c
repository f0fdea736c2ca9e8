#include "sim/host/master/virtual_time/watchdog.h"

#include <stdio.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/time.h>

#include "sim/host/master/virtual_time/filter.h"
#include "sim/host/master/virtual_time/proc.h"

/* In time of the processor, so that a loaded machine changes nothing. */
#define PAUSE_AFTER_NS (2 * NS_PER_S)
#define COMPUTING_MAX_NS (5 * NS_PER_S)

#define FIRST_PAUSE_NS (100 * NS_PER_MS)
#define DOUBLINGS_MAX 8

#define TICKS_ASLEEP_MAX 30
#define TICKS_ON_DISK_MAX 600

#define THREADS_NAMED_MAX 6
#define NAME_SIZE 64

static void on_tick(int number)
{
    (void)number;
}

static void set_tick(time_ns period)
{
    const struct timeval time = {.tv_usec = period / NS_PER_US};
    setitimer(ITIMER_REAL, &(struct itimerval){.it_interval = time, .it_value = time}, NULL);
}

void watchdog_arm(struct watchdog *watchdog)
{
    sigset_t alarm;
    sigemptyset(&alarm);
    sigaddset(&alarm, SIGALRM);
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_tick}, &watchdog->on_alarm);
    pthread_sigmask(SIG_UNBLOCK, &alarm, NULL);
    set_tick(WATCHDOG_TICK_NS);
    watchdog->ticks = true;
}

void watchdog_disarm(struct watchdog *watchdog)
{
    if (!watchdog->ticks)
        return;
    set_tick(0);
    sigaction(SIGALRM, &watchdog->on_alarm, NULL);
    watchdog->ticks = false;
}

void watchdog_start(struct watchdog *watchdog)
{
    watchdog->ticks_asleep = 0;
    watchdog->wants_pause = false;
}

static void name_thread(const struct thread *thread, char name[NAME_SIZE])
{
    snprintf(name, NAME_SIZE, "thread %d (%s)", thread->id, proc_activity(thread->id).name);
}

static void name_call(long number, char name[NAME_SIZE])
{
    const char *known = filter_call_name(number);
    if (known)
        snprintf(name, NAME_SIZE, "%s", known);
    else
        snprintf(name, NAME_SIZE, "system call %ld", number);
}

static void fail(struct watchdog *watchdog, const char *why)
{
    if (!watchdog->has_failed)
        error_set(&watchdog->failure,
                  "ended the master: %s; to run it without virtual time, use --real-time", why);
    watchdog->has_failed = true;
    tree_signal_all(watchdog->tree, SIGKILL);
}

void watchdog_give_up(struct watchdog *watchdog, const char *does)
{
    char thread[NAME_SIZE];
    struct error why;
    name_thread(watchdog->tree->running, thread);
    error_set(&why, "%s %s", thread, does);
    fail(watchdog, why.text);
}

void watchdog_describe_waits(const struct watchdog *watchdog, struct error *text)
{
    size_t count = 0;
    text->text[0] = '\0';
    FOR_EACH_THREAD (thread, watchdog->tree) {
        char name[NAME_SIZE];
        char call[NAME_SIZE] = "vfork";
        if (thread->is_zombie || count++ >= THREADS_NAMED_MAX)
            continue;
        name_thread(thread, name);
        if (thread->context.call.wait != WAIT_VFORK)
            name_call(thread->context.call.number, call);
        size_t length = strlen(text->text);
        snprintf(text->text + length, sizeof text->text - length, "%s%s %s%s", length ? ", " : "",
                 name, thread->suspended ? "is stopped" : "waits in ",
                 thread->suspended ? "" : call);
    }
    size_t length = strlen(text->text);
    if (count > THREADS_NAMED_MAX)
        snprintf(text->text + length, sizeof text->text - length, ", and %zu more threads wait",
                 count - THREADS_NAMED_MAX);
}

void watchdog_give_up_waiting(struct watchdog *watchdog)
{
    struct error why;
    watchdog_describe_waits(watchdog, &why);
    error_prefix(&why, "it is blocked for ever, with no time-out and nothing to wake it: ");
    fail(watchdog, why.text);
}

static void give_up_on_sleeper(struct watchdog *watchdog)
{
    char call[NAME_SIZE];
    struct error does;
    name_call(proc_call(watchdog->tree->running->id), call);
    error_set(&does, "is blocked in %s, which virtual time cannot follow", call);
    watchdog_give_up(watchdog, does.text);
}

static void give_up_on_computer(struct watchdog *watchdog)
{
    const struct context *context = &watchdog->tree->shared->running;
    char call[NAME_SIZE] = "its start";
    struct error does;
    if (filter_call_name((long)REGISTER_CALL(&context->registers)) &&
        REGISTER_IP(&context->registers))
        name_call((long)REGISTER_CALL(&context->registers), call);
    error_set(&does,
              "computes without end: for %d s it has not waited or looked at the clock, with no "
              "such call since %s",
              (int)(COMPUTING_MAX_NS / NS_PER_S), call);
    watchdog_give_up(watchdog, does.text);
}

static void note_progress(struct watchdog *watchdog, struct thread *thread, time_ns cpu_time)
{
    const struct context *context = &watchdog->tree->shared->running;
    if (thread->calls_at_look != context->calls) {
        thread->computed = 0;
        thread->pauses = watchdog->ticks_asleep = 0;
    } else {
        thread->computed += cpu_time - thread->cpu_at_look;
    }
    thread->calls_at_look = context->calls;
    thread->cpu_at_look = cpu_time;
}

/* A lone thread with no timer waits for nothing, and its run can still repeat. */
static bool may_spin_on_something(const struct watchdog *watchdog, const struct thread *thread)
{
    bool is_alone = TAILQ_FIRST(&watchdog->tree->threads) == thread && !TAILQ_NEXT(thread, link);
    return thread->computed >= (thread->was_paused ? 1 : PAUSE_AFTER_NS) &&
           (!is_alone || master_timers_deadline(watchdog->timers) != TIME_NEVER);
}

void watchdog_look(struct watchdog *watchdog)
{
    struct thread *thread = watchdog->tree->running;
    const struct proc_activity activity = proc_activity(thread->id);
    note_progress(watchdog, thread, activity.cpu_time);
    bool asleep =
        (activity.state == 'S' || activity.state == 'D') && !watchdog->tree->shared->blocks_outside;
    watchdog->ticks_asleep = asleep ? watchdog->ticks_asleep + 1 : 0;
    if (watchdog->ticks_asleep >= (activity.state == 'S' ? TICKS_ASLEEP_MAX : TICKS_ON_DISK_MAX))
        give_up_on_sleeper(watchdog);
    else if (thread->computed >= COMPUTING_MAX_NS)
        give_up_on_computer(watchdog);
    else if (!asleep && may_spin_on_something(watchdog, thread))
        watchdog->wants_pause = proc_trace(PTRACE_INTERRUPT, thread->id, 0, 0) == 0;
}

time_ns watchdog_take_pause(struct watchdog *watchdog)
{
    struct thread *thread = watchdog->tree->running;
    char name[NAME_SIZE];
    if (!watchdog->wants_pause)
        return 0;
    watchdog->wants_pause = false;
    name_thread(thread, name);
    if (!watchdog->has_paused)
        error_set(&watchdog->first_pause, "%s computed for %d s without a call, and was paused",
                  name, (int)(PAUSE_AFTER_NS / NS_PER_S));
    watchdog->has_paused = thread->was_paused = true;
    thread->pauses += thread->pauses < DOUBLINGS_MAX;
    return FIRST_PAUSE_NS << (thread->pauses - 1);
}
