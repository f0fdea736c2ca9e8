/* Makes a failing run as plain as it can be: fewest troubles, earliest place, simplest arguments.
 */
#ifndef PMSIM_CLI_EXPLORE_SHRINK_H
#define PMSIM_CLI_EXPLORE_SHRINK_H

#include "sim/cli/explore/runs.h"

/* Puts plainer runs that fail in the same way in the place of `run`, until there is none. */
void shrink(struct runs *runs, struct run *run);

#endif
