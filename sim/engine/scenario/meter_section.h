/* Turns a [meter] section, and what the command line says of it, into its meters. */
#ifndef PMSIM_ENGINE_SCENARIO_METER_SECTION_H
#define PMSIM_ENGINE_SCENARIO_METER_SECTION_H

#include "sim/engine/scenario/ini_file.h"
#include "sim/engine/scenario/scenario.h"

struct meter_section {
    const char *name; /* empty if it has none */
    size_t line;      /* 0 if there is no section, and the command line says it all */
    const struct ini_entry *entries;
    size_t entry_count;
    bool is_first, is_only;
};

/* Adds its meters to the scenario, as far as they can be made out, and its text to the setup. */
void meter_section_read(const struct meter_section *section,
                        const struct scenario_overrides *overrides, struct scenario *scenario,
                        struct mistakes *mistakes);

#endif
