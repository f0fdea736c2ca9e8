/* The steps that changed anything, kept as the lines of a timeline that would replay them. */
#ifndef PMSIM_ENGINE_STEPS_JOURNAL_H
#define PMSIM_ENGINE_STEPS_JOURNAL_H

#include "sim/engine/scenario/scenario.h"

#define JOURNAL_BYTES_MAX ((size_t)2 * 1024 * 1024)

/* Zeroed, it is empty. */
struct journal {
    struct buffer lines;
    time_ns last;
    uint64_t left_out;
};

void journal_add(struct journal *journal, time_ns time, const char *step);

/* Appends a whole scenario file. */
void journal_save(const struct journal *journal, const struct scenario *scenario,
                  struct buffer *out);

void journal_free(struct journal *journal);

#endif
