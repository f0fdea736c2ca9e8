#include "sim/engine/steps/session.h"

#include <stdlib.h>

#include "sim/base/memory.h"
#include "sim/engine/steps/runner.h"

/* A step from outside the timeline. */
struct step_job {
    struct session *session;
    struct step step;
    struct runner runner;
    struct step_request request;
    struct step_job *next;
};

struct session {
    struct session_options options;
    struct observer observer;

    struct runner runner; /* of the timeline */
    struct cursors cursors;
    size_t position; /* of the step that it is at */
    bool stopped;
    struct session_verdict verdict;

    struct step_job *jobs;
    struct step_job *submitted; /* the newest, until it is over */
    struct cursors job_cursors;

    struct run_context run;
};

static void on_event(void *context, const struct event *event)
{
    struct run_context *run = context;
    history_add(&run->history, event);
    report_see(&run->report, event);
    runners_notify(run, event);
}

/* reporter_say would cut a text as long as that of `status`. */
static void say_whole(const struct reporter *reporter, const char *text)
{
    if (reporter->say)
        reporter->say(reporter->context, text);
}

static void say_of_step(struct session *session, const char *text)
{
    const struct scenario *scenario = session->run.scenario;
    struct buffer line = {0};
    buffer_printf(&line, "%s:%zu: %s", scenario->path, scenario->timeline[session->position].line,
                  text);
    say_whole(&session->options.reporter, buffer_text(&line));
    buffer_free(&line);
}

static void start_next_step(struct session *session)
{
    if (session_timeline_done(session))
        return;
    struct timeline_entry *entry = &session->run.scenario->timeline[session->position];
    runner_start(&session->runner, &entry->step,
                 entry->time + (entry->relative ? world_now(session->run.world) : 0));
}

static void on_step_finished(void *context, enum progress progress, const char *output)
{
    struct session *session = context;
    const struct session_options *options = &session->options;
    if (progress == PROGRESS_DONE && *output)
        say_whole(options->output.say ? &options->output : &options->reporter, output);
    if (progress != PROGRESS_DONE) {
        say_of_step(session, output);
        session->verdict.failed++;
        session->stopped = session->options.stop_at_failure;
    } else if (session->run.scenario->timeline[session->position].step.expects) {
        session->verdict.met++;
    }
    session->position++;
    start_next_step(session);
}

struct session *session_create(struct scenario *scenario, const struct session_options *options,
                               struct error *error)
{
    struct world_options world_options = scenario->options;
    world_options.reporter = options->reporter;
    struct session *session = memory_zeroed(1, sizeof *session);
    struct world *world = session ? world_create(&world_options) : NULL;
    if (!world) {
        free(session);
        error_set(error, "out of memory");
        return NULL;
    }
    struct run_context *run = &session->run;
    run->scenario = scenario;
    run->world = world;
    run->clock_stopped = options->clock_stopped;
    run->can_port.queue_max = SCENARIO_STEPS_MAX;
    session->options = *options;
    session->observer = (struct observer){.see = on_event, .context = run};
    session->runner = (struct runner){.run = run,
                                      .cursors = &session->cursors,
                                      .files = {&scenario->assets, scenario->folder, NULL},
                                      .finished = on_step_finished,
                                      .context = session};
    world_observe(world, &session->observer);

    for (size_t i = 0; i < scenario->meter_count; i++) {
        if (!world_add(world, &scenario->meters[i].spec, error)) {
            session_destroy(session);
            return NULL;
        }
    }
    return session;
}

void session_destroy(struct session *session)
{
    if (!session)
        return;
    struct run_context *run = &session->run;
    for (struct step_job *job = session->jobs, *next; job; job = next) {
        next = job->next;
        session_cancel(job);
    }
    runner_stop(&session->runner);
    modbus_master_destroy(run->modbus_master);
    can_bus_flush(run->world->can, &run->can_port);
    world_destroy(run->world);
    journal_free(&run->journal);
    report_free(&run->report);
    free(session);
}

void session_start(struct session *session)
{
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

time_ns session_horizon(const struct session *session)
{
    return session->run.horizon;
}

bool session_timeline_done(const struct session *session)
{
    return session->stopped || session->position == session->run.scenario->step_count;
}

struct session_verdict session_verdict(const struct session *session)
{
    return session->verdict;
}

time_ns session_waiting_since(const struct session *session)
{
    const struct runner *runner = &session->runner;
    return runner->waiting && runner->deadline == TIME_NEVER ? runner->since : TIME_NEVER;
}

struct session_verdict session_finish(struct session *session)
{
    const struct scenario *scenario = session->run.scenario;
    size_t begun = session->runner.waiting ? session->position + 1 : session->position;
    runner_stop(&session->runner);
    for (; !session_timeline_done(session); session->position++) {
        const struct step *step = &scenario->timeline[session->position].step;
        if (!step->expects)
            continue;
        struct buffer text = {0};
        buffer_printf(&text, "failed: %s\n  at ", step->text);
        format_duration(&text, world_now(session->run.world));
        buffer_printf(&text, ": the run ended %s",
                      session->position < begun
                          ? "while this was still waiting, so it was never met"
                          : "before this was reached");
        history_show(&session->run.history, &text);
        say_of_step(session, buffer_text(&text));
        buffer_free(&text);
        session->verdict.failed++;
        session->stopped = true;
    }
    for (size_t i = 0; i < session->run.world->device_count; i++)
        outbox_show_held(session->run.world->devices[i]);
    return session->verdict;
}

void session_report(struct session *session, struct buffer *out)
{
    report_write(&session->run.report, session->run.world, out);
}

void session_save(const struct session *session, struct buffer *out)
{
    journal_save(&session->run.journal, session->run.scenario, out);
}

void session_cancel(struct step_job *job)
{
    struct step_job **link = &job->session->jobs;
    while (*link != job)
        link = &(*link)->next;
    *link = job->next;
    if (job->session->submitted == job)
        job->session->submitted = NULL;
    runner_stop(&job->runner);
    step_free(&job->step);
    free(job);
}

static void on_job_finished(void *context, enum progress progress, const char *output)
{
    static const enum step_outcome outcomes[] = {[PROGRESS_DONE] = STEP_DONE,
                                                 [PROGRESS_FAILED] = STEP_FAILED,
                                                 [PROGRESS_REFUSED] = STEP_REFUSED};
    struct step_job *job = context;
    const struct step_request request = job->request;
    session_cancel(job);
    request.done(request.context, outcomes[progress], output);
}

struct step_job *session_submit(struct session *session, const struct step_request *request)
{
    struct run_context *run = &session->run;
    struct scenario *scenario = run->scenario;
    const struct step_context context = {
        .meters = scenario->meters,
        .meter_count = scenario->meter_count,
        .files = {&scenario->assets, request->folder, &session->options.reporter}};
    struct error error = {"out of memory"};
    struct step_job *job = memory_zeroed(1, sizeof *job);
    if (!job || !step_parse(&job->step, request->text, &context, &error)) {
        free(job);
        request->done(request->context, STEP_REFUSED, error.text);
        return NULL;
    }
    job->session = session;
    job->request = *request;
    job->runner = (struct runner){.run = run,
                                  .cursors = &session->job_cursors,
                                  .files = context.files,
                                  .from_outside = true,
                                  .finished = on_job_finished,
                                  .context = job};
    job->next = session->jobs;
    session->jobs = job;

    /* Only `set` uses the request's folder, and that is over before this returns. */
    session->submitted = job;
    runner_start(&job->runner, &job->step, world_now(run->world));
    scheduler_advance(&run->world->scheduler, world_now(run->world));
    return session->submitted;
}
