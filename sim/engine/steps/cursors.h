/*
 * How far back in the history an expectation looks.
 *
 * It finds what came before it began, such as a reply that came at once. But it finds nothing
 * twice, and nothing from before a step that has changed things since.
 */
#ifndef PMSIM_ENGINE_STEPS_CURSORS_H
#define PMSIM_ENGINE_STEPS_CURSORS_H

#include "sim/engine/judge/matcher.h"
#include "sim/engine/steps/step.h"
#include "sim/engine/world/world.h"

#define HISTORY_OVERRUN                                                                            \
    "so much came at once that some of it is forgotten, so this cannot be proved"

/* Positions in the history. Zeroed, they are at its start. */
struct cursors {
    bool from_outside; /* of steps between which time passes, whether they want it or not */
    uint64_t expect;   /* after the last send or match */
    uint64_t acted;    /* at the last step that changed anything */
    const struct verb *last_verb, *verb_before;

    /* A broadcast can be matched once for each meter. */
    uint64_t after_broadcast;
    struct device_set served;

    struct meter_cursor {
        uint64_t acted, powered;
        time_ns acted_at;
    } meters[WORLD_DEVICES_MAX];
};

void cursors_begin_step(struct cursors *cursors, const struct step *step, const struct world *world,
                        uint64_t position);

/* Where to look from for an event that is wanted, and which entries from there on count. */
uint64_t cursors_start(const struct cursors *cursors, const struct event_pattern *pattern);
bool cursors_admit(const struct cursors *cursors, const struct history_entry *entry);

/* Moves past the entry that has met an expectation. */
void cursors_take(struct cursors *cursors, const struct event_pattern *pattern,
                  const struct history_entry *entry);

/*
 * Where a rule that begins now is to be applied from: what has come in this very instant counts,
 * unless it has been matched. False if the history has forgotten some of that.
 */
bool cursors_start_of_rule(const struct cursors *cursors, const struct history *history,
                           time_ns now, uint64_t *position);

#endif
