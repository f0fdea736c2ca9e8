/* The step `watch`. */
#include "sim/engine/steps/events.h"
#include "sim/engine/steps/judging.h"
#include "sim/engine/steps/runner.h"

static bool scan_positive(struct scan *scan, const char *what, time_ns *duration,
                          struct error *error)
{
    return scan_duration(scan, duration, error) &&
           (*duration > 0 || error_set(error, "'%s' must be longer than 0s", what));
}

static bool scan_period(struct scan *scan, struct watch_rule *rule, struct error *error)
{
    if (!scan_positive(scan, "every", &rule->period, error))
        return false;
    if (!scan_symbol(scan, "+-") && !scan_symbol(scan, "+/-") && !scan_symbol(scan, "\u00B1"))
        return scan_fail(scan, "'+-' and a tolerance", error);

    static const struct quantity share = {"the tolerance", 0, 100, {{"%", 1}}};
    struct scan ahead = *scan;
    double percent;
    if (!scan_number(&ahead, &share, &percent, error) || ahead.at[-1] != '%')
        return scan_duration(scan, &rule->tolerance, error);
    *scan = ahead;
    rule->tolerance = (time_ns)((double)rule->period * percent / 100);
    return true;
}

static bool scan_limit(struct scan *scan, struct watch_rule *rule, struct error *error)
{
    if (!scan_keyword(scan, "at") || !scan_keyword(scan, "most"))
        return scan_fail(scan, "'every' or 'at most'", error);
    if (!scan_integer(scan, "the count", 0, UINT32_MAX - 1, &rule->most, error))
        return false;
    scan_keyword(scan, "times");
    rule->alike = scan_keyword(scan, "alike");
    if (rule->alike && rule->pattern.kind == PATTERN_SHOWN)
        return error_set(error, "'alike' compares frames or lines; name a reading instead");
    if (!scan_keyword(scan, "per"))
        return true;
    return scan_positive(scan, "per", &rule->per, error) &&
           (rule->most <= WATCH_RATE_MAX ||
            error_set(error, "a rate may count to %d; take a shorter time", WATCH_RATE_MAX));
}

static bool parse_watch(struct step *step, struct scan *scan, const struct step_context *context,
                        struct error *error)
{
    struct watch_rule *rule = step->arguments;
    bool never = scan_keyword(scan, "no");
    step->expects = true;
    rule->duration = TIME_NEVER;
    return scan_event(scan, step, context, &rule->pattern, error) &&
           (never || (scan_keyword(scan, "every") ? scan_period : scan_limit)(scan, rule, error)) &&
           (!scan_keyword(scan, "for") || scan_positive(scan, "for", &rule->duration, error));
}

static enum progress run_watch(struct step *step, struct runner *runner)
{
    struct run_context *run = runner->run;
    struct error error;
    if (step->reads_output && !judging_can_see(run, step))
        return PROGRESS_UNJUDGED;
    /* Nobody knows how long a master takes to start. */
    struct watch *watch = watches_add(&run->watches, step->arguments, step->text, runner->line,
                                      !run->bus_has_master, &error);
    if (!watch)
        return runner_refuse(runner, &error);

    uint64_t position;
    bool is_whole = cursors_start_of_rule(runner->cursors, &run->history, runner->since, &position);
    for (const struct history_entry *entry; (entry = history_next(&run->history, &position));)
        watch_see(watch, entry);
    if (!is_whole && watch->state == WATCH_RUNNING)
        watch_break(watch, HISTORY_OVERRUN);
    return PROGRESS_DONE;
}

const struct verb verb_watch = {
    .name = "watch",
    .usage = "watch no EVENT [for D]\n"
             "watch EVENT every D +- D [for D]\n"
             "watch EVENT at most N [alike] [per D] [for D]",
    .summary = "holds the event to a rule while the timeline goes on, for D or to the end",
    .arguments_size = sizeof(struct watch_rule),
    .parse = parse_watch,
    .run = run_watch,
};
