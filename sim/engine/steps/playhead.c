#include "sim/engine/steps/playhead.h"

#include <assert.h>

const struct timeline_entry *playhead_entry(const struct playhead *playhead)
{
    const struct scenario *scenario = playhead->scenario;
    return playhead->position < scenario->step_count ? &scenario->timeline[playhead->position]
                                                     : NULL;
}

void playhead_advance(struct playhead *playhead)
{
    const struct timeline_entry *entry = playhead_entry(playhead);
    assert(entry);
    if (entry->step.verb == &verb_repeat) {
        assert(playhead->depth < SCENARIO_REPEAT_DEPTH);
        playhead->rounds_left[playhead->depth++] = step_repeats(&entry->step);
    } else if (entry->step.verb == &verb_end) {
        assert(playhead->depth > 0);
        if (--playhead->rounds_left[playhead->depth - 1] > 0)
            playhead->position = entry->start;
        else
            playhead->depth--;
    }
    playhead->position++;
}
