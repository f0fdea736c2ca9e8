#include "sim/host/loop/loop.h"

#include <assert.h>
#include <errno.h>
#include <string.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "sim/host/loop/driver.h"
#include "sim/host/os/clock.h"

/* The longest that the world runs while clients may be waiting. */
#define SLICE_NS (2 * NS_PER_MS)

/* A look at the clock costs as much as a light timer. */
#define TIMERS_A_LOOK 8

/* With fewer meters, crowded timers are short ones, whose every tick matters. */
#define METERS_TO_GATHER 64

/* At a read a turn, the first is more than a socket holds. A running clock should not wait so long.
 */
#define INPUT_TURNS_STOPPED 4096
#define INPUT_TURNS_RUNNING 64

static void enqueue(struct call_queue *queue, struct deferred_call *deferred)
{
    assert(deferred->run);
    deferred->queue = queue;
    deferred->next = NULL;
    deferred->previous = queue->last;
    *(deferred->previous ? &deferred->previous->next : &queue->first) = deferred;
    queue->last = deferred;
}

void loop_defer(struct loop *loop, struct deferred_call *deferred)
{
    if (!deferred->queue)
        enqueue(&loop->deferred, deferred);
}

void loop_defer_past_input(struct loop *loop, struct deferred_call *deferred)
{
    assert(!deferred->queue);
    if (!loop->after_input.first)
        loop->turns_of_input = 0;
    enqueue(&loop->after_input, deferred);
}

void loop_cancel(struct loop *loop, struct deferred_call *deferred)
{
    struct call_queue *queue = deferred->queue;
    if (!queue)
        return;
    assert(queue == &loop->deferred || queue == &loop->after_input);
    (void)loop;
    deferred->queue = NULL;
    *(deferred->previous ? &deferred->previous->next : &queue->first) = deferred->next;
    *(deferred->next ? &deferred->next->previous : &queue->last) = deferred->previous;
}

/* By the wall clock for one slice at most, as deferred calls can beget deferred calls. */
static void do_deferred_calls(struct loop *loop)
{
    time_ns start = 0;
    for (unsigned done = 0; loop->deferred.first; done++) {
        if (done == 1 && !loop->driver)
            start = clock_read(CLOCK_MONOTONIC);
        else if (start && clock_read(CLOCK_MONOTONIC) - start >= SLICE_NS)
            return;
        struct deferred_call *deferred = loop->deferred.first;
        loop_cancel(loop, deferred);
        loop->activity++;
        deferred->run(deferred->context);
    }
}

time_ns loop_clock(const struct loop *loop)
{
    return loop->driver ? LOOP_CLOCK_START + world_now(loop->world) : clock_read(CLOCK_MONOTONIC);
}

time_ns loop_calendar(const struct loop *loop)
{
    return loop->driver ? loop->driver->calendar_start + world_now(loop->world)
                        : clock_read(CLOCK_REALTIME);
}

void loop_set_timer(struct loop *loop, struct timer *timer, time_ns due)
{
    timer_set(&loop->timers, timer, due);
}

void loop_stop_timer(struct loop *loop, struct timer *timer)
{
    timer_stop(&loop->timers, timer);
}

void loop_note_outsider(struct loop *loop, const char *what)
{
    if (!loop->outsider)
        loop->outsider = what;
}

/* One a turn would be slow, and all that are due would let a timer that sets itself spin here. */
static void fire_timers(struct loop *loop)
{
    uint64_t set_before = loop->timers.order;
    while (scheduler_deadline(&loop->timers) <= loop->polled_at &&
           loop->timers.first->order < set_before) {
        loop_catch_up(loop);
        loop->activity++;
        scheduler_step(&loop->timers, loop->polled_at);
    }
}

static bool clock_is_stopped(const struct loop *loop)
{
    return loop->pace.speed == 0 && !loop->driver;
}

