#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "sim/engine/steps/judging.h"
#include "sim/engine/steps/session_state.h"
#include "sim/engine/world/modbus/net.h"

/* The least time that a watch is given which begins only as the timeline ends. */
#define LINGER_NS (5 * NS_PER_S)
#define LINGER_PERIODS 3

static void on_event(void *context, const struct event *event)
{
    judging_see(context, event);
}

static void tell_if_over(struct session *session)
{
    if (session->told_over || !session_is_over(session))
        return;
    session->told_over = true;
    session->in_callback = true;
    if (session->options.over)
        session->options.over(session->options.context);
    session->in_callback = false;
}

/* The step that the timeline is at may be running, so it is left to find the run closed. */
static void on_scored(void *context)
{
    struct session *session = context;
    const struct score *score = &session->run.score;
    if (score->assumption.cause || (score->failed > 0 && session->options.stop_at_failure))
        session->run.closed = true;
    tell_if_over(session);
}

void session_score_step(struct session *session, const struct runner *runner,
                        const struct step *step, enum progress progress, const char *text)
{
    struct run_context *run = &session->run;
    if (progress == PROGRESS_DONE) {
        /* A watch counts when it ends. */
        run->score.met += !run->closed && step->expects && step->verb != &verb_watch &&
                          step->verb != &verb_assume;
        return;
    }
    struct finding finding = runner->finding;
    if (progress == PROGRESS_UNJUDGED)
        finding = judging_unseen(run, step->text, runner->line, step->reads_output);
    else if (progress == PROGRESS_FAILED && step->verb == &verb_assume &&
             finding.cause != CAUSE_NO_MATCH)
        finding.cause = CAUSE_ASSUMPTION;
    bool is_failure = finding.cause != CAUSE_UNSEEN && finding.cause != CAUSE_ASSUMPTION;
    judging_add(run, &finding, is_failure ? text : NULL);
}

static void on_lingered(void *context)
{
    tell_if_over(context);
}

/* A watch that runs to the end would pass unseen if that came at once. */
static void linger(struct session *session)
{
    struct world *world = session->run.world;
    time_ns length = 0;
    for (const struct watch *watch = session->run.watches.first; watch; watch = watch->next)
        if (watch->until == TIME_NEVER && watch->since == world_now(world))
            length = time_later(length, time_later(LINGER_NS, LINGER_PERIODS * watch->rule.period));
    session->linger = (struct timer){.fire = on_lingered, .context = session, .rank = RANK_LAST};
    if (length > 0)
        timer_set(&world->scheduler, &session->linger, world_now(world) + length);
}

static void start_next_step(struct session *session)
{
    const struct timeline_entry *entry = playhead_entry(&session->playhead);
    if (session_timeline_done(session)) {
        linger(session);
        tell_if_over(session);
        return;
    }
    session->runner.line = entry->line;
    runner_start(&session->runner, &entry->step,
                 entry->time + (entry->relative ? world_now(session->run.world) : 0));
}

static void on_step_finished(void *context, enum progress progress, const char *output)
{
    struct session *session = context;
    const struct timeline_entry *entry = playhead_entry(&session->playhead);
    const struct session_options *options = &session->options;
    const struct reporter *printer = options->output.say ? &options->output : &options->reporter;
    if (progress == PROGRESS_DONE && *output && printer->say)
        printer->say(printer->context, output);
    if (progress == PROGRESS_UNJUDGED && entry->step.reads_shown && !session->unseen)
        session->unseen = entry;
    playhead_advance(&session->playhead);
    session_score_step(session, &session->runner, &entry->step, progress, output);
    start_next_step(session);
}

static bool build(struct session *session, struct error *error)
{
    struct run_context *run = &session->run;
    const struct scenario *scenario = run->scenario;
    struct world_options world_options = scenario->options;
    world_options.reporter = session->options.reporter;
    size_t size = scenario->meter_count * sizeof *run->meters;
    run->meters = memory_allocate(size);
    run->world = world_create(&world_options);
    if (!run->meters || !run->world || !judging_init(run))
        return error_set(error, "out of memory");
    memcpy(run->meters, scenario->meters, size);

    session->observer = (struct observer){.see = on_event, .context = run};
    world_observe(run->world, &session->observer);
    for (size_t i = 0; i < scenario->meter_count; i++)
        if (!world_add(run->world, &scenario->meters[i].spec, error))
            return false;
    return true;
}

