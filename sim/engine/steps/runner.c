#include "sim/engine/steps/runner.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "sim/engine/steps/judging.h"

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

static enum progress turn_round(struct runner *runner, enum progress progress)
{
    if (progress == PROGRESS_DONE)
        return runner_fail(runner, "it did not fail");
    if (progress != PROGRESS_FAILED)
        return progress;
    buffer_clear(&runner->output);
    runner->finding.cause = CAUSE_NONE;
    return PROGRESS_DONE;
}

static void complete_finding(struct runner *runner)
{
    struct finding *finding = &runner->finding;
    if (finding->cause == CAUSE_NONE)
        *finding = (struct finding){.cause = CAUSE_EXPECTATION};
    if (!finding->text[0])
        finding_say(finding, "%s: %s", runner->step->text, buffer_text(&runner->output));
    finding->time = world_now(runner->run->world);
    finding->line = runner->line;
}

static void finish(struct runner *runner, enum progress progress)
{
    struct run_context *run = runner->run;
    const struct step *step = runner->step;
    struct buffer output = {0};
    if (step->must_fail)
        progress = turn_round(runner, progress);
    if (progress != PROGRESS_DONE)
        complete_finding(runner);
    if (progress == PROGRESS_FAILED)
        buffer_printf(&output, "failed: %s\n  ", step->text);
    buffer_add(&output, buffer_text(&runner->output));
    if (progress == PROGRESS_FAILED)
        judging_show_recent(run, &output);
    if (progress != PROGRESS_REFUSED && (step->verb != &verb_shown || !runner->from_outside))
        journal_add(&run->journal, runner->since, step, progress == PROGRESS_FAILED);

    runner_stop(runner);
    runner->finished(runner->context, progress, buffer_text(&output));
    buffer_free(&output);
}

static bool begin(struct runner *runner)
{
    struct run_context *run = runner->run;
    const struct step *step = runner->step;
    runner->since = world_now(run->world);
    runner->finding.cause = CAUSE_NONE;
    runner->playing = *step;
    runner->playing.arguments = memory_allocate(step->verb->arguments_size + 1);
    if (!runner->playing.arguments)
        return false;
    memcpy(runner->playing.arguments, step->arguments, step->verb->arguments_size);
    cursors_begin_step(runner->cursors, step, run->world, run->history.end);
    if (step->acts)
        run->prompted_at = runner->since;
    return true;
}

static void on_timer(void *context)
{
    struct runner *runner = context;
    if (runner->run->closed && !runner->from_outside) {
        runner_stop(runner);
        return;
    }
    runner->first_turn = !runner->waiting;
    if (runner->first_turn && !begin(runner)) {
        finish(runner, runner_refuse(runner, &(struct error){"out of memory"}));
        return;
    }
    set_waiting(runner, true);

    enum progress progress = runner->step->verb->run(&runner->playing, runner);
    if (progress != PROGRESS_WAITING)
        finish(runner, progress);
    else if (!runner->timer.running)
        timer_set(&runner->run->world->scheduler, &runner->timer, runner->deadline);
}

void runner_start(struct runner *runner, const struct step *step, time_ns when)
{
    assert(!runner->step);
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
    free(runner->playing.arguments);
    runner->playing.arguments = NULL;
    runner->step = NULL;
}

void runners_notify(struct run_context *run, const struct history_entry *entry)
{
    for (struct runner *runner = run->waiting; runner; runner = runner->next_waiting) {
        const struct verb *verb = runner->step->verb;
        if (!verb->see || (entry && verb->see(&runner->playing, runner, entry)))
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
