/* The step `advance`. */
#include "sim/engine/steps/runner.h"

static bool parse_advance(struct step *step, struct scan *scan, const struct step_context *context,
                          struct error *error)
{
    (void)context;
    return scan_duration(scan, step->arguments, error);
}

static enum progress run_advance(struct step *step, struct runner *runner)
{
    struct run_context *run = runner->run;
    const time_ns *duration = step->arguments;
    if (runner->from_outside && !run->clock_stopped)
        return runner_refuse(runner, &(struct error){"the clock is running by itself; to step it "
                                                     "with 'advance', start with --speed 0"});
    if (runner->first_turn) {
        /* Two clients that advance at once get the sum. */
        time_ns owed = runner->from_outside ? run->horizon - runner->since : 0;
        runner_set_deadline(runner, time_later(owed, 0) + *duration);
        run->horizon = time_later(run->horizon, runner->deadline);
    }
    return runner_is_late(runner) ? PROGRESS_DONE : PROGRESS_WAITING;
}

const struct verb verb_advance = {
    .name = "advance",
    .usage = "advance D",
    .summary = "moves the clock at speed 0, and returns when that is done",
    .arguments_size = sizeof(time_ns),
    .parse = parse_advance,
    .run = run_advance,
};
