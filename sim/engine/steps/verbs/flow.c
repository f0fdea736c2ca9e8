/* The steps about other steps: `repeat`, `end` and `failing`. Whoever plays them acts on them. */
#include "sim/engine/steps/step.h"

#define REPEATS_MAX 1000000

static bool parse_end(struct step *step, struct scan *scan, const struct step_context *context,
                      struct error *error)
{
    (void)scan;
    return context->in_timeline ||
           error_set(error, "'%s' is for a timeline; from outside, send the steps again",
                     step->verb->name);
}

static bool parse_repeat(struct step *step, struct scan *scan, const struct step_context *context,
                         struct error *error)
{
    if (!parse_end(step, scan, context, error) ||
        !scan_integer(scan, "the count", 1, REPEATS_MAX, step->arguments, error))
        return false;
    scan_keyword(scan, "times");
    return true;
}

static enum progress run_nothing(struct step *step, struct runner *runner)
{
    (void)step;
    (void)runner;
    return PROGRESS_DONE;
}

uint32_t step_repeats(const struct step *step)
{
    return step->verb == &verb_repeat ? *(const uint32_t *)step->arguments : 0;
}

const struct verb verb_repeat = {
    .name = "repeat",
    .usage = "repeat N",
    .summary = "plays the steps of a timeline up to its 'end' N times",
    .arguments_size = sizeof(uint32_t),
    .parse = parse_repeat,
    .run = run_nothing,
};

const struct verb verb_end = {
    .name = "end",
    .usage = "end",
    .summary = "closes a 'repeat'",
    .parse = parse_end,
    .run = run_nothing,
};

const struct verb verb_failing = {
    .name = "failing",
    .usage = "failing STEP",
    .summary = "plays a step that expects something, and fails unless that does",
    .run = run_nothing,
};
