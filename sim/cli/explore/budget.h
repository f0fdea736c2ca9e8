/* How much of the search this process does: --runs, --for and --shard. */
#ifndef PMSIM_CLI_EXPLORE_BUDGET_H
#define PMSIM_CLI_EXPLORE_BUDGET_H

#include "sim/cli/options.h"

struct budget {
    size_t runs;            /* of all shards together; SIZE_MAX for no limit */
    time_ns wall;           /* 0 for no limit */
    uint32_t shard, shards; /* from 0 */
};

bool budget_read(struct budget *budget, const struct options *options, struct error *error);

#endif
