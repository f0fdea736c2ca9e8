/* The steps that changed or expected anything, kept as a timeline that would replay them. */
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

/* Enters a step that began at `time` and is over now, unless a replay has no use for it. */
void journal_add(struct journal *journal, time_ns time, const struct step *step, bool failed);

/* What a replay must know of the run, beside its steps. */
struct journal_ending {
    bool had_master;
    time_ns watched_until; /* 0 unless something is judged to the end */
};

/* Appends a whole scenario file. */
void journal_save(const struct journal *journal, const struct scenario *scenario,
                  struct journal_ending ending, struct buffer *out);

/* The copy is to be freed too. */
struct journal journal_copy(const struct journal *journal);
void journal_free(struct journal *journal);

#endif