struct session *session_create(const struct scenario *scenario,
                               const struct session_options *options, struct error *error)
{
    struct session *session = memory_zeroed(1, sizeof *session);
    if (!session) {
        error_set(error, "out of memory");
        return NULL;
    }
    struct run_context *run = &session->run;
    session->options = *options;
    run->scenario = session->playhead.scenario = scenario;
    run->assets.base = &scenario->assets;
    run->clock_stopped = options->clock_stopped;
    run->can_port.queue_max = SCENARIO_STEPS_MAX;
    run->reporter = options->reporter;
    run->hears_output = options->hears_output;
    run->scored = on_scored;
    run->context = session;
    session->job_cursors.from_outside = true;
    session->runner = (struct runner){.run = run,
                                      .cursors = &session->cursors,
                                      .files = {&run->assets, scenario->folder, NULL, 0},
                                      .finished = on_step_finished,
                                      .context = session};
    if (build(session, error))
        return session;
    session_destroy(session);
    return NULL;
}

void session_destroy(struct session *session)
{
    if (!session)
        return;
    assert(!session->in_callback);
    struct run_context *run = &session->run;
    run->closed = session->told_over = true;
    if (run->world) {
        session_cancel_all(session);
        timer_stop(&run->world->scheduler, &session->linger);
        runner_stop(&session->runner);
        modbus_master_destroy(run->modbus_master);
        can_bus_flush(run->world->can, &run->can_port);
        world_stop_observing(run->world, &session->observer);
        watches_free(&run->watches);
        world_destroy(run->world);
    }
    judging_free(run);
    journal_free(&run->journal);
    assets_free(&run->assets);
    free(run->meters);
    free(session);
}

void session_start(struct session *session)
{
    assert(!session->started);
    session->started = true;
    const struct scenario *scenario = session->run.scenario;
    /* So that the report names a fault that the timeline never got to. */
    for (size_t i = 0; i < scenario->step_count; i++)
        if (scenario->timeline[i].step.verb == &verb_fault)
            report_fault(&session->run.report, scenario->timeline[i].step.text);
    world_start(session->run.world);
    start_next_step(session);
}

struct world *session_world(const struct session *session)
{
    return session->run.world;
}

const struct scenario *session_scenario(const struct session *session)
{
    return session->run.scenario;
}

const struct watch *session_watches(const struct session *session)
{
    return session->run.watches.first;
}

bool session_check_files(const struct session *session, struct error *error)
{
    return assets_check(&session->run.assets, error);
}

time_ns session_horizon(const struct session *session)
{
    return session->run.horizon;
}

size_t session_position(const struct session *session)
{
    return session->playhead.position;
}

bool session_timeline_done(const struct session *session)
{
    return session->run.closed || !playhead_entry(&session->playhead);
}

bool session_is_over(const struct session *session)
{
    return session->run.closed || (session_timeline_done(session) &&
                                   session->run.watches.timed == 0 && !session->linger.running);
}

time_ns session_waiting_since(const struct session *session)
{
    const struct runner *runner = &session->runner;
    return runner->waiting && runner->deadline == TIME_NEVER ? runner->since : TIME_NEVER;
}

void session_hear_output(struct session *session, const void *bytes, size_t count)
{
    assert(session->started && !session->in_callback);
    struct run_context *run = &session->run;
    run->hears_output = true;
    output_hear(&run->output, bytes, count, world_now(run->world));
    if (count == 0)
        output_end_line(&run->output);
}

void session_show_recent(const struct session *session, struct buffer *out)
{
    judging_show_recent(&session->run, out);
}

struct session_verdict session_verdict(const struct session *session)
{
    const struct score *score = &session->run.score;
    struct session_verdict verdict = {.met = score->met, .failed = score->failed};
    verdict.outcome = score_verdict(score, &verdict.reason);
    return verdict;
}

static void give_up(struct session *session, const struct timeline_entry *entry, enum cause cause,
                    const char *why)
{
    struct finding finding = {
        .cause = cause, .time = world_now(session->run.world), .line = entry->line};
    finding_say(&finding, "%s: %s", entry->step.text, why);
    if (cause == CAUSE_ASSUMPTION)
        judging_add(&session->run, &finding, NULL);
    else
        judging_fail(&session->run, &finding, entry->step.text, why);
}

