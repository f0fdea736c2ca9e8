#include "sim/cli/explore/symptom.h"

#include <ctype.h>
#include <string.h>

#include "sim/host/os/hash.h"

/* A master that has asked nothing for so long is stuck, rather than failing again and again. */
#define SILENCE_NS (15 * NS_PER_S)
enum { STUCK = 1, STILL_TRYING };

static int is_noise(int character)
{
    return isxdigit(character) || isspace(character);
}

/* A crash is known by its status, and by the master's last words unless they are a reading. */
static uint32_t detail_of_crash(const struct run *run)
{
    const char *output = buffer_text(&run->result.output);
    const char *line = memrchr(output, '\n', run->result.output.length - 1);
    bool has_words = run->ending.master_status < 128 && line;
    uint32_t hash = has_words ? hash_text(line, is_noise) : 0;
    return hash_more(hash, &run->ending.master_status, sizeof run->ending.master_status) | 1;
}

/* One missing check shows in several ways: these are the checks. */
static uint32_t detail_of_wrong_value(enum diagnosis diagnosis)
{
    switch (diagnosis) {
    case DIAGNOSIS_NONE:
    case DIAGNOSIS_NEVER_SENT:
        return 0;
    case DIAGNOSIS_OTHER_METER:
    case DIAGNOSIS_WRONG_OBJECT:
    case DIAGNOSIS_WRONG_UNIT:
    case DIAGNOSIS_WRONG_TRANSACTION:
        return DIAGNOSIS_OTHER_READING;
    case DIAGNOSIS_BAD_CRC:
    case DIAGNOSIS_WRONG_SIZE:
    case DIAGNOSIS_MALFORMED:
    case DIAGNOSIS_STRAY_BYTES:
    case DIAGNOSIS_SPLIT:
        return DIAGNOSIS_SHORT_FRAME;
    default:
        return diagnosis;
    }
}

/* The text begins with the step, which tells one watch from another on whichever line it stands. */
static struct symptom symptom_of_watch(const char *text)
{
    char step[sizeof((struct finding){0}.text)];
    const char *end = strstr(text, ": ");
    snprintf(step, sizeof step, "%.*s", end ? (int)(end - text) : (int)strlen(text), text);
    if (strstr(step, "watch request all at most") && strstr(step, " alike per 1s"))
        return (struct symptom){SYMPTOM_FLOOD, 0};
    return (struct symptom){SYMPTOM_BROKEN_WATCH, hash_text(step, isspace) | 1};
}

static struct symptom no_recovery(const struct run *run)
{
    time_ns silence = run->ending.verdict.reason.time - run->notes.last_request;
    return (struct symptom){SYMPTOM_NO_RECOVERY, silence > SILENCE_NS ? STUCK : STILL_TRYING};
}

struct symptom symptom_of(const struct run *run)
{
    const struct finding *reason = &run->ending.verdict.reason;
    if (run->result.outcome != TEST_FAILED)
        return (struct symptom){SYMPTOM_NONE, 0};
    if (run->ending.master_failed)
        return (struct symptom){SYMPTOM_CRASH, detail_of_crash(run)};
    switch (reason->cause) {
    case CAUSE_WRONG_VALUE:
        return (struct symptom){SYMPTOM_WRONG_VALUE, detail_of_wrong_value(reason->diagnosis)};
    case CAUSE_STALE_VALUE:
        return (struct symptom){SYMPTOM_STALE_VALUE, 0};
    case CAUSE_WATCH:
        return symptom_of_watch(reason->text);
    case CAUSE_EXPECTATION:
        return no_recovery(run);
    case CAUSE_NO_MATCH:
        if (run->plan.count == 0 && !(run->plan.extras & EXTRAS_ROUGH))
            return (struct symptom){SYMPTOM_NO_MATCH, 0};
        /* A fault may rightly keep a master from showing anything before it ends. */
        return run->ending.master_ended ? (struct symptom){SYMPTOM_NONE, 0} : no_recovery(run);
    default:
        /* The master has ended in good order, or the run has, before the timeline. */
        return (struct symptom){SYMPTOM_NONE, 0};
    }
}

/* A master that was stuck shows what it read before, and one that keeps values shows its first 0.
 */
static bool goes_with_stale_values(struct symptom symptom)
{
    return symptom.kind == SYMPTOM_STALE_VALUE ||
           (symptom.kind == SYMPTOM_NO_RECOVERY && symptom.detail == STUCK) ||
           (symptom.kind == SYMPTOM_WRONG_VALUE && symptom.detail == 0);
}

bool symptoms_agree(struct symptom a, struct symptom b)
{
    if (a.kind == SYMPTOM_STALE_VALUE || b.kind == SYMPTOM_STALE_VALUE)
        return goes_with_stale_values(a) && goes_with_stale_values(b);
    return a.kind == b.kind && (a.detail == b.detail || a.detail == 0 || b.detail == 0);
}

const char *symptom_name(struct symptom symptom)
{
    static const char *const names[] = {
        [SYMPTOM_NONE] = "Nothing",
        [SYMPTOM_CRASH] = "Crash",
        [SYMPTOM_WRONG_VALUE] = "Wrong value",
        [SYMPTOM_STALE_VALUE] = "Stale value",
        [SYMPTOM_NO_RECOVERY] = "No recovery",
        [SYMPTOM_FLOOD] = "Flood of requests",
        [SYMPTOM_BROKEN_WATCH] = "Broken watch",
        [SYMPTOM_NO_MATCH] = "No reading shown",
    };
    return names[symptom.kind];
}
