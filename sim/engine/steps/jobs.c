/* The steps of a session that come from outside its timeline. */
#include <assert.h>
#include <stdlib.h>

#include "sim/base/memory.h"
#include "sim/engine/steps/judging.h"
#include "sim/engine/steps/session_state.h"

/* Past this many failures, a wrong value is told only to whoever sent it. */
#define FAILURES_TOLD 10

struct step_job {
    struct session *session;
    struct step step;
    struct runner runner;
    struct step_request request;
    struct step_job *next;
};

void session_cancel(struct step_job *job)
{
    assert(!job->session->in_callback);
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

void session_cancel_all(struct session *session)
{
    for (struct step_job *job = session->jobs, *next; job; job = next) {
        next = job->next;
        session_cancel(job);
    }
}

bool session_job_has_deadline(const struct step_job *job)
{
    return job->runner.deadline != TIME_NEVER;
}

static void answer(struct session *session, const struct step_request *request,
                   enum step_outcome outcome, const char *output)
{
    session->in_callback = true;
    request->done(request->context, outcome, output);
    session->in_callback = false;
}

static void score(const struct step_job *job, enum progress progress, const char *output)
{
    struct session *session = job->session;
    bool is_shown = job->step.verb == &verb_shown;
    if (is_shown || session->options.counts_submitted)
        session_score_step(session, &job->runner, &job->step, progress,
                           is_shown && session->run.score.failed < FAILURES_TOLD ? output : NULL);
}

static void on_job_finished(void *context, enum progress progress, const char *output)
{
    struct step_job *job = context;
    struct session *session = job->session;
    const struct step_request request = job->request;
    enum step_outcome outcome = progress == PROGRESS_DONE      ? STEP_DONE
                                : progress == PROGRESS_REFUSED ? STEP_REFUSED
                                                               : STEP_FAILED;
    struct finding unseen;
    if (progress == PROGRESS_UNJUDGED) {
        unseen = judging_unseen(&session->run, job->step.text, 0, job->step.reads_output);
        output = unseen.text;
        outcome = job->step.reads_output ? STEP_REFUSED : STEP_FAILED;
    }
    if (outcome != STEP_REFUSED)
        score(job, progress, output);
    session_cancel(job);
    answer(session, &request, outcome, output);
}

struct step_job *session_submit(struct session *session, const struct step_request *request)
{
    assert(session->started && !session->in_callback);
    struct run_context *run = &session->run;
    const struct step_context context = {
        .meters = run->meters,
        .meter_count = run->scenario->meter_count,
        .files = {&run->assets, request->folder, &session->options.reporter, 0}};
    struct error error = {"out of memory"};
    struct step_job *job = memory_zeroed(1, sizeof *job);
    if (!job || !step_parse(&job->step, request->text, &context, &error)) {
        free(job);
        answer(session, request, STEP_REFUSED, error.text);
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
