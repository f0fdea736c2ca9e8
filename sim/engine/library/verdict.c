/* The master's output, the end of a run, and what can be said of it. */
#include <string.h>

#include "sim/engine/library/simulator.h"

enum pmsim_status pmsim_output(struct pmsim *sim, const char *text)
{
    enum pmsim_status status = call_begin(sim, CALL_ACTS);
    if (status != PMSIM_OK)
        return status;
    if (!text)
        return call_end(sim, call_fail_null(sim, "text"));
    if (*text)
        session_hear_output(sim->session, text, strlen(text));
    sim->has_output |= *text != '\0';
    return call_end(sim, PMSIM_OK);
}

static void end_run(struct pmsim *sim)
{
    if (sim->has_output) {
        session_hear_output(sim->session, "", 0);
        scheduler_advance(&sim->world->scheduler, world_now(sim->world));
    }
    session_finish(sim->session);
    sim->phase = PHASE_FINISHED;
}

static enum pmsim_status finish(struct pmsim *sim)
{
    if (sim->phase == PHASE_RUNNING)
        end_run(sim);
    buffer_clear(&sim->message);
    call_print(sim, buffer_text(&sim->log));

    struct error error;
    if (!session_check_files(sim->session, &error))
        return call_fail(sim, PMSIM_INVALID, "%s", error.text);
    const struct session_verdict verdict = session_verdict(sim->session);
    if (verdict.outcome == VERDICT_FAILED)
        return PMSIM_FAILED;
    if (verdict.outcome != VERDICT_PASSED)
        return call_fail(
            sim, verdict.outcome == VERDICT_NOT_JUDGED ? PMSIM_NOT_JUDGED : PMSIM_NOT_APPLICABLE,
            "%s: %s", verdict_name(verdict.outcome), verdict.reason.text);
    if (verdict.met == 0)
        return call_fail(sim, PMSIM_FAILED,
                         "%s:1: this scenario expects nothing, so it cannot pass; add an "
                         "'expect' step, or 'needs = master'",
                         sim->scenario->path);
    return PMSIM_OK;
}

enum pmsim_status pmsim_finish(struct pmsim *sim, struct pmsim_verdict *verdict)
{
    enum pmsim_status status = call_begin(sim, CALL_LOOKS);
    if (status == PMSIM_OK)
        status = call_end(sim, finish(sim));
    if (!verdict)
        return status;
    *verdict = (struct pmsim_verdict){0};
    if (status != PMSIM_INVALID && status != PMSIM_NO_MEMORY) {
        const struct session_verdict counts = session_verdict(sim->session);
        *verdict = (struct pmsim_verdict){.met = counts.met, .failed = counts.failed};
    }
    return status;
}

/* The engine ends its texts with a newline, and a message has none there. */
static enum pmsim_status trim_message(struct pmsim *sim)
{
    struct buffer *message = &sim->message;
    if (message->length > 0 && message->data[message->length - 1] == '\n')
        message->data[--message->length] = '\0';
    return PMSIM_OK;
}

enum pmsim_status pmsim_report(struct pmsim *sim)
{
    enum pmsim_status status = call_begin(sim, CALL_LOOKS);
    if (status != PMSIM_OK)
        return status;
    session_report(sim->session, &sim->message);
    return call_end(sim, trim_message(sim));
}

enum pmsim_status pmsim_save(struct pmsim *sim)
{
    enum pmsim_status status = call_begin(sim, CALL_LOOKS);
    if (status != PMSIM_OK)
        return status;
    session_save(sim->session, &sim->message);
    return call_end(sim, trim_message(sim));
}
