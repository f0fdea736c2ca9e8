/* Watches: rules about an event that hold beside the timeline, for a time or to the end. */
#ifndef PMSIM_ENGINE_JUDGE_WATCH_H
#define PMSIM_ENGINE_JUDGE_WATCH_H

#include "sim/engine/judge/matcher.h"
#include "sim/engine/world/world.h"

/* So many may run at once. Those that have ended are kept for as long as there is room. */
#define WATCHES_MAX 256
#define WATCH_RATE_MAX 100000

struct watch_rule {
    struct event_pattern pattern;
    time_ns duration;          /* or TIME_NEVER; its last instant is left out */
    time_ns period, tolerance; /* with a period of 0 the rule is a limit */
    uint32_t most;             /* 0 for never */
    time_ns per;               /* 0 for in all */
    bool alike;                /* events count together only if their bytes are the same */
};

enum watch_state { WATCH_RUNNING, WATCH_HELD, WATCH_BROKEN, WATCH_CUT_SHORT };

struct watch_lane;

/* Anybody may read the first group of fields. */
struct watch {
    struct watch *next; /* that began later */
    char *text;
    size_t line; /* in the scenario, or 0 */
    enum watch_state state;
    time_ns since, until; /* TIME_NEVER while it runs to the end */
    uint64_t seen;        /* how often its event has come */
    struct buffer why;    /* it is broken or cut short */

    struct watch_rule rule;
    struct watches *watches;
    struct timer timer;
    struct watch_lane *lanes;
    size_t lane_count;
};

/* Set the first three fields, and zero the rest. */
struct watches {
    struct world *world;
    /* A watch has left WATCH_RUNNING. This may be called from an observer. */
    void (*ended)(void *context, const struct watch *watch);
    void *context;

    struct watch *first;
    size_t count, running;
    size_t timed; /* of those running, the ones that will end by themselves */
};

/*
 * Begins a watch now. `text` is the step's, which the rule's pattern may point into. With
 * `may_start_late`, a period runs from the first event. NULL on an error.
 */
struct watch *watches_add(struct watches *watches, const struct watch_rule *rule, const char *text,
                          size_t line, bool may_start_late, struct error *error);

void watch_see(struct watch *watch, const struct history_entry *entry);
void watches_see(struct watches *watches, const struct history_entry *entry);

/* Ends a running watch as broken. */
void watch_break(struct watch *watch, const char *why);

/* The run is over, though it was to last until `planned_end`, or TIME_NEVER. All watches end. */
void watches_finish(struct watches *watches, time_ns planned_end);

/* To be called while the world still stands. */
void watches_free(struct watches *watches);

/* "running", "held", "broken" or "cut short". */
const char *watch_state_name(enum watch_state state);

#endif
