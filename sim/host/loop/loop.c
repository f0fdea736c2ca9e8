#include "sim/host/loop/loop.h"

#include <errno.h>
#include <string.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "sim/host/os/clock.h"

/* The longest that the world runs while clients may be waiting. */
#define SLICE_NS (2 * NS_PER_MS)

/* A look at the clock costs as much as a light timer. */
#define TIMERS_A_LOOK 8

/* With fewer meters, crowded timers are short ones, whose every tick matters. */
#define METERS_TO_GATHER 64

void engine_defer(struct engine *engine, struct chore *chore)
{
    if (chore->queued)
        return;
    chore->queued = true;
    chore->next = NULL;
    chore->previous = engine->last_chore;
    *(chore->previous ? &chore->previous->next : &engine->first_chore) = chore;
    engine->last_chore = chore;
}

void engine_cancel(struct engine *engine, struct chore *chore)
{
    if (!chore->queued)
        return;
    chore->queued = false;
    *(chore->previous ? &chore->previous->next : &engine->first_chore) = chore->next;
    *(chore->next ? &chore->next->previous : &engine->last_chore) = chore->previous;
}

/* For one slice at most, as chores can beget chores. */
static void do_chores(struct engine *engine)
{
    time_ns start = 0;
    for (unsigned done = 0; engine->first_chore; done++) {
        if (done == 1)
            start = clock_read(CLOCK_MONOTONIC);
        else if (done > 1 && clock_read(CLOCK_MONOTONIC) - start >= SLICE_NS)
            return;
        struct chore *chore = engine->first_chore;
        engine_cancel(engine, chore);
        chore->run(chore->context);
    }
}

static bool clock_is_stopped(const struct engine *engine)
{
    return engine->pace.speed == 0;
}

/* Returns false if the slice ended before the world had caught up. */
static bool run_slice(struct engine *engine)
{
    struct scheduler *scheduler = &engine->world->scheduler;
    time_ns start = engine->slice_began = clock_read(CLOCK_MONOTONIC);
    time_ns target =
        clock_is_stopped(engine)
            ? session_horizon(engine->session)
            : pace_target(&engine->pace, start, scheduler_deadline(scheduler), &engine->reporter);
    target = time_later(target, scheduler->now);

    time_ns instant = scheduler->now;
    for (unsigned fired = 1; !engine->stopping && scheduler_step(scheduler, target); fired++) {
        engine->pace.instants += scheduler->now != instant;
        instant = scheduler->now;
        if (fired % TIMERS_A_LOOK != 0)
            continue;
        time_ns wall = clock_read(CLOCK_MONOTONIC);
        if (wall - start < SLICE_NS || scheduler_deadline(scheduler) > target)
            continue;
        if (!clock_is_stopped(engine))
            pace_fell_behind(&engine->pace, wall, scheduler_deadline(scheduler), &engine->reporter);
        return false;
    }
    engine->pace.slices_behind = 0;
    return true;
}

void engine_catch_up(struct engine *engine)
{
    /* While the world is behind it gets one slice a turn of the loop, however many clients ask. */
    if (engine->running && !ev_is_active(&engine->busy) && !run_slice(engine))
        ev_idle_start(engine->loop, &engine->busy);
}

static void on_busy(struct ev_loop *loop, ev_idle *busy, int events)
{
    (void)events;
    if (run_slice(busy->data))
        ev_idle_stop(loop, busy);
}

static void on_alarm(struct ev_loop *loop, ev_io *alarm, int events)
{
    (void)loop;
    (void)events;
    struct engine *engine = alarm->data;
    /* Setting a timerfd clears it, which saves reading it. */
    engine->alarm_for = -1;
    engine_catch_up(engine);
}

/* ev_timer rounds up to the millisecond, which a 1 ms event timer cannot bear. */
static void set_alarm(struct engine *engine, time_ns deadline)
{
    if (deadline == engine->alarm_for)
        return;
    engine->alarm_for = deadline;
    struct itimerspec setting = {0};
    time_ns due = pace_alarm_time(&engine->pace, deadline);
    /* A relative time, and never from a clock that went back, stays right if the time is faked. */
    time_ns wall = time_later(clock_read(CLOCK_MONOTONIC), engine->pace.wall_seen);
    if (due != TIME_NEVER)
        setting.it_value = clock_timespec(time_later(due - wall, 1));
    timerfd_settime(engine->alarm.fd, 0, &setting, NULL);
}

