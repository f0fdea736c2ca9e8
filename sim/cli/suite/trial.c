#include "sim/cli/suite/trial.h"

#include <string.h>

#include "sim/base/memory.h"
#include "sim/cli/live/supervisor.h"
#include "sim/host/os/clock.h"
#include "sim/host/os/paths.h"

/* The last step may be met by the very frame that the master dies of, so it gets time to. */
#define AFTERMATH_NS (200 * NS_PER_MS)

/* Without a duration, how long a `wait` is given: in virtual time, and in real time. */
#define WAIT_MAX_NS (3600 * NS_PER_S)
#define WAIT_MAX_REAL_NS (60 * NS_PER_S)

#define STATUS_OF_SIGNAL 128

struct trial {
    const struct trial_plan *plan;
    struct test_result *result;
    struct trial_ending ending;
    struct live live;
    struct supervisor supervisor;
    struct trace trace;
    struct timer patience;
    bool concluded;
};

bool trial_prepare(struct options *options)
{
    char path[PATH_MAX];
    if (!paths_find_program(options->master[0], path)) {
        fprintf(stderr, "pmsim %s: cannot run '%s': there is no such program\n", options->command,
                options->master[0]);
        return false;
    }
    struct error why_not;
    if (options->counts[OPTION_REAL_TIME] > 0)
        return true;
    options->virtual_time = virtual_time_is_available(&why_not);
    bool needs_it = options->counts[OPTION_START_TIME] > 0;
    if (!options->virtual_time)
        fprintf(stderr, "pmsim %s: %s, as virtual time cannot be had: %s\n", options->command,
                needs_it ? "--start-time is refused" : "using real time", why_not.text);
    return options->virtual_time || !needs_it;
}

static struct world *world_of(const struct trial *trial)
{
    return session_world(trial->live.session);
}

/* What the master does from here on, such as falling silent as it ends, is not judged. */
static void conclude(struct trial *trial)
{
    if (trial->concluded)
        return;
    trial->concluded = true;
    trial->ending.time = world_now(world_of(trial));
    trial->ending.verdict = session_finish(trial->live.session);
    if (trial->plan->observer)
        world_stop_observing(world_of(trial), trial->plan->observer);
    if (trial->plan->trace)
        trace_stop(&trial->trace);
}

static void on_time_is_up(void *context)
{
    struct trial *trial = context;
    if (!supervisor_is_running(&trial->supervisor))
        return;
    conclude(trial);
    supervisor_end(&trial->supervisor);
}

static void on_over(void *context)
{
    struct trial *trial = context;
    struct live *live = &trial->live;
    struct session_verdict verdict = session_verdict(live->session);
    time_ns now = world_now(world_of(trial));
    if (verdict.failed > 0 || verdict.outcome == VERDICT_NOT_APPLICABLE)
        timer_set(&world_of(trial)->scheduler, &live->end, now);
    else if (live->scenario->duration == TIME_NEVER && live->scenario->step_count > 0)
        timer_set(&world_of(trial)->scheduler, &live->end, now + AFTERMATH_NS);
}

/* With no timeline and no duration, the run waits for the master to end. */
static void check_patience(void *context)
{
    struct trial *trial = context;
    const struct live *live = &trial->live;
    time_ns now = world_now(world_of(trial));
    time_ns since = live->scenario->step_count > 0 ? session_waiting_since(live->session) : 0;
    time_ns due = time_earlier(since, now) +
                  (trial->plan->options->virtual_time ? WAIT_MAX_NS : WAIT_MAX_REAL_NS);
    if (due > now)
        timer_set(&world_of(trial)->scheduler, &trial->patience, due);
    else
        on_time_is_up(trial);
}

/* It has left the terminal's group, so this came from the master, or was meant for the suite. */
static void on_signal(void *context, const struct caught_signal *caught)
{
    supervisor_signal(&((struct trial *)context)->supervisor, caught->number);
}

static bool is_a_crash(int status)
{
    int number = status - STATUS_OF_SIGNAL;
    return number == SIGSEGV || number == SIGBUS || number == SIGFPE || number == SIGILL;
}

static const char *watchdog_verdict(const struct trial *trial)
{
    return trial->live.virtual_time ? virtual_time_failure(trial->live.virtual_time) : NULL;
}

static void fail_for_master(struct trial *trial, int status, struct buffer *text)
{
    struct buffer *reason = &trial->result->reason;
    const char *name = status > STATUS_OF_SIGNAL ? sigabbrev_np(status - STATUS_OF_SIGNAL) : NULL;
    buffer_add(reason, "at ");
    format_duration(reason, world_now(world_of(trial)) / NS_PER_MS * NS_PER_MS);
    if (watchdog_verdict(trial))
        buffer_printf(reason, ": %s", watchdog_verdict(trial));
    else if (name)
        buffer_printf(reason, ": the master crashed, with SIG%s", name);
    else
        buffer_printf(reason, ": the master crashed, or gave up: it ended with status %d", status);

    buffer_printf(text, "%s: failed: %s", trial->plan->path, buffer_text(reason));
    session_show_recent(trial->live.session, text);
    trial->ending.master_failed = true;
    trial->ending.master_status = status;
}