/* A watch that runs to the end proves nothing about a trouble that never came. */
static bool is_missed(const struct session *session, const struct step *step)
{
    if (step->expects)
        return true;
    if (!step->acts || step->verb == &verb_clear || session->options.may_end_early)
        return false;
    for (const struct watch *watch = session->run.watches.first; watch; watch = watch->next)
        if (watch->state == WATCH_RUNNING && watch->until == TIME_NEVER)
            return true;
    return false;
}

/* The run was meant to last at least so long; or TIME_NEVER, if nothing says. */
static time_ns planned_end(const struct session *session)
{
    const struct timer *next = &session->runner.timer;
    time_ns duration = session->run.scenario->duration;
    return duration == TIME_NEVER && next->running && !session->options.may_end_early ? next->due
                                                                                      : duration;
}

/* Only the first step that is missed is told. */
static void finish_timeline(struct session *session)
{
    struct playhead *playhead = &session->playhead;
    const struct timeline_entry *entry = playhead_entry(playhead);
    const struct timeline_entry *waiting = session->runner.waiting ? entry : NULL;
    if (waiting && !waiting->step.acts)
        journal_add(&session->run.journal, session->runner.since, &waiting->step, false);
    runner_stop(&session->runner);
    for (; entry && !is_missed(session, &entry->step); entry = playhead_entry(playhead))
        playhead_advance(playhead);
    if (!entry)
        return;
    if (entry == waiting && !judging_can_see(&session->run, &entry->step))
        session_score_step(session, &session->runner, &entry->step, PROGRESS_UNJUDGED, NULL);
    else if (entry == waiting)
        give_up(session, entry,
                entry->step.verb == &verb_assume ? CAUSE_ASSUMPTION : CAUSE_UNFINISHED,
                "the run ended while this was still waiting, so it was never met");
    else
        give_up(session, entry, CAUSE_UNFINISHED, "the run ended before this was reached");
}

struct session_verdict session_finish(struct session *session)
{
    assert(!session->in_callback);
    struct run_context *run = &session->run;
    session->told_over = true;
    if (session->unseen && run->told_shown)
        give_up(session, session->unseen, CAUSE_EXPECTATION,
                "the master showed its first value too late");
    time_ns end = planned_end(session);
    if (!run->closed)
        finish_timeline(session);
    runner_stop(&session->runner);
    judging_finish(run, end);
    for (size_t i = 0; i < run->world->device_count; i++)
        outbox_show_held(run->world->devices[i]);
    return session_verdict(session);
}

void session_report(struct session *session, struct buffer *out)
{
    const struct run_context *run = &session->run;
    report_write(&run->report, run->world, out);
    if (run->told_shown || run->scenario->master.template_count > 0)
        buffer_printf(out,
                      "  values shown: %" PRIu64 " right, %" PRIu64 " wrong, and %" PRIu64
                      " times none\n",
                      run->shown.right, run->shown.wrong, run->shown.words);
    score_write(&run->score, out);
}

void session_save(const struct session *session, struct buffer *out)
{
    const struct run_context *run = &session->run;
    bool judges_to_the_end = run->told_shown || run->scenario->master.template_count > 0;
    for (const struct watch *watch = run->watches.first; watch; watch = watch->next)
        judges_to_the_end |= watch->rule.duration == TIME_NEVER;
    const struct journal_ending ending = {
        .had_master = run->scenario->needs_master || run->report.master_frames > 0 ||
                      modbus_net_tally(run->world->modbus)->connections > 0 ||
                      run->output.line_count > 0,
        .watched_until = judges_to_the_end ? world_now(run->world) : 0};
    /* What is still awaited belongs to the test too: the master may have crashed meanwhile. */
    struct journal journal = journal_copy(&run->journal);
    for (const struct runner *runner = run->waiting; runner; runner = runner->next_waiting)
        if (!runner->step->acts)
            journal_add(&journal, runner->since, runner->step, false);
    journal_save(&journal, run->scenario, ending, out);
    out->failed |= journal.lines.failed;
    journal_free(&journal);
}
