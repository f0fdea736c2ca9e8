/* What there is to say of the user's master when a run ends. */
#ifndef PMSIM_ENGINE_JUDGE_REPORT_H
#define PMSIM_ENGINE_JUDGE_REPORT_H

#include "sim/engine/judge/traffic.h"

/* Past this many different ones, the rest are counted together. */
#define REPORT_ROWS_MAX 64

struct report_table {
    struct report_row {
        char *text;
        struct fault_tally tally;
    } rows[REPORT_ROWS_MAX + 1];
    size_t count;
};

/* Zeroed, it is empty. */
struct report {
    struct report_table refusals, faults;
    uint64_t master_frames;
    bool master_spoke_last;
    struct traffic traffic;
};

void report_see(struct report *report, const struct event *event);

/* The count of the fault that this step adds. Asking for it enters the fault in the report. */
struct fault_tally *report_fault(struct report *report, const char *step);

void report_write(const struct report *report, struct world *world, struct buffer *out);
void report_free(struct report *report);

#endif
