#include "sim/host/loop/driver.h"

#include <assert.h>

/* A client from outside may never stop writing. */
#define TURNS_MAX 8192

static void on_event(void *context, const struct event *event)
{
    (void)event;
    struct loop *loop = context;
    loop->activity++;
}

void loop_hand_over(struct loop *loop, const struct loop_driver *driver)
{
    assert(!loop->driver && !loop->running && !loop->timers.first);
    loop->driver = driver;
    loop->observer = (struct observer){.see = on_event, .context = loop};
    world_observe(loop->world, &loop->observer);
}

time_ns loop_deadline(const struct loop *loop)
{
    time_ns timer = scheduler_deadline(&loop->timers);
    return time_earlier(scheduler_deadline(&loop->world->scheduler),
                        timer == TIME_NEVER ? timer : timer - LOOP_CLOCK_START);
}

/* Terminals come first, as their place among epoll's events would be a matter of chance. */
static bool take_turn(struct loop *loop)
{
    uint64_t before = loop->activity;
    ev_io *terminal = lagging_ready_terminal(&loop->lagging);
    if (terminal) {
        loop->activity++;
        ev_invoke(loop->ev, terminal, EV_READ);
    } else {
        ev_run(loop->ev, EVRUN_NOWAIT);
    }
    return loop->activity != before || loop->deferred.first || loop->after_input.first ||
           loop_deadline(loop) <= world_now(loop->world);
}

bool loop_settle(struct loop *loop)
{
    assert(loop->driver && loop->running);
    uint64_t before = loop->activity;
    for (unsigned turns = 0; turns < TURNS_MAX && !loop->stopping && take_turn(loop); turns++) {
    }
    return loop->activity != before;
}

bool loop_jump(struct loop *loop, time_ns until)
{
    assert(loop->driver && loop->running && until != TIME_NEVER);
    struct scheduler *scheduler = &loop->world->scheduler;
    uint64_t before = loop->activity;
    do {
        time_ns instant = time_earlier(loop_deadline(loop), until);
        while (!loop->stopping && scheduler_step(scheduler, instant)) {
        }
        if (loop->activity != before || loop->deferred.first ||
            loop_deadline(loop) <= scheduler->now) {
            loop_settle(loop);
            return true;
        }
    } while (scheduler->now < until && !loop->stopping);
    return false;
}
