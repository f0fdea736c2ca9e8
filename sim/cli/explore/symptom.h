/* How a run failed, as far as that tells one bug from another. */
#ifndef PMSIM_CLI_EXPLORE_SYMPTOM_H
#define PMSIM_CLI_EXPLORE_SYMPTOM_H

#include "sim/cli/explore/runs.h"

struct symptom {
    enum symptom_kind {
        SYMPTOM_NONE,
        SYMPTOM_CRASH,
        SYMPTOM_WRONG_VALUE,
        SYMPTOM_STALE_VALUE,
        SYMPTOM_NO_RECOVERY,
        SYMPTOM_FLOOD,
        SYMPTOM_BROKEN_WATCH,
        SYMPTOM_NO_MATCH,
    } kind;
    uint32_t detail; /* 0 if nothing more is known */
};

struct symptom symptom_of(const struct run *run);

/* Whether one bug may well be behind both. */
bool symptoms_agree(struct symptom a, struct symptom b);

/* "Crash", "Wrong value", ... */
const char *symptom_name(struct symptom symptom);

#endif
