#include "sim/cli/explore/coverage.h"

#include <inttypes.h>
#include <string.h>

void coverage_add(struct coverage *coverage, enum search_stage stage, const struct run *run,
                  const struct subject *subject)
{
    coverage->runs[stage]++;
    if (run->result.outcome == TEST_NOT_APPLICABLE) {
        coverage->unreached++;
        return;
    }
    for (size_t i = 0; i < run->plan.count; i++) {
        const struct strike *strike = &run->plan.strikes[i];
        if (strcmp(strike_trouble(strike, subject)->verb, "fault") != 0 ||
            strike_trouble(strike, subject)->reach == TROUBLE_OF_METER ||
            (run->notes.struck != TIME_NEVER && run->plan.count == 1))
            coverage->troubles[strike->trouble] = true;
        if (!strike->broadly)
            coverage->exchanges[subject->habits.sites[strike->site].exchange] = true;
    }
}

size_t coverage_runs(const struct coverage *coverage)
{
    return coverage->runs[STAGE_SINGLE] + coverage->runs[STAGE_PAIR] + coverage->runs[STAGE_RANDOM];
}

/* Each name once. */
static void add_names(const char *separator, const bool *chosen, const struct troubles *troubles,
                      struct buffer *out)
{
    for (size_t i = 0; i < troubles->count; i++) {
        bool is_new = chosen[i];
        for (size_t j = 0; j < i && is_new; j++)
            is_new = !chosen[j] || strcmp(troubles->items[j].name, troubles->items[i].name) != 0;
        if (is_new) {
            buffer_printf(out, "%s%s", separator, troubles->items[i].name);
            separator = ", ";
        }
    }
    buffer_add(out, "\n");
}

static void add_gaps(const struct coverage *coverage, const struct subject *subject,
                     struct buffer *out)
{
    if (coverage->unreached > 0)
        buffer_printf(out, "  In %zu runs, the exchange that a fault was to strike never came.\n",
                      coverage->unreached);
    if (subject->habits.overflowed)
        buffer_printf(
            out,
            "  Exchanges after the first %d, or their sites after the first %d, were left out.\n",
            EXCHANGES_MAX, SITES_MAX);
    if (subject->period == 0)
        buffer_add(out, "  Nothing that the master does recurs, so its recovery was not judged.\n");
    if (subject->scenario->master.template_count == 0)
        buffer_add(out,
                   "  The values that it prints were not judged: say how it does with --shows.\n");
}

static void add_findings(const struct findings *findings, struct buffer *out)
{
    if (findings->count == 0) {
        buffer_add(out, "No failure was found in these runs. Other faults or moments may still "
                        "break the master.\n");
        return;
    }
    buffer_printf(out, "%zu failure%s found:\n", findings->count,
                  findings->count == 1 ? " was" : "s were");
    for (size_t i = 0; i < findings->count; i++) {
        const struct found *found = &findings->items[i];
        buffer_printf(out, "  %s  %s\n      in %zu run%s", buffer_text(&found->path),
                      buffer_text(&found->run.result.title), found->runs_failed,
                      found->runs_failed == 1 ? "" : "s");
        add_names(", after: ", found->triggers, &findings->runs->subject->troubles, out);
    }
}

void coverage_write(const struct coverage *coverage, const struct search *search,
                    const struct budget *budget, const struct findings *findings,
                    struct buffer *out)
{
    const struct subject *subject = search->subject;
    size_t exchanges = 0;
    for (size_t i = 0; i < subject->habits.exchange_count; i++)
        exchanges += coverage->exchanges[i];

    buffer_printf(out, "\nCovered in %zu runs", coverage_runs(coverage));
    if (budget->shards > 1)
        buffer_printf(out, ", as shard %" PRIu32 " of %" PRIu32, budget->shard + 1, budget->shards);
    buffer_printf(out, " (and %zu to learn, confirm and shrink):\n",
                  findings->runs->count - coverage_runs(coverage));
    buffer_printf(out, "  %zu of %zu single faults, %zu of %zu pairs, %zu random sequences\n",
                  coverage->runs[STAGE_SINGLE], search->counts[STAGE_SINGLE],
                  coverage->runs[STAGE_PAIR], search->counts[STAGE_PAIR],
                  coverage->runs[STAGE_RANDOM]);
    buffer_printf(out, "  at %zu of %zu exchanges", exchanges, subject->habits.exchange_count);
    add_names(", with: ", coverage->troubles, &subject->troubles, out);
    add_gaps(coverage, subject, out);
    add_findings(findings, out);
}
