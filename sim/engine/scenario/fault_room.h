/* Finds, before the run, a fault for which a meter is sure to have no room left. */
#ifndef PMSIM_ENGINE_SCENARIO_FAULT_ROOM_H
#define PMSIM_ENGINE_SCENARIO_FAULT_ROOM_H

#include "sim/engine/scenario/mistakes.h"
#include "sim/engine/scenario/scenario.h"

/* The timeline has been read without a mistake. */
void fault_room_check(const struct scenario *scenario, struct mistakes *mistakes);

#endif