/* A crash comes first, as the expectations that it left unmet are only its consequence. */
static void judge_master(struct trial *trial, int status)
{
    struct test_result *result = trial->result;
    bool failed_already = session_verdict(trial->live.session).failed > 0;
    bool ended_by_itself = trial->ending.master_ended = !trial->supervisor.ending;
    if (failed_already || !(ended_by_itself ? status != 0 : is_a_crash(status))) {
        conclude(trial);
        if (ended_by_itself && !failed_already && trial->ending.verdict.failed > 0)
            test_result_say(result, "  the master ended by itself, with status 0, and this "
                                    "scenario needs it to keep going");
        return;
    }
    struct buffer text = {0};
    if (watchdog_verdict(trial))
        buffer_clear(&result->output); /* which has said it as a notice */
    fail_for_master(trial, status, &text);
    test_result_say(result, buffer_text(&text));
    buffer_free(&text);
    size_t length = result->output.length;
    conclude(trial);
    buffer_cut(&result->output, length);
}

static enum test_outcome outcome_of(struct trial *trial)
{
    static const enum test_outcome outcomes[] = {[VERDICT_PASSED] = TEST_PASSED,
                                                 [VERDICT_FAILED] = TEST_FAILED,
                                                 [VERDICT_NOT_JUDGED] = TEST_NOT_JUDGED,
                                                 [VERDICT_NOT_APPLICABLE] = TEST_NOT_APPLICABLE};
    const struct session_verdict *verdict = &trial->ending.verdict;
    if (trial->ending.master_failed)
        return TEST_FAILED;
    if (verdict->outcome == VERDICT_PASSED && verdict->met == 0) {
        buffer_add(&trial->result->reason,
                   "this scenario expects nothing, so it cannot pass; add an 'expect' step");
        return TEST_NOT_JUDGED;
    }
    if (verdict->outcome != VERDICT_PASSED)
        buffer_add(&trial->result->reason, verdict->reason.text);
    return outcomes[verdict->outcome];
}

static void write_trace(void *context, const void *bytes, size_t count)
{
    fwrite(bytes, 1, count, context);
}

static void observe(struct trial *trial)
{
    const struct trial_plan *plan = trial->plan;
    if (plan->session)
        *plan->session = trial->live.session;
    if (plan->observer)
        world_observe(world_of(trial), plan->observer);
    if (plan->trace)
        trace_start(
            &trial->trace, world_of(trial),
            &(struct trace_options){.format = plan->trace_format,
                                    .title = plan->path,
                                    .interface = plan->options->values[OPTION_EMULATE_CAN][0],
                                    .write = write_trace,
                                    .context = plan->trace});
}

static enum test_outcome play(struct trial *trial)
{
    if (!live_open(&trial->live))
        return TEST_INVALID;
    observe(trial);
    live_start(&trial->live);
    trial->patience = (struct timer){.fire = check_patience, .context = trial, .rank = RANK_LAST};
    if (trial->live.scenario->duration == TIME_NEVER)
        check_patience(trial);

    struct error error;
    int status = supervisor_run(&trial->supervisor, &error);
    timer_stop(&world_of(trial)->scheduler, &trial->patience);
    const struct virtual_time *time = trial->live.virtual_time;
    trial->ending.repeats = time && !virtual_time_unrepeatable(time);
    if (status >= 0) {
        judge_master(trial, status);
        return outcome_of(trial);
    }
    conclude(trial);
    buffer_clear(&trial->result->output);
    test_result_say(trial->result, error.text);
    return TEST_INVALID;
}

void trial_run(const struct trial_plan *plan, struct test_result *result,
               struct trial_ending *ending)
{
    time_ns start = clock_read(CLOCK_MONOTONIC);
    uint64_t allocations_failed = memory_failures();
    const struct reporter reporter = {.say = test_result_say, .context = result};
    const struct scenario_overrides overrides = options_overrides(plan->options);
    *result = (struct test_result){.outcome = TEST_INVALID};
    struct scenario *scenario =
        plan->text ? scenario_load_text(plan->path, plan->text, &overrides, &reporter)
                   : scenario_load(plan->path, &overrides, &reporter);
    if (!scenario)
        return;
    buffer_add(&result->title, scenario->title ? scenario->title : "");

    struct trial trial = {.plan = plan, .result = result, .supervisor.live = &trial.live};
    trial.live = (struct live){.options = plan->options,
                               .hooks = {.signalled = on_signal,
                                         .time_is_up = on_time_is_up,
                                         .over = on_over,
                                         .context = &trial},
                               .scenario = scenario,
                               .reporter = reporter,
                               .is_trial = true,
                               .may_end_early = plan->may_end_early};
    result->outcome = play(&trial);
    if (result->outcome == TEST_FAILED && scenario->advice)
        buffer_printf(&result->output, "  %s\n", scenario->advice);
    if (live_close(&trial.live, STATUS_OK) != STATUS_OK)
        result->outcome = TEST_INVALID;
    if (memory_failures() != allocations_failed) {
        result->outcome = TEST_INVALID;
        test_result_say(result, "out of memory");
    }
    result->wall_s = (double)(clock_read(CLOCK_MONOTONIC) - start) / NS_PER_S;
    if (ending)
        *ending = trial.ending;
}
