#include "sim/engine/steps/runner.h"

#include <stdarg.h>
#include <stdio.h>

/* The clock ends here, long before a sum of durations or a fast meter's own time could overflow. */
#define END_OF_TIME (NS_PER_S * 86400 * 365 * 20)

static void set_waiting(struct runner *runner, bool waiting)
{
    if (waiting == runner->waiting)
        return;
    runner->waiting = waiting;
    struct runner **link = &runner->run->waiting;
    while (*link && *link != runner)
        link = &(*link)->next_waiting;
    *link = waiting ? runner : runner->next_waiting;
    runner->next_waiting = NULL;
}

static void finish(struct runner *runner, enum progress progress)
{
    struct run_context *run = runner->run;
    const struct step *step = runner->step;
    struct buffer output = {0};
    if (progress == PROGRESS_FAILED)
        buffer_printf(&output, "failed: %s\n  ", step->text);
    buffer_add(&output, buffer_text(&runner->output));
    if (progress == PROGRESS_FAILED)
        history_show(&run->history, &output);
    if (step->acts && progress != PROGRESS_REFUSED)
        journal_add(&run->journal, runner->since,
                    step->portable_text ? step->portable_text : step->text);

    runner_stop(runner);
    runner->finished(runner->context, progress, buffer_text(&output));
    buffer_free(&output);
}

static void on_timer(void *context)
{
    struct runner *runner = context;
    struct run_context *run = runner->run;
    runner->first_turn = !runner->waiting;
    if (runner->first_turn) {
        runner->since = world_now(run->world);
        runner->cursors->verb_before = runner->cursors->last_verb;
        runner->cursors->last_verb = runner->step->verb;
        if (runner->step->acts)
            runner->cursors->acted = run->history.end;
    }
    set_waiting(runner, true);

    enum progress progress = runner->step->verb->run(runner->step, runner);
    if (progress != PROGRESS_WAITING)
        finish(runner, progress);
    else if (!runner->timer.running)
        timer_set(&run->world->scheduler, &runner->timer, runner->deadline);
}

void runner_start(struct runner *runner, struct step *step, time_ns when)
{
    runner->step = step;
    runner->deadline = TIME_NEVER;
    /* A step from outside sees the timeline's own steps for this instant done. */
    runner->timer = (struct timer){.fire = on_timer,
                                   .context = runner,
                                   .rank = runner->from_outside ? RANK_LAST : RANK_SCRIPT};
    timer_set(&runner->run->world->scheduler, &runner->timer, time_earlier(when, END_OF_TIME));
}

void runner_stop(struct runner *runner)
{
    timer_stop(&runner->run->world->scheduler, &runner->timer);
    set_waiting(runner, false);
    buffer_free(&runner->output);
    runner->step = NULL;
}

void runners_notify(struct run_context *run, const struct event *event)
{
    for (struct runner *runner = run->waiting; runner; runner = runner->next_waiting) {
        if (runner->step->verb->see)
            runner->step->verb->see(runner->step, event);
        runner_wake(runner);
    }
}

void runner_set_deadline(struct runner *runner, time_ns from_now)
{
    runner->deadline = time_earlier(world_now(runner->run->world) + from_now, END_OF_TIME);
}

bool runner_is_late(const struct runner *runner)
{
    return world_now(runner->run->world) >= runner->deadline;
}

void runner_wake(struct runner *runner)
{
    struct world *world = runner->run->world;
    timer_set(&world->scheduler, &runner->timer, world_now(world));
}

enum progress runner_send(struct runner *runner, const struct can_msg *frame)
{
    struct run_context *run = runner->run;
    const struct event event = {.origin = ORIGIN_SCRIPT, .can = *frame};
    runner->cursors->expect = run->history.end;
    if (can_bus_queue(run->world->can, &run->can_port, &event))
        return PROGRESS_DONE;
    return runner_fail(runner, "%zu frames are waiting for the bus already; leave it time",
                       run->can_port.queued);
}

enum progress runner_fail(struct runner *runner, const char *format, ...)
{
    struct error what;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(what.text, sizeof what.text, format, arguments);
    va_end(arguments);
    buffer_clear(&runner->output);
    buffer_add(&runner->output, "at ");
    format_duration(&runner->output, world_now(runner->run->world));
    buffer_printf(&runner->output, ": %s", what.text);
    return PROGRESS_FAILED;
}

enum progress runner_refuse(struct runner *runner, const struct error *error)
{
    buffer_clear(&runner->output);
    buffer_add(&runner->output, error->text);
    return PROGRESS_REFUSED;
}
