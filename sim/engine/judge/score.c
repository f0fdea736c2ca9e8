#include "sim/engine/judge/score.h"

#include <assert.h>

void score_add(struct score *score, const struct finding *finding)
{
    assert(finding->cause != CAUSE_NONE);
    struct finding *first = finding->cause == CAUSE_UNSEEN       ? &score->unjudged
                            : finding->cause == CAUSE_ASSUMPTION ? &score->assumption
                                                                 : &score->failure;
    score->failed += first == &score->failure;
    if (first->cause == CAUSE_NONE)
        *first = *finding;
}

enum verdict score_verdict(const struct score *score, struct finding *reason)
{
    if (score->failed > 0) {
        *reason = score->failure;
        return VERDICT_FAILED;
    }
    if (score->assumption.cause != CAUSE_NONE) {
        *reason = score->assumption;
        return VERDICT_NOT_APPLICABLE;
    }
    *reason = score->unjudged;
    return reason->cause == CAUSE_NONE ? VERDICT_PASSED : VERDICT_NOT_JUDGED;
}

const char *verdict_name(enum verdict verdict)
{
    static const char *const names[] = {"passed", "failed", "not judged", "not applicable"};
    return names[verdict];
}

void score_write(const struct score *score, struct buffer *out)
{
    struct finding reason;
    enum verdict verdict = score_verdict(score, &reason);
    if (verdict != VERDICT_PASSED)
        buffer_printf(out, "  verdict: %s: %s\n", verdict_name(verdict), reason.text);
    else if (score->met > 0)
        buffer_printf(out, "  verdict: passed, with %zu check%s met\n", score->met,
                      score->met == 1 ? "" : "s");
    else
        buffer_add(out, "  verdict: none, as nothing was expected of the master\n");
}
