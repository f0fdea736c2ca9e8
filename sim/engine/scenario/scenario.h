/* A scenario file, read and checked as a whole. Anybody may read the fields; no run changes them.
 */
#ifndef PMSIM_ENGINE_SCENARIO_SCENARIO_H
#define PMSIM_ENGINE_SCENARIO_SCENARIO_H

#include "sim/engine/judge/template.h"
#include "sim/engine/steps/step.h"
#include "sim/engine/world/world.h"

#define SCENARIO_STEPS_MAX 200000
#define SCENARIO_REPEAT_DEPTH 8
#define SCENARIO_TEMPLATES_MAX 1024
#define SCENARIO_MAX_AGE (5 * NS_PER_S)

struct timeline_entry {
    size_t line;
    time_ns time;
    bool relative; /* to the end of the step before */
    size_t start;  /* of an `end`: the index of its `repeat` */
    struct step step;
};

/* How the master shows its readings. */
struct master_setup {
    struct template *templates;
    size_t template_count;
    time_ns max_age;
};

/* What the command line says; NULL where it says nothing. */
struct scenario_overrides {
    const char *model;
    const char *node; /* "5" or "1-8" */
    const char *seed;
    const char *const *sets; /* "KEY=VALUE" */
    size_t set_count;
    const char *const *shows; /* in place of those of the file */
    size_t show_count;
    const char *max_age;
};

struct scenario {
    char *path; /* NULL if there is no file */
    char *title;
    char *advice;     /* what a correct master does, or NULL */
    time_ns duration; /* or TIME_NEVER */
    bool needs_master;
    bool reads_output; /* it has a template, or a step about `output` */
    struct master_setup master;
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

/* The same from a text, whose mistakes are told under `name`. Paths are from the working folder. */
struct scenario *scenario_load_text(const char *name, const char *text,
                                    const struct scenario_overrides *overrides,
                                    const struct reporter *reporter);

void scenario_free(struct scenario *scenario);

#endif