/* Returns false if the slice ended before the world had caught up. */
static bool run_slice(struct loop *loop)
{
    struct scheduler *scheduler = &loop->world->scheduler;
    time_ns start = loop->slice_began = clock_read(CLOCK_MONOTONIC);
    time_ns target =
        clock_is_stopped(loop)
            ? session_horizon(loop->session)
            : pace_target(&loop->pace, start, scheduler_deadline(scheduler), &loop->reporter);
    target = time_later(target, scheduler->now);

    time_ns instant = scheduler->now;
    for (unsigned fired = 1; !loop->stopping && scheduler_step(scheduler, target); fired++) {
        loop->pace.instants += scheduler->now != instant;
        instant = scheduler->now;
        if (fired % TIMERS_A_LOOK != 0)
            continue;
        time_ns wall = clock_read(CLOCK_MONOTONIC);
        if (wall - start < SLICE_NS || scheduler_deadline(scheduler) > target)
            continue;
        if (!clock_is_stopped(loop))
            pace_fell_behind(&loop->pace, wall, scheduler_deadline(scheduler), &loop->reporter);
        return false;
    }
    loop->pace.slices_behind = 0;
    return true;
}

void loop_catch_up(struct loop *loop)
{
    assert(!loop->world->scheduler.firing);
    if (loop->driver) {
        while (loop->running && !loop->stopping &&
               scheduler_step(&loop->world->scheduler, world_now(loop->world))) {
        }
        return;
    }
    /* While the world is behind it gets one slice a turn of the loop, however many clients ask. */
    if (loop->running && !ev_is_active(&loop->busy) && !run_slice(loop))
        ev_idle_start(loop->ev, &loop->busy);
}

static void on_busy(struct ev_loop *ev, ev_idle *busy, int events)
{
    (void)events;
    if (run_slice(busy->data))
        ev_idle_stop(ev, busy);
}

static void on_alarm(struct ev_loop *ev, ev_io *alarm, int events)
{
    (void)ev;
    (void)events;
    struct loop *loop = alarm->data;
    /* Setting a timerfd clears it, which saves reading it. */
    loop->alarm_for = -1;
    loop_catch_up(loop);
}

/* ev_timer rounds up to the millisecond, which a 1 ms event timer cannot bear. */
static void set_alarm(struct loop *loop, time_ns deadline)
{
    time_ns timer = scheduler_deadline(&loop->timers);
    if (deadline == loop->alarm_for && timer == loop->alarm_for_timer)
        return;
    loop->alarm_for = deadline;
    loop->alarm_for_timer = timer;
    struct itimerspec setting = {0};
    time_ns due = time_earlier(pace_alarm_time(&loop->pace, deadline), timer);
    /* A relative time, and never from a clock that went back, stays right if the time is faked. */
    time_ns wall = time_later(clock_read(CLOCK_MONOTONIC), loop->pace.wall_seen);
    if (due != TIME_NEVER)
        setting.it_value = clock_timespec(time_later(due - wall, 1));
    timerfd_settime(loop->alarm.fd, 0, &setting, NULL);
}

static bool has_work_now(const struct loop *loop)
{
    time_ns now = world_now(loop->world);
    return scheduler_deadline(&loop->world->scheduler) <= now ||
           (clock_is_stopped(loop) && session_horizon(loop->session) > now);
}

bool loop_awaits_advance(const struct loop *loop)
{
    return clock_is_stopped(loop) && !has_work_now(loop);
}

static void on_nothing(struct ev_loop *ev, ev_idle *awake, int events)
{
    (void)events;
    ev_idle_stop(ev, awake);
}

static void poll_if_it_pays(struct loop *loop)
{
    bool had_work = !loop->busy_poll.awake || ev_is_active(&loop->awake);
    if (busy_poll_continues(&loop->busy_poll, clock_read(CLOCK_MONOTONIC), had_work))
        ev_idle_start(loop->ev, &loop->awake);
    else
        ev_idle_stop(loop->ev, &loop->awake);
}

/* An endpoint may have put the rest of its input off to a timer that is due. */
static bool found_input(struct loop *loop)
{
    int own = (ev_is_pending(&loop->alarm) != 0) + (ev_is_pending(&loop->awake) != 0) +
              (ev_is_pending(&loop->busy) != 0);
    return ev_pending_count(loop->ev) > (unsigned)own ||
           scheduler_deadline(&loop->timers) <= loop->polled_at;
}

