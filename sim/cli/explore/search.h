/*
 * The order of the search: each trouble at each site, then pairs of neighbours, then random
 * sequences without end. A plan depends on its number, the subject and the seed, and nothing else.
 */
#ifndef PMSIM_CLI_EXPLORE_SEARCH_H
#define PMSIM_CLI_EXPLORE_SEARCH_H

#include "sim/cli/explore/plan.h"

enum search_stage { STAGE_SINGLE, STAGE_PAIR, STAGE_RANDOM, STAGE_COUNT };

struct search {
    const struct subject *subject;
    struct candidate *candidates; /* the singles, then the pairs */
    size_t counts[STAGE_RANDOM];
    size_t capacity;
};

/* False without memory. Free it either way. */
bool search_init(struct search *search, const struct subject *subject);
void search_free(struct search *search);

enum search_stage search_stage(const struct search *search, size_t number);
struct plan search_plan(const struct search *search, size_t number);

#endif
