/* Where a run is in its timeline, with the `repeat`s that it is within. */
#ifndef PMSIM_ENGINE_STEPS_PLAYHEAD_H
#define PMSIM_ENGINE_STEPS_PLAYHEAD_H

#include "sim/engine/scenario/scenario.h"

/* Set `scenario`, and zero the rest. */
struct playhead {
    const struct scenario *scenario;
    size_t position;
    size_t depth;
    uint32_t rounds_left[SCENARIO_REPEAT_DEPTH];
};

/* NULL past the last step. */
const struct timeline_entry *playhead_entry(const struct playhead *playhead);
void playhead_advance(struct playhead *playhead);

#endif