static void after_sleep(struct ev_loop *ev, ev_check *watcher, int events)
{
    (void)ev;
    (void)events;
    struct loop *loop = watcher->data;
    if (loop->timers.first)
        loop->polled_at = loop_clock(loop);
    bool input = found_input(loop);
    loop->activity += input;
    unsigned patience =
        loop->driver || clock_is_stopped(loop) ? INPUT_TURNS_STOPPED : INPUT_TURNS_RUNNING;
    if (!loop->after_input.first || (input && ++loop->turns_of_input < patience))
        return;
    while (loop->after_input.first) {
        struct deferred_call *deferred = loop->after_input.first;
        loop_cancel(loop, deferred);
        loop_defer(loop, deferred);
    }
}

static void before_sleep(struct ev_loop *ev, ev_prepare *watcher, int events)
{
    (void)events;
    struct loop *loop = watcher->data;
    if (has_work_now(loop))
        loop_catch_up(loop);
    fire_timers(loop);
    do_deferred_calls(loop);
    if (loop->after_input.first)
        lagging_hurry(&loop->lagging);
    if (loop->driver)
        return;
    if (loop->deferred.first || has_work_now(loop))
        ev_idle_start(ev, &loop->busy);
    poll_if_it_pays(loop);
    if (loop->after_input.first)
        ev_idle_start(ev, &loop->awake);
    bool timed = !clock_is_stopped(loop) && !ev_is_active(&loop->busy);
    set_alarm(loop, timed ? scheduler_deadline(&loop->world->scheduler) : TIME_NEVER);
}

static void start_watchers(struct loop *loop, int timer)
{
    ev_io_init(&loop->alarm, on_alarm, timer, EV_READ);
    ev_prepare_init(&loop->before_sleep, before_sleep);
    ev_check_init(&loop->after_sleep, after_sleep);
    ev_idle_init(&loop->busy, on_busy);
    ev_idle_init(&loop->awake, on_nothing);
    loop->alarm.data = loop->before_sleep.data = loop->after_sleep.data = loop->busy.data = loop;
    /* An idle watcher yields to those of its priority, and a flood must not stop the clock. */
    ev_set_priority(&loop->busy, EV_MAXPRI - 1);
    /* First, to see all that is pending. */
    ev_set_priority(&loop->after_sleep, EV_MAXPRI);
    /* Last, to see what the other prepare watchers have done. */
    ev_set_priority(&loop->before_sleep, EV_MINPRI);
    ev_set_priority(&loop->awake, EV_MINPRI);
    ev_io_start(loop->ev, &loop->alarm);
    ev_prepare_start(loop->ev, &loop->before_sleep);
    ev_check_start(loop->ev, &loop->after_sleep);
}

bool loop_init(struct loop *loop, struct session *session, double speed, struct reporter reporter,
               struct error *error)
{
    assert(speed >= 0 && speed <= PACE_SPEED_MAX);
    *loop = (struct loop){.session = session,
                          .world = session_world(session),
                          .reporter = reporter,
                          .pace = {.speed = speed},
                          .alarm_for = TIME_NEVER};
    loop->pace.may_gather =
        loop->world->device_count >= METERS_TO_GATHER && !loop->world->options.wire_timing;
    int timer = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    if (timer < 0)
        return error_set(error, "cannot make a timer: %s", strerror(errno));
    loop->ev = ev_loop_new(EVFLAG_NOENV | EVBACKEND_EPOLL);
    if (!loop->ev) {
        error_set(error, "cannot make an event loop: %s", strerror(errno));
        close(timer);
        return false;
    }
    start_watchers(loop, timer);
    return true;
}

void loop_free(struct loop *loop)
{
    if (!loop->ev)
        return;
    assert(!loop->running);
    while (loop->deferred.first)
        do_deferred_calls(loop);
    if (loop->driver)
        world_stop_observing(loop->world, &loop->observer);
    ev_loop_destroy(loop->ev);
    close(loop->alarm.fd);
    loop->ev = NULL;
}

void loop_run(struct loop *loop)
{
    assert(!loop->running);
    pace_start(&loop->pace, clock_read(CLOCK_MONOTONIC), world_now(loop->world));
    loop->alarm_for = -1;
    loop->running = true;
    ev_now_update(loop->ev);
    while (loop->driver && !loop->stopping)
        loop->driver->turn(loop->driver->context);
    if (!loop->stopping)
        ev_run(loop->ev, 0);
    loop->running = loop->stopping = false;
}

void loop_stop(struct loop *loop)
{
    loop->stopping = true;
    ev_break(loop->ev, EVBREAK_ALL);
}