static bool has_work_now(const struct engine *engine)
{
    time_ns now = world_now(engine->world);
    return scheduler_deadline(&engine->world->scheduler) <= now ||
           (clock_is_stopped(engine) && session_horizon(engine->session) > now);
}

bool engine_awaits_advance(const struct engine *engine)
{
    return clock_is_stopped(engine) && !has_work_now(engine);
}

static void on_nothing(struct ev_loop *loop, ev_idle *awake, int events)
{
    (void)events;
    ev_idle_stop(loop, awake);
}

static void keep_vigil(struct engine *engine)
{
    bool had_work = !engine->vigil.awake || ev_is_active(&engine->awake);
    if (vigil_keep(&engine->vigil, clock_read(CLOCK_MONOTONIC), had_work))
        ev_idle_start(engine->loop, &engine->awake);
    else
        ev_idle_stop(engine->loop, &engine->awake);
}

static void before_sleep(struct ev_loop *loop, ev_prepare *watcher, int events)
{
    (void)events;
    struct engine *engine = watcher->data;
    if (has_work_now(engine))
        engine_catch_up(engine);
    do_chores(engine);
    if (engine->first_chore || has_work_now(engine))
        ev_idle_start(loop, &engine->busy);
    keep_vigil(engine);
    if (!clock_is_stopped(engine))
        set_alarm(engine, ev_is_active(&engine->busy)
                              ? TIME_NEVER
                              : scheduler_deadline(&engine->world->scheduler));
}

bool engine_init(struct engine *engine, struct session *session, double speed,
                 struct reporter reporter, struct error *error)
{
    *engine = (struct engine){.session = session,
                              .world = session_world(session),
                              .reporter = reporter,
                              .pace = {.speed = speed},
                              .alarm_for = TIME_NEVER};
    engine->pace.may_gather =
        engine->world->device_count >= METERS_TO_GATHER && !engine->world->options.wire_timing;
    int timer = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    if (timer < 0)
        return error_set(error, "cannot make a timer: %s", strerror(errno));
    engine->loop = ev_loop_new(EVFLAG_NOENV | EVBACKEND_EPOLL);
    if (!engine->loop) {
        error_set(error, "cannot make an event loop: %s", strerror(errno));
        close(timer);
        return false;
    }

    ev_io_init(&engine->alarm, on_alarm, timer, EV_READ);
    ev_prepare_init(&engine->before_sleep, before_sleep);
    ev_idle_init(&engine->busy, on_busy);
    ev_idle_init(&engine->awake, on_nothing);
    engine->alarm.data = engine->before_sleep.data = engine->busy.data = engine;
    /* An idle watcher yields to those of its priority, and a flood must not stop the clock. */
    ev_set_priority(&engine->busy, EV_MAXPRI);
    /* Last, to see what the other prepare watchers have done. */
    ev_set_priority(&engine->before_sleep, EV_MINPRI);
    ev_set_priority(&engine->awake, EV_MINPRI);
    ev_io_start(engine->loop, &engine->alarm);
    ev_prepare_start(engine->loop, &engine->before_sleep);
    return true;
}

void engine_free(struct engine *engine)
{
    if (!engine->loop)
        return;
    while (engine->first_chore)
        do_chores(engine);
    ev_loop_destroy(engine->loop);
    close(engine->alarm.fd);
    engine->loop = NULL;
}

void engine_run(struct engine *engine)
{
    pace_start(&engine->pace, clock_read(CLOCK_MONOTONIC), world_now(engine->world));
    engine->alarm_for = -1;
    engine->running = true;
    ev_now_update(engine->loop);
    if (!engine->stopping)
        ev_run(engine->loop, 0);
    engine->running = engine->stopping = false;
}

void engine_stop(struct engine *engine)
{
    engine->stopping = true;
    ev_break(engine->loop, EVBREAK_ALL);
}
