#include "sim/engine/scenario/timeline.h"

#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "sim/engine/scenario/fault_room.h"
#include "sim/engine/scenario/keys/change.h"

/* A timeline is played whole, even if no time passes, so its length is bounded. */
#define STEPS_PLAYED_MAX 10000000

/* Steps times meters. */
#define EXACT_TRIES_MAX 1000000

/* What is known of the time before the run. */
struct chronology {
    time_ns earliest;      /* at which the last step can begin */
    time_ns last_absolute; /* and its line */
    size_t line;
    uint64_t played; /* steps, each repetition counted */

    size_t depth;
    struct loop {
        size_t start;
        time_ns earliest;
        uint64_t played;
    } loops[SCENARIO_REPEAT_DEPTH];
};

static void add_time(struct chronology *known, time_ns time, uint32_t times)
{
    time_ns room = TIME_NEVER - 1 - known->earliest;
    known->earliest += times > 0 && time > room / times ? room : time * times;
}

static bool check_duration(const struct chronology *known, time_ns duration, struct error *error)
{
    return known->earliest <= duration ||
           error_set(error, "this step comes after the scenario's duration; lengthen that");
}

static bool read_time(struct timeline_entry *entry, const char *key, time_ns duration,
                      struct chronology *known, struct error *error)
{
    struct scan scan = {key};
    entry->relative = scan_symbol(&scan, "+");
    if (!scan_duration(&scan, &entry->time, error) || !scan_end(&scan, error))
        return error_prefix(error, "a step's key is its time, such as 2s or +100ms: ");

    if (entry->relative) {
        add_time(known, entry->time, 1);
    } else if (known->depth > 0 && entry->time > known->last_absolute) {
        return error_set(error, "%s would come only once, and this step is repeated; write +%s",
                         key, key);
    } else if (entry->time < known->last_absolute) {
        return error_set(error,
                         "%s is before the time on line %zu, and steps run in order; move "
                         "the line up, or write +%s",
                         key, known->line, key);
    } else {
        known->earliest = time_later(known->earliest, entry->time);
        known->last_absolute = entry->time;
        known->line = entry->line;
    }
    return check_duration(known, duration, error);
}

static bool close_loop(struct scenario *scenario, struct chronology *known, struct error *error)
{
    if (known->depth == 0)
        return error_set(error, "this 'end' has no 'repeat' above it");
    const struct loop *loop = &known->loops[--known->depth];
    uint32_t more = step_repeats(&scenario->timeline[loop->start].step) - 1;
    bool was_in_time = known->earliest <= scenario->duration;
    scenario->timeline[scenario->step_count].start = loop->start;
    add_time(known, known->earliest - loop->earliest, more);
    known->played += (known->played - loop->played) * more;
    if (known->played <= STEPS_PLAYED_MAX)
        return !was_in_time || check_duration(known, scenario->duration, error);
    known->played = loop->played;
    return error_set(error, "with its repetitions a timeline may have %d steps; repeat less often",
                     STEPS_PLAYED_MAX);
}

static bool follow_loops(struct scenario *scenario, struct chronology *known, struct error *error)
{
    const struct verb *verb = scenario->timeline[scenario->step_count].step.verb;
    known->played++;
    if (verb != &verb_repeat)
        return verb != &verb_end || close_loop(scenario, known, error);
    if (known->depth == SCENARIO_REPEAT_DEPTH)
        return error_set(error, "at most %d of 'repeat' may lie within each other",
                         SCENARIO_REPEAT_DEPTH);
    known->loops[known->depth++] =
        (struct loop){scenario->step_count, known->earliest, known->played};
    return true;
}

static void read_steps(struct scenario *scenario, const struct ini_entry *entries, size_t count,
                       struct step_context *context, struct mistakes *mistakes)
{
    struct chronology known = {0};
    for (; scenario->step_count < count; scenario->step_count++) {
        const struct ini_entry *source = &entries[scenario->step_count];
        struct timeline_entry *entry = &scenario->timeline[scenario->step_count];
        const struct reporter warnings = mistakes_warnings(mistakes, source->line);
        struct error error;
        entry->line = source->line;
        context->files.reporter = &warnings;
        context->files.line = source->line;
        if (!read_time(entry, source->name, scenario->duration, &known, &error))
            mistakes_add(mistakes, source->line, "%s", error.text);
        if (!step_parse(&entry->step, source->value, context, &error) ||
            !follow_loops(scenario, &known, &error))
            mistakes_add(mistakes, source->line, "%s", error.text);
        scenario->reads_output |= entry->step.reads_output;
        context->files.reporter = NULL;
    }
    while (known.depth > 0)
        mistakes_add(mistakes, scenario->timeline[known.loops[--known.depth].start].line,
                     "this 'repeat' has no 'end'; add the step +0s = end");
}

static void check_load_curves(const struct step_context *context, struct mistakes *mistakes)
{
    for (size_t i = 0; i < context->meter_count; i++) {
        size_t line;
        struct error error;
        if (!meter_setup_check_loads(&context->meters[i], &context->files, &line, &error)) {
            mistakes_add(mistakes, line, "%s", error.text);
            return;
        }
    }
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
                                   .in_timeline = true,
                                   .is_vast = count * scenario->meter_count > EXACT_TRIES_MAX,
                                   .files = {&scenario->assets, scenario->folder, NULL, 0}};
    scenario->timeline = memory_zeroed(count + 1, sizeof *scenario->timeline);
    if (!context.meters || !scenario->timeline) {
        mistakes_add(mistakes, 0, "out of memory");
        free(context.meters);
        return;
    }
    memcpy(context.meters, scenario->meters, size);
    read_steps(scenario, entries, count, &context, mistakes);
    if (mistakes->count == 0)
        fault_room_check(scenario, mistakes);
    check_load_curves(&context, mistakes);
    free(context.meters);
}
