/* The variables through which COMMAND finds the meters. */
#ifndef PMSIM_CLI_LIVE_ENVIRONMENT_H
#define PMSIM_CLI_LIVE_ENVIRONMENT_H

#include "sim/cli/live/live.h"

/* Sets them in this process, for the programs that it starts. */
bool environment_prepare(const struct live *live, struct error *error);

#endif
