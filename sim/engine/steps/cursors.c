#include "sim/engine/steps/cursors.h"

void cursors_begin_step(struct cursors *cursors, const struct step *step, const struct world *world,
                        uint64_t position)
{
    cursors->verb_before = cursors->last_verb;
    cursors->last_verb = step->verb;
    if (!step->acts)
        return;
    cursors->acted = position;
    size_t end = step->meters.end > 0 ? step->meters.end : world->device_count;
    for (size_t i = step->meters.first; i < end; i++) {
        struct meter_cursor *meter = &cursors->meters[i];
        meter->acted = position;
        meter->acted_at = world_now(world);
        if (step->verb == &verb_power)
            meter->powered = position;
    }
}

static bool broadcast_is_open(const struct cursors *cursors, const struct event_pattern *pattern)
{
    if (!pattern->each || cursors->expect == 0 || cursors->after_broadcast != cursors->expect)
        return false;
    for (size_t lane = LANE_NONE; pattern_next_lane(pattern, NULL, &lane);)
        if (device_set_has(&cursors->served, lane))
            return false;
    return true;
}

uint64_t cursors_start(const struct cursors *cursors, const struct event_pattern *pattern)
{
    return cursors->expect - broadcast_is_open(cursors, pattern);
}

/* Steps that follow each other at once are a group: `power`, `set`, and then the boot-up. */
bool cursors_admit(const struct cursors *cursors, const struct history_entry *entry)
{
    if (entry->origin == ORIGIN_MASTER)
        return entry->position >= cursors->acted;
    /* An error frame of the adapter is of no meter, and what `link` does concerns them all. */
    size_t sender = entry->origin == ORIGIN_METER ? device_set_next(&entry->meters, 0) : 0;
    const struct meter_cursor *meter = &cursors->meters[sender];
    return entry->position >= meter->acted ||
           (entry->prompted && entry->position >= meter->powered &&
            (cursors->from_outside || entry->time == meter->acted_at));
}

void cursors_take(struct cursors *cursors, const struct event_pattern *pattern,
                  const struct history_entry *entry)
{
    uint64_t after = entry->position + 1;
    if (after > cursors->expect)
        cursors->expect = after;
    if (!pattern->each || entry->origin == ORIGIN_METER || entry->kind == ENTRY_SHOWN)
        return;
    if (cursors->after_broadcast != after)
        cursors->served = (struct device_set){0};
    cursors->after_broadcast = after;
    for (size_t lane = LANE_NONE; pattern_next_lane(pattern, entry, &lane);)
        device_set_add(&cursors->served, lane);
}

/* Time passes between two steps from outside, so there the replies to a `send` count too. */
bool cursors_start_of_rule(const struct cursors *cursors, const struct history *history,
                           time_ns now, uint64_t *position)
{
    uint64_t least = cursors->acted > cursors->expect ? cursors->acted : cursors->expect;
    *position = least;
    if (!cursors->from_outside || cursors->verb_before != &verb_send)
        *position = history_first_since(history, now, least);
    return *position > history->first || least >= history->first;
}
