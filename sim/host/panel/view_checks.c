/* How the master is doing: the verdict, the timeline and the watches. */
#include "sim/engine/judge/watch.h"
#include "sim/host/panel/json.h"
#include "sim/host/panel/view.h"

static json_t *seconds_or_null(time_ns time)
{
    return time == TIME_NEVER ? json_null() : json_real((double)time / NS_PER_S);
}

static json_t *watch_of(const struct watch *watch)
{
    /* clang-format off */
    return json_pack("{so ss sI so so so}",
        "text",    json_text(watch->text),
        "state",   watch_state_name(watch->state),
        "seen",    (json_int_t)watch->seen,
        "since_s", seconds_or_null(watch->since),
        "until_s", seconds_or_null(watch->until),
        "why",     json_text(buffer_text(&watch->why)));
    /* clang-format on */
}

/* The step that the timeline is at, or null. */
static json_t *next_step_of(const struct session *session)
{
    if (session_timeline_done(session))
        return json_null();
    const struct timeline_entry *entry =
        &session_scenario(session)->timeline[session_position(session)];
    return json_pack("{sI so}", "line", (json_int_t)entry->line, "text",
                     json_text(entry->step.text));
}

json_t *view_checks(const struct session *session, int crash_status)
{
    json_t *watches = json_array();
    for (const struct watch *watch = session_watches(session); watch; watch = watch->next)
        json_array_append_new(watches, watch_of(watch));

    struct session_verdict verdict = session_verdict(session);
    /* clang-format off */
    return json_pack("{ss sI sI so sI sI so so si}",
        "verdict",      verdict_name(verdict.outcome),
        "met",          (json_int_t)verdict.met,
        "failed",       (json_int_t)verdict.failed,
        "reason",       json_text(verdict.reason.text),
        "reason_line",  (json_int_t)verdict.reason.line,
        "steps",        (json_int_t)session_scenario(session)->step_count,
        "next_step",    next_step_of(session),
        "watches",      watches,
        "crash_status", crash_status);
    /* clang-format on */
}
