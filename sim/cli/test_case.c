#include "sim/cli/test_case.h"

#include "sim/engine/steps/session.h"
#include "sim/host/os/clock.h"

/* Without a duration, how long a `wait` is given. */
#define WAIT_MAX (3600 * NS_PER_S)
#define EVENTS_BETWEEN_PROGRESS 4096

struct run {
    struct test_result *result;
    const struct reporter *progress;
};

static void on_say(void *context, const char *text)
{
    buffer_printf(&((struct run *)context)->result->output, "%s\n", text);
}

static void on_progress(void *context, const char *what, double fraction)
{
    reporter_progress(((struct run *)context)->progress, what, fraction);
}

static void on_trace(void *context, const void *bytes, size_t count)
{
    fwrite(bytes, 1, count, context);
}

/* When it will end, as far as can be told beforehand. */
static time_ns planned_end(const struct scenario *scenario)
{
    double end = 1;
    for (size_t i = 0; i < scenario->step_count; i++)
        end = (double)scenario->timeline[i].time + (scenario->timeline[i].relative ? end : 1);
    return scenario->duration != TIME_NEVER || end > 1e18 ? scenario->duration : (time_ns)end;
}

static void play(struct session *session, const struct reporter *progress)
{
    const struct scenario *scenario = session_scenario(session);
    struct scheduler *scheduler = &session_world(session)->scheduler;
    double end = (double)planned_end(scenario);
    for (uint64_t events = 1;; events++) {
        time_ns until = scenario->duration;
        if (session_timeline_done(session) &&
            (until == TIME_NEVER || session_verdict(session).failed))
            until = scheduler->now;
        else if (until == TIME_NEVER && session_waiting_since(session) != TIME_NEVER)
            until = session_waiting_since(session) + WAIT_MAX;
        if (!scheduler_step(scheduler, until))
            return;
        if (events % EVENTS_BETWEEN_PROGRESS == 0)
            reporter_progress(progress, scenario->path, (double)scheduler->now / end);
    }
}

static enum test_outcome run_scenario(struct scenario *scenario, const struct test_setup *setup,
                                      FILE *trace_file, const struct reporter *reporter)
{
    if (scenario->needs_master)
        return TEST_SKIPPED;
    struct error error;
    const struct session_options options = {.reporter = *reporter, .stop_at_failure = true};
    struct session *session = session_create(scenario, &options, &error);
    if (!session) {
        reporter_say(reporter, "%s: %s", scenario->path, error.text);
        return TEST_INVALID;
    }
    struct trace trace;
    if (setup->traced)
        trace_start(&trace, session_world(session),
                    &(struct trace_options){.format = setup->trace_format,
                                            .title = scenario->path,
                                            .write = on_trace,
                                            .context = trace_file});
    session_start(session);
    play(session, reporter);
    struct session_verdict verdict = session_finish(session);
    if (setup->traced)
        trace_stop(&trace);
    session_destroy(session);

    if (!assets_check(&scenario->assets, &error)) {
        reporter_say(reporter, "%s", error.text);
        return TEST_INVALID;
    }
    if (verdict.failed == 0 && verdict.met == 0)
        reporter_say(reporter,
                     "%s:1: this scenario expects nothing, so it cannot pass; add an "
                     "'expect' step, or 'needs = master'",
                     scenario->path);
    return verdict.failed == 0 && verdict.met > 0 ? TEST_PASSED : TEST_FAILED;
}

void test_case_run(const char *path, const struct test_setup *setup, FILE *trace,
                   const struct reporter *progress, struct test_result *result)
{
    time_ns start = clock_read(CLOCK_MONOTONIC);
    struct run run = {result, progress};
    const struct reporter reporter = {on_say, on_progress, &run};
    *result = (struct test_result){.outcome = TEST_INVALID};

    struct scenario *scenario = scenario_load(path, &setup->overrides, &reporter);
    if (scenario) {
        buffer_add(&result->title, scenario->title ? scenario->title : "");
        result->outcome = run_scenario(scenario, setup, trace, &reporter);
    }
    if (result->outcome == TEST_SKIPPED)
        buffer_add(&result->reason, "it needs a master; name that after --");
    scenario_free(scenario);
    result->wall_s = (double)(clock_read(CLOCK_MONOTONIC) - start) / NS_PER_S;
}
