/* The score of a run, and the verdict that follows from it. */
#ifndef PMSIM_ENGINE_JUDGE_SCORE_H
#define PMSIM_ENGINE_JUDGE_SCORE_H

#include "sim/base/buffer.h"
#include "sim/engine/judge/finding.h"

enum verdict { VERDICT_PASSED, VERDICT_FAILED, VERDICT_NOT_JUDGED, VERDICT_NOT_APPLICABLE };

/* Zeroed, nothing has been judged. */
struct score {
    size_t met, failed;
    /* The first of each kind. */
    struct finding failure, assumption, unjudged;
};

/* Enters a finding, whose cause says what it counts as. */
void score_add(struct score *score, const struct finding *finding);

/* A failure outweighs all else. `reason` is then the finding that decides, or has no cause. */
enum verdict score_verdict(const struct score *score, struct finding *reason);

/* "passed", "failed", "not judged" or "not applicable". */
const char *verdict_name(enum verdict verdict);

/* Appends the line of the report that states the verdict. */
void score_write(const struct score *score, struct buffer *out);

#endif
