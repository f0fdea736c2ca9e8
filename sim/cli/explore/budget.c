#include "sim/cli/explore/budget.h"

#define RUNS_DEFAULT 1000
#define SHARDS_MAX 10000

static bool read_runs(struct budget *budget, struct scan value, struct error *error)
{
    uint32_t runs = 0;
    bool good = scan_integer(&value, "--runs", 1, UINT32_MAX, &runs, error);
    budget->runs = runs;
    return good && scan_end(&value, error);
}

static bool read_wall(struct budget *budget, struct scan value, struct error *error)
{
    if (!scan_duration(&value, &budget->wall, error) || !scan_end(&value, error))
        return error_prefix(error, "--for: ");
    return budget->wall > 0 || error_set(error, "--for needs some time, such as 5min");
}

static bool read_shard(struct budget *budget, struct scan value, struct error *error)
{
    const char *text = value.at;
    if (scan_integer(&value, "", 1, SHARDS_MAX, &budget->shard, error) &&
        scan_symbol(&value, "/") &&
        scan_integer(&value, "", budget->shard--, SHARDS_MAX, &budget->shards, error) &&
        scan_end(&value, error))
        return true;
    return error_set(error, "--shard takes K/N with K from 1 to N, such as 2/4; not '%s'", text);
}

bool budget_read(struct budget *budget, const struct options *options, struct error *error)
{
    const struct scan runs = {options->values[OPTION_RUNS][0]};
    const struct scan wall = {options->values[OPTION_FOR][0]};
    const struct scan shard = {options->values[OPTION_SHARD][0]};
    *budget = (struct budget){.runs = wall.at ? SIZE_MAX : RUNS_DEFAULT, .shards = 1};
    return (!runs.at || read_runs(budget, runs, error)) &&
           (!wall.at || read_wall(budget, wall, error)) &&
           (!shard.at || read_shard(budget, shard, error));
}
