/* What a search has covered, and its closing words. */
#ifndef PMSIM_CLI_EXPLORE_COVERAGE_H
#define PMSIM_CLI_EXPLORE_COVERAGE_H

#include "sim/cli/explore/budget.h"
#include "sim/cli/explore/findings.h"
#include "sim/cli/explore/search.h"

/* Zeroed, it is empty. */
struct coverage {
    size_t runs[STAGE_COUNT];
    size_t unreached; /* runs in which a trouble's moment never came */
    bool troubles[TROUBLES_MAX];
    bool exchanges[EXCHANGES_MAX];
};

void coverage_add(struct coverage *coverage, enum search_stage stage, const struct run *run,
                  const struct subject *subject);

size_t coverage_runs(const struct coverage *coverage);

void coverage_write(const struct coverage *coverage, const struct search *search,
                    const struct budget *budget, const struct findings *findings,
                    struct buffer *out);

#endif
