/* The step `shown`. */
#include <string.h>

#include "sim/engine/steps/judging.h"
#include "sim/engine/steps/probe.h"

static bool scan_shown_value(struct scan *scan, struct template_value *value, struct error *error)
{
    scan_symbol(scan, "=");
    const char *text = scan_rest(scan);
    if (printed_read(&value->printed, text, true)) {
        scan->at += value->printed.length;
        scan_keyword(scan, reading_units[value->place.reading]);
        return true;
    }
    if (!*text || strpbrk(text, "0123456789"))
        return scan_fail(scan, "a number, or a word for no value", error);
    scan->at += strlen(text);
    return true;
}

static bool parse_shown(struct step *step, struct scan *scan, const struct step_context *context,
                        struct error *error)
{
    struct template_value *value = step->arguments;
    struct probe probe;
    step->expects = true;
    if (!step_scan_meters(step, scan, context, error) ||
        !scan_probe(scan, step, context, &probe, error))
        return false;
    if (step->meters.end - step->meters.first > 1)
        return error_set(error, "a value is of one meter; name it, as in %s",
                         context->meters[step->meters.first].spec.name);
    if (probe.kind != PROBE_READING)
        return error_set(error, "only a reading, such as kw.a, can be shown");
    value->place = (struct reading_place){step->meters.first, probe.channel, probe.reading};
    return scan_shown_value(scan, value, error);
}

static enum progress run_shown(struct step *step, struct runner *runner)
{
    if (judging_take_value(runner->run, step->arguments, &runner->finding))
        return PROGRESS_DONE;
    return runner_fail(runner, "%s", runner->finding.text);
}

const struct verb verb_shown = {
    .name = "shown",
    .usage = "shown METER READING VALUE",
    .summary = "says that the master has shown this value, and fails if it should not have",
    .arguments_size = sizeof(struct template_value),
    .parse = parse_shown,
    .run = run_shown,
};
