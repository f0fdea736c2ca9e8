#include "sim/engine/scenario/fault_room.h"

#include <stdlib.h>

#include "sim/base/memory.h"
#include "sim/engine/steps/playhead.h"

/* Steps times their meters. Past this, the rest is left for the run to refuse. */
#define VISITS_MAX 10000000

/* The faults that are sure to be on a meter. */
struct load {
    uint16_t lasting[FAULT_KIND_COUNT];
    size_t lasting_count;
    size_t limited_count; /* those with `times` or `for`, from this burst of `fault` steps */
    uint64_t burst;
};

static void clear(struct load *load, fault_set kinds)
{
    for (size_t kind = 0; kind < FAULT_KIND_COUNT && load->lasting_count > 0; kind++) {
        if (kinds & FAULT_BIT(kind)) {
            load->lasting_count -= load->lasting[kind];
            load->lasting[kind] = 0;
        }
    }
}

static bool add(struct load *load, const struct fault_spec *fault, uint64_t burst)
{
    if (load->burst != burst)
        load->limited_count = 0;
    load->burst = burst;
    if (load->lasting_count + load->limited_count == DEVICE_FAULTS_MAX)
        return false;
    if (fault->times == 0 && fault->duration == 0) {
        load->lasting[fault->kind]++;
        load->lasting_count++;
    } else if (fault->kind != FAULT_BABBLE) {
        load->limited_count++;
    }
    return true;
}

/* Returns the meter that has no room, or NULL. */
static const struct device_spec *follow(const struct scenario *scenario, const struct step *step,
                                        struct load *loads, uint64_t burst)
{
    const struct fault_spec *fault = step_fault_added(step);
    fault_set cleared = step_faults_cleared(step);
    struct error unused;
    for (size_t i = step->meters.first; (fault || cleared) && i < step->meters.end; i++) {
        const struct device_spec *meter = &scenario->meters[i].spec;
        if (!fault)
            clear(&loads[i], cleared);
        else if (fault_check(fault, &meter->config, &unused) && !add(&loads[i], fault, burst))
            return meter;
    }
    return NULL;
}

static void walk(const struct scenario *scenario, struct load *loads, struct mistakes *mistakes)
{
    struct playhead playhead = {.scenario = scenario};
    uint64_t burst = 0;
    time_ns latest = 0;
    const struct timeline_entry *entry;
    for (size_t visits = 0; visits < VISITS_MAX && (entry = playhead_entry(&playhead));) {
        const struct step *step = &entry->step;
        bool is_inert =
            step->verb == &verb_fault || step->verb == &verb_repeat || step->verb == &verb_end;
        burst += !is_inert || entry->time > (entry->relative ? 0 : latest);
        latest = entry->relative ? latest : entry->time;
        const struct device_spec *full = follow(scenario, step, loads, burst);
        if (full) {
            mistakes_add(mistakes, entry->line,
                         "%s has %d faults on it already; end some with 'clear'", full->name,
                         DEVICE_FAULTS_MAX);
            return;
        }
        visits += 1 + (step->verb == &verb_fault || step->verb == &verb_clear
                           ? step->meters.end - step->meters.first
                           : 0);
        playhead_advance(&playhead);
    }
}

void fault_room_check(const struct scenario *scenario, struct mistakes *mistakes)
{
    struct load *loads = memory_zeroed(scenario->meter_count, sizeof *loads);
    if (loads)
        walk(scenario, loads, mistakes);
    else
        mistakes_add(mistakes, 0, "out of memory");
    free(loads);
}
