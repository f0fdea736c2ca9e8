#include "sim/engine/scenario/timeline.h"

#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"

/* What is known of the time before the run. */
struct chronology {
    time_ns earliest;      /* at which the last step can begin */
    time_ns last_absolute; /* and its line */
    size_t line;
};

static bool read_time(struct timeline_entry *entry, const char *key, time_ns duration,
                      struct chronology *known, struct error *error)
{
    struct scan scan = {key};
    entry->relative = scan_symbol(&scan, "+");
    if (!scan_duration(&scan, &entry->time, error) || !scan_end(&scan, error))
        return error_prefix(error, "a step's key is its time, such as 2s or +100ms: ");

    if (entry->relative) {
        known->earliest += time_earlier(entry->time, TIME_NEVER - 1 - known->earliest);
    } else if (entry->time < known->last_absolute) {
        return error_set(error,
                         "%s is before the time on line %zu, and steps run in order; move "
                         "the line up, or write +%s",
                         key, known->line, key);
    } else {
        *known =
            (struct chronology){time_later(known->earliest, entry->time), entry->time, entry->line};
    }
    return known->earliest <= duration ||
           error_set(error, "this step comes after the scenario's duration; lengthen that");
}

void timeline_read(struct scenario *scenario, const struct ini_entry *entries, size_t count,
                   struct mistakes *mistakes)
{
    if (count > SCENARIO_STEPS_MAX) {
        mistakes_add(mistakes, entries[SCENARIO_STEPS_MAX].line,
                     "a timeline may have %d steps; split it", SCENARIO_STEPS_MAX);
        return;
    }
    /* Each step is read against the meters as the steps before it will have left them. */
    size_t size = scenario->meter_count * sizeof *scenario->meters;
    struct step_context context = {.meters = memory_allocate(size),
                                   .meter_count = scenario->meter_count,
                                   .keep_changes = true,
                                   .files = {&scenario->assets, scenario->folder, NULL}};
    scenario->timeline = memory_zeroed(count + 1, sizeof *scenario->timeline);
    if (!context.meters || !scenario->timeline) {
        mistakes_add(mistakes, 0, "out of memory");
        free(context.meters);
        return;
    }
    memcpy(context.meters, scenario->meters, size);

    struct chronology known = {0};
    for (; scenario->step_count < count; scenario->step_count++) {
        const struct ini_entry *source = &entries[scenario->step_count];
        struct timeline_entry *entry = &scenario->timeline[scenario->step_count];
        const struct reporter warnings = mistakes_warnings(mistakes, source->line);
        struct error error;
        entry->line = source->line;
        context.files.reporter = &warnings;
        if (!read_time(entry, source->name, scenario->duration, &known, &error))
            mistakes_add(mistakes, source->line, "%s", error.text);
        if (!step_parse(&entry->step, source->value, &context, &error))
            mistakes_add(mistakes, source->line, "%s", error.text);
    }
    free(context.meters);
}
