/* One run of the search: which troubles strike where, and the scenario that says so. */
#ifndef PMSIM_CLI_EXPLORE_PLAN_H
#define PMSIM_CLI_EXPLORE_PLAN_H

#include "sim/cli/explore/subject.h"

#define PLAN_STRIKES_MAX 5

struct strike {
    size_t trouble, site;
    uint32_t skip; /* further occurrences that pass first */
    bool broadly;  /* at the next exchange of the site's service, whichever that is */
};

/* What a run has beside its troubles, to bring more bugs to light. Shrinking takes them out. */
enum plan_extra {
    EXTRA_MOVING_READINGS = 1, /* so that an old value cannot pass for a new one */
    EXTRA_FLOOD_WATCH = 2,
    EXTRA_FEW_CONNECTIONS = 4, /* so that a leak shows */
    EXTRAS_USUAL = 7,
    /*
     * These never end: a master has to work with them. Only some runs have them, as they can also
     * hide a bug, such as by waking a master that would be stuck.
     */
    EXTRA_BUSY_BUS = 8,
    EXTRA_SPLIT_HEADERS = 16,
    EXTRA_SPLIT_DATA = 32,
    EXTRAS_ROUGH = EXTRA_BUSY_BUS | EXTRA_SPLIT_HEADERS | EXTRA_SPLIT_DATA
};

struct plan {
    size_t count;
    struct strike strikes[PLAN_STRIKES_MAX];
    unsigned extras;
    time_ns duration; /* if not 0, the run only looks on for so long, and expects no recovery */
};

static inline const struct exchange *strike_exchange(const struct strike *strike,
                                                     const struct subject *subject)
{
    return &subject->habits.exchanges[subject->habits.sites[strike->site].exchange];
}

static inline const struct trouble *strike_trouble(const struct strike *strike,
                                                   const struct subject *subject)
{
    return &subject->troubles.items[strike->trouble];
}

bool strike_fits(const struct strike *strike, const struct subject *subject);

/* How many steps of the user's timeline set the scene: those at time 0, or up to the last watch. */
size_t plan_prologue_length(const struct scenario *scenario);

/* Appends a whole scenario file. */
void plan_write(const struct plan *plan, const struct subject *subject, const char *title,
                struct buffer *out);

/* Appends the troubles in words: "drop on sdo 3202:1, then power cycle". */
void plan_describe(const struct plan *plan, const struct subject *subject, struct buffer *out);

#endif
