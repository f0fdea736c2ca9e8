/* Judges the values that the master shows against the ledger, and keeps their score. */
#ifndef PMSIM_ENGINE_JUDGE_SHOWN_H
#define PMSIM_ENGINE_JUDGE_SHOWN_H

#include "sim/engine/judge/history.h"
#include "sim/engine/judge/ledger.h"

/* Zeroed, nothing has been shown. Anybody may read the fields. */
struct shown_score {
    uint64_t right, wrong, words;
    struct shown_meter {
        /* A bit for each reading_number. */
        uint64_t once, twice; /* shown right at least so often */
        uint64_t as_word;     /* shown as a word */
        uint64_t decoded;     /* shown right, and not as 0 */
        uint64_t faulted;     /* shown wrong or stale */
    } meters[WORLD_DEVICES_MAX];
};

enum shown_result {
    SHOWN_NO_VALUE,
    SHOWN_RIGHT,
    SHOWN_WRONG,
    SHOWN_WRONG_AGAIN, /* as this reading has been before */
};

/* Judges a value that was shown at `time`. If it is right, `right` is filled in. */
enum shown_result shown_judge(struct shown_score *score, const struct ledger *ledger,
                              const struct template_value *value, time_ns time,
                              struct shown_reading *right);

/* Says what is the matter with a value that has just been judged wrong. */
void shown_explain(const struct shown_score *score, const struct ledger *ledger,
                   const struct template_value *value, time_ns time, struct finding *finding);

#endif
