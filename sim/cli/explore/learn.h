/* The first runs: what the master does when nothing goes wrong, and how long it waits. */
#ifndef PMSIM_CLI_EXPLORE_LEARN_H
#define PMSIM_CLI_EXPLORE_LEARN_H

#include "sim/cli/explore/runs.h"

enum lesson {
    LESSON_LEARNED,
    LESSON_FAILED,    /* with no fault at all */
    LESSON_SILENT,    /* it never spoke to a meter */
    LESSON_CUT_SHORT, /* by an interrupt or a breakdown */
};

/* Fills in the subject. `last` is the last run without a fault, and is the caller's to free. */
enum lesson learn(struct runs *runs, struct run *last);

/* Appends what was learned, in a few lines. */
void learn_describe(const struct subject *subject, struct buffer *out);

#endif
