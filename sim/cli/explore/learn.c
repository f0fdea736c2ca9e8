#include "sim/cli/explore/learn.h"

#include <inttypes.h>

#include "sim/cli/explore/symptom.h"

#define TIMEOUT_GUESS_NS NS_PER_S
#define TIMEOUT_MIN_NS (10 * NS_PER_MS)
#define TIMEOUT_MAX_NS (30 * NS_PER_S)
#define HALVINGS 7
#define EXCHANGES_LISTED 12

static bool run_one(struct runs *runs, struct plan plan, struct run *run)
{
    batch_free(run, 1);
    run->plan = plan;
    return runs_do(runs, run, 1) == 1;
}

/* It looks on for longer only if nothing has recurred yet. */
static enum lesson observe(struct runs *runs, struct run *run)
{
    static const time_ns spans_s[2][3] = {{5, 20, 60}, {30, 300, 4000}};
    struct subject *subject = runs->subject;
    time_ns prologue = 0;
    for (size_t i = 0; i < subject->prologue; i++)
        prologue = subject->scenario->timeline[i].time +
                   (subject->scenario->timeline[i].relative ? prologue : 0);

    for (size_t i = 0; i < COUNT_OF(spans_s[0]) && subject->period == 0; i++) {
        time_ns span = prologue + spans_s[subject->options->virtual_time][i] * NS_PER_S;
        runs->learning = true;
        bool done = run_one(runs, (struct plan){.duration = span}, run);
        runs->learning = false;
        if (!done)
            return LESSON_CUT_SHORT;
        subject->observed = run->ending.time;
        subject->period = habits_period(&subject->habits, subject->observed);
        if (symptom_of(run).kind != SYMPTOM_NONE)
            return LESSON_FAILED;
        if (subject->observed < span)
            break;
    }
    return subject->habits.site_count > 0 ? LESSON_LEARNED : LESSON_SILENT;
}

/* The latest site of a request that is answered, so most likely one of the steady cycle. */
static bool find_request(const struct subject *subject, size_t *site)
{
    bool found = false;
    for (size_t i = 0; i < subject->habits.site_count; i++) {
        const struct site *here = &subject->habits.sites[i];
        const struct exchange *exchange = &subject->habits.exchanges[here->exchange];
        if (exchange->answered && exchange->tag.service != SERVICE_GUARD &&
            (!found || (here->skip == 1 && subject->habits.sites[*site].skip == 0))) {
            *site = i;
            found = true;
        }
    }
    return found;
}

/* Drops one reply, or with a `delay` makes it late. */
static bool probe(struct runs *runs, size_t site, time_ns delay, time_ns until, struct run *run)
{
    struct troubles *troubles = &runs->subject->troubles;
    troubles->items[0] = (struct trouble){.verb = "fault", .words = "drop"};
    if (delay > 0)
        snprintf(troubles->items[0].words, sizeof troubles->items[0].words, "delay %" PRId64 "us",
                 delay / NS_PER_US);
    return run_one(runs, (struct plan){.count = 1, .strikes = {{.site = site}}, .duration = until},
                   run);
}

/*
 * After a lost reply a master may ask again at once, or first sleep out its period. So the time-out
 * is the shortest delay of a reply at which it does just what it does without one.
 */
static time_ns find_timeout(struct runs *runs, size_t site, struct run_notes lost, struct run *run)
{
    time_ns accepted = 0;
    time_ns missed = lost.reaction - lost.struck;
    runs->reaction_from = time_later(lost.struck, 1);
    for (int i = 0; i < HALVINGS; i++) {
        time_ns delay = (accepted + missed) / 2 / NS_PER_US * NS_PER_US;
        if (!probe(runs, site, delay, lost.reaction + NS_PER_MS, run))
            break;
        if (run->notes.reaction == lost.reaction &&
            run->notes.met_by_reaction == lost.met_by_reaction)
            missed = delay;
        else
            accepted = delay;
    }
    runs->reaction_from = 0;
    return accepted > 0 ? (accepted + missed) / 2 : lost.reaction - lost.struck;
}

