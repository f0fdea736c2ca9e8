/* A scenario file, read and checked as a whole. Anybody may read the fields. */
#ifndef PMSIM_ENGINE_SCENARIO_SCENARIO_H
#define PMSIM_ENGINE_SCENARIO_SCENARIO_H

#include "sim/engine/steps/step.h"
#include "sim/engine/world/world.h"

#define SCENARIO_STEPS_MAX 200000

struct timeline_entry {
    size_t line;
    time_ns time;
    bool relative; /* to the end of the step before */
    struct step step;
};

/* What the command line says; NULL where it says nothing. */
struct scenario_overrides {
    const char *model;
    const char *node; /* "5" or "1-8" */
    const char *seed;
    const char *const *sets; /* "KEY=VALUE" */
    size_t set_count;
};

struct scenario {
    char *path; /* NULL if there is no file */
    char *title;
    time_ns duration; /* or TIME_NEVER */
    bool needs_master;
    struct world_options options;

    struct meter_setup *meters;
    size_t meter_count;
    struct timeline_entry *timeline;
    size_t step_count;

    char *folder, *working_folder; /* that the file's paths, and other paths, are relative to */
    struct assets assets;
    struct buffer setup; /* [bus] and [meter] sections that would give the same meters */
};

/*
 * `path` and `overrides` may be NULL. Every mistake and warning goes to `reporter` as a line of its
 * own, and the result is NULL if there was a mistake.
 */
struct scenario *scenario_load(const char *path, const struct scenario_overrides *overrides,
                               const struct reporter *reporter);
void scenario_free(struct scenario *scenario);

#endif
