/* Plays scenarios side by side and reports them in order: the body of `test` and `gauntlet`. */
#ifndef PMSIM_CLI_SUITE_SUITE_H
#define PMSIM_CLI_SUITE_SUITE_H

#include "sim/cli/options.h"
#include "sim/cli/suite/scenario_list.h"

/* Each runs around a fresh COMMAND, if the options have one. Returns the exit status. */
int suite_run(struct options *options, const struct scenario_list *list);

#endif
