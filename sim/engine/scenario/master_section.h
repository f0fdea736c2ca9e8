/* Reads the [master] section, and what the command line says in its place. */
#ifndef PMSIM_ENGINE_SCENARIO_MASTER_SECTION_H
#define PMSIM_ENGINE_SCENARIO_MASTER_SECTION_H

#include "sim/engine/scenario/ini_file.h"
#include "sim/engine/scenario/scenario.h"

/* The scenario has its meters already. Without a section, `count` is 0. */
void master_section_read(struct scenario *scenario, const struct ini_entry *entries, size_t count,
                         const struct scenario_overrides *overrides, struct mistakes *mistakes);

/* Appends a section that reads back as this, unless there is nothing to say. */
void master_section_write(const struct master_setup *master, struct buffer *out);

void master_setup_free(struct master_setup *master);

#endif
