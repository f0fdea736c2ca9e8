/* The master that is being explored, and all that has been learned of it. */
#ifndef PMSIM_CLI_EXPLORE_SUBJECT_H
#define PMSIM_CLI_EXPLORE_SUBJECT_H

#include "sim/cli/explore/habits.h"
#include "sim/cli/explore/troubles.h"
#include "sim/cli/options.h"

struct subject {
    const struct options *options;
    const struct scenario *scenario; /* the user's, or the default one */
    size_t prologue;                 /* how many of its steps begin every run */

    struct habits habits;
    time_ns observed; /* for how long */
    time_ns period;   /* of its slowest cycle; 0 if nothing recurs */
    time_ns timeout;
    bool timeout_seen; /* or else it is a guess */
    bool repeats;      /* two runs gave the same trace */

    struct troubles troubles;
};

#endif
