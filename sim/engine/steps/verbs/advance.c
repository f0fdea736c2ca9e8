/* The step `advance`. */
#include "sim/engine/steps/runner.h"

/* In place of a duration. */
#define MAX_AGE (-1)

static bool parse_advance(struct step *step, struct scan *scan, const struct step_context *context,
                          struct error *error)
{
    (void)context;
    time_ns *duration = step->arguments;
    *duration = MAX_AGE;
    return scan_keyword(scan, "max-age") || scan_duration(scan, duration, error);
}

static enum progress run_advance(struct step *step, struct runner *runner)
{
    struct run_context *run = runner->run;
    const time_ns *given = step->arguments;
    time_ns duration = *given == MAX_AGE ? run->scenario->master.max_age : *given;
    if (runner->from_outside && !run->clock_stopped)
        return runner_refuse(
            runner,
            &(struct error){"the clock is running by itself; to step it "
                            "with 'advance', start with --speed 0; in virtual time, sleep"});
    if (runner->first_turn) {
        /* Two clients that advance at once get the sum. */
        time_ns owed = runner->from_outside ? run->horizon - runner->since : 0;
        runner_set_deadline(runner, time_later(owed, 0) + duration);
        run->horizon = time_later(run->horizon, runner->deadline);
    }
    if (!runner_is_late(runner))
        return PROGRESS_WAITING;
    /* What came before is as stale as a value would be. */
    if (*given == MAX_AGE)
        runner->cursors->expect = run->history.end;
    return PROGRESS_DONE;
}

static bool see_nothing(struct step *step, struct runner *runner, const struct history_entry *entry)
{
    (void)step;
    (void)runner;
    (void)entry;
    return false;
}

const struct verb verb_advance = {
    .name = "advance",
    .usage = "advance D|max-age",
    .summary = "moves the clock at speed 0, and returns when that is done",
    .arguments_size = sizeof(time_ns),
    .parse = parse_advance,
    .run = run_advance,
    .see = see_nothing,
};
