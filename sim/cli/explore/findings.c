#include "sim/cli/explore/findings.h"

#include <string.h>

#include "sim/cli/explore/finding_file.h"
#include "sim/cli/explore/shrink.h"
#include "sim/cli/suite/summary.h"

static bool is_trigger(const struct found *found, const struct subject *subject, const char *name)
{
    for (size_t i = 0; i < subject->troubles.count; i++)
        if (found->triggers[i] && strcmp(subject->troubles.items[i].name, name) == 0)
            return true;
    return false;
}

static bool holds_triggers(const struct plan *plan, const struct found *found,
                           const struct subject *subject)
{
    size_t count = 0;
    for (size_t i = 0; i < plan->count; i++)
        count += is_trigger(found, subject, strike_trouble(&plan->strikes[i], subject)->name);
    return count >= found->run.plan.count;
}

static bool is_compound(const struct plan *plan)
{
    return plan->count > 1;
}

/*
 * Failures that look alike have one cause if both take one trouble, or both several. Before a run
 * is shrunk, its cause is known only if it holds the troubles of a finding.
 */
static struct found *find_cause(struct findings *findings, const struct run *run, bool is_shrunk)
{
    struct symptom symptom = symptom_of(run);
    for (struct found *found = findings->items; found < findings->items + findings->count;
         found++) {
        if (symptoms_agree(found->symptom, symptom) &&
            ((is_shrunk && is_compound(&run->plan) == is_compound(&found->run.plan)) ||
             holds_triggers(&run->plan, found, findings->runs->subject)))
            return found;
    }
    return NULL;
}

static void count_failure(struct found *found, const struct plan *plan)
{
    found->runs_failed++;
    for (size_t i = 0; i < plan->count && plan->count == found->run.plan.count; i++)
        found->triggers[plan->strikes[i].trouble] = true;
}

static bool fails_again(struct runs *runs, const struct run *run)
{
    struct run second = {.plan = run->plan};
    bool again =
        runs_do(runs, &second, 1) == 1 && symptoms_agree(symptom_of(&second), symptom_of(run));
    batch_free(&second, 1);
    return again;
}

/* The failure is shown as `pmsim test` will show it, with the lines of its own file. */
static void tell(struct findings *findings, struct found *found)
{
    struct runs *runs = findings->runs;
    struct test_result *result = &found->run.result;
    finding_title(found, runs->subject, &result->title);
    size_t lines_above;
    struct error error;
    if (!finding_file_write(found, runs->subject, findings->folder, &lines_above, &error)) {
        fprintf(stderr, "pmsim explore: %s\n", error.text);
        runs->broken = true;
    }
    finding_relocate(&result->output, buffer_text(&found->path), lines_above);
    const struct reporter terminal = cli_reporter();
    reporter_progress(&terminal, "", 1);
    putchar('\n');
    suite_print_result(buffer_text(&found->path), result);
}

void findings_consider(struct findings *findings, struct run *run)
{
    struct runs *runs = findings->runs;
    if (symptom_of(run).kind == SYMPTOM_NONE)
        return;
    struct found *found = find_cause(findings, run, !is_compound(&run->plan));
    bool again = !found && fails_again(runs, run);
    if (again) {
        shrink(runs, run);
        found = find_cause(findings, run, true);
    }
    if (!found && findings->count < FINDINGS_MAX) {
        /* In real time no master repeats exactly, and a second failure is all that can be had. */
        const struct subject *subject = runs->subject;
        bool trusted =
            subject->repeats || !subject->options->virtual_time || subject->troubles.count == 0;
        found = &findings->items[findings->count++];
        *found =
            (struct found){.symptom = symptom_of(run), .run = *run, .confirmed = again && trusted};
        run->result = (struct test_result){0};
        tell(findings, found);
    }
    if (found)
        count_failure(found, &run->plan);
}

void findings_free(struct findings *findings)
{
    for (size_t i = 0; i < findings->count; i++) {
        batch_free(&findings->items[i].run, 1);
        buffer_free(&findings->items[i].path);
    }
    findings->count = 0;
}
