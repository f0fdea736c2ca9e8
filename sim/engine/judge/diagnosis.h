/* Says where a value that the master should not have shown has come from. */
#ifndef PMSIM_ENGINE_JUDGE_DIAGNOSIS_H
#define PMSIM_ENGINE_JUDGE_DIAGNOSIS_H

#include "sim/engine/judge/ledger.h"

/* A value that the ledger does not bear out. */
struct wrong_value {
    struct reading_place place;
    const struct printed *printed;
    time_ns time; /* when it was shown */
    bool decodes; /* the master has shown this reading right before, so it knows its format */
};

/* Fills in all but the line. */
void diagnose(const struct ledger *ledger, const struct wrong_value *wrong,
              struct finding *finding);

#endif