/* Two digits are all that has been measured. */
static time_ns rounded(time_ns duration)
{
    time_ns unit = NS_PER_MS;
    while (duration >= 100 * unit)
        unit *= 10;
    return (duration + unit / 2) / unit * unit;
}

static void learn_timeout(struct runs *runs)
{
    struct subject *subject = runs->subject;
    struct run run = {0};
    size_t site = 0;
    subject->timeout = TIMEOUT_GUESS_NS;
    if (!find_request(subject, &site))
        return;
    const struct exchange *exchange = strike_exchange(&(struct strike){.site = site}, subject);
    time_ns patience = subject->options->virtual_time ? TIMEOUT_MAX_NS : TIMEOUT_MAX_NS / 6;
    time_ns until = exchange->first + 2 * exchange->longest_gap + patience;
    if (probe(runs, site, 0, until, &run) && run.notes.reaction != TIME_NEVER) {
        time_ns timeout = run.notes.reaction - run.notes.struck;
        if (subject->options->virtual_time)
            timeout = find_timeout(runs, site, run.notes, &run);
        else if (timeout > subject->period + subject->period / 5)
            timeout -= subject->period;
        subject->timeout = time_later(rounded(timeout), TIMEOUT_MIN_NS);
        subject->timeout_seen = true;
    }
    batch_free(&run, 1);
}

/* A run with all that the others have but their troubles, twice. */
static enum lesson control(struct runs *runs, struct run *last)
{
    const struct plan plan = {.extras = EXTRAS_USUAL};
    struct run pair[2] = {{.plan = plan}, {.plan = plan}};
    if (runs_do(runs, pair, 2) < 2) {
        batch_free(pair, 2);
        return LESSON_CUT_SHORT;
    }
    runs->subject->repeats = pair[0].notes.fingerprint == pair[1].notes.fingerprint &&
                             pair[0].ending.repeats && pair[1].ending.repeats;
    size_t worse = symptom_of(&pair[0]).kind == SYMPTOM_NONE;
    batch_free(last, 1);
    *last = pair[worse];
    batch_free(&pair[!worse], 1);
    return symptom_of(last).kind == SYMPTOM_NONE ? LESSON_LEARNED : LESSON_FAILED;
}

enum lesson learn(struct runs *runs, struct run *last)
{
    enum lesson lesson = observe(runs, last);
    if (lesson != LESSON_LEARNED)
        return lesson;
    learn_timeout(runs);
    troubles_list(runs->subject);
    return control(runs, last);
}

static void list_exchanges(const struct subject *subject, bool recurring, const char *heading,
                           struct buffer *out)
{
    size_t count = 0;
    for (size_t i = 0; i < subject->habits.exchange_count; i++) {
        const struct exchange *exchange = &subject->habits.exchanges[i];
        if (exchange_recurs(exchange, subject->observed) != recurring || ++count > EXCHANGES_LISTED)
            continue;
        buffer_add(out, count == 1 ? heading : ", ");
        exchange_format_event(exchange, subject->scenario, false, out);
    }
    if (count > EXCHANGES_LISTED)
        buffer_printf(out, ", and %zu more", count - EXCHANGES_LISTED);
    if (count > 0)
        buffer_add(out, "\n");
}

void learn_describe(const struct subject *subject, struct buffer *out)
{
    buffer_add(out, "The master, with no fault:\n");
    list_exchanges(subject, false, "  start-up   ", out);
    list_exchanges(subject, true, "  cycle      ", out);
    if (subject->period > 0) {
        buffer_add(out, "  period     ");
        format_duration(out, rounded(subject->period));
        buffer_add(out, "\n");
    }
    buffer_add(out, subject->timeout_seen
                        ? "  time-out   about "
                        : "  time-out   none was seen; delays are chosen around ");
    format_duration(out, subject->timeout);
    buffer_add(out, "\n");
}
