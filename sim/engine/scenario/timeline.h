/* Reads the [timeline] section. */
#ifndef PMSIM_ENGINE_SCENARIO_TIMELINE_H
#define PMSIM_ENGINE_SCENARIO_TIMELINE_H

#include "sim/engine/scenario/ini_file.h"
#include "sim/engine/scenario/scenario.h"

/* The scenario has its meters and its duration already. */
void timeline_read(struct scenario *scenario, const struct ini_entry *entries, size_t count,
                   struct mistakes *mistakes);

#endif
