/* What the user should know of a series that plays. */
#include <math.h>

#include "waveforms/load_curve/series.h"
#include "waveforms/table/timestamp.h"

/* Fewer rows than this were typed by hand, at whatever times their author liked. */
#define LOGGED_ROWS_MIN 8

static void warn(const struct plan *plan, struct tally tally, const char *text)
{
    const char *path = plan->survey.csv->path;
    if (tally.count == 1)
        reporter_say(plan->reporter, "%s:%u: warning: %s", path, tally.first_line, text);
    else if (tally.count > 1)
        reporter_say(plan->reporter, "%s:%u: warning: %s (%zu times in all)", path,
                     tally.first_line, text, tally.count);
}

static bool is_long_gap(const struct series *series, double step_s, enum load_rows kind)
{
    if (!series->is_regular || (series->count < LOGGED_ROWS_MIN && !series->is_dated))
        return step_s >= 6 * SECONDS_PER_HOUR && step_s > 20 * series->step_s;
    return step_s > 1.5 * series->step_s &&
           (kind == LOAD_INTERVAL || step_s > 10 * series->step_s || step_s >= SECONDS_PER_HOUR);
}

/* Returns how many there are. */
static size_t warn_of_gaps(const struct series *series, const struct plan *plan,
                           enum load_rows kind)
{
    static const char *const fates[] = {[LOAD_RAMP] = "it is bridged",
                                        [LOAD_HOLD] = "the load is held across it",
                                        [LOAD_INTERVAL] = "no energy is added for it",
                                        [LOAD_COUNTER] = "its energy is spread evenly"};
    size_t count = 0;
    uint32_t line = 0;
    double longest_s = 0;
    for (size_t i = 1; i < series->count; i++) {
        const struct load_row *row = &series->rows[i];
        double step_s = row->time_s - row[-1].time_s;
        if (!is_long_gap(series, step_s, kind) || step_s <= row[-1].length_s)
            continue;
        count++;
        line = step_s > longest_s ? row->line : line;
        longest_s = fmax(longest_s, step_s);
    }
    if (count == 0)
        return 0;
    struct buffer text = {0};
    buffer_add(&text, "rows are missing: a gap of ");
    add_span(&text, longest_s);
    buffer_printf(&text, " ends here, and %s", fates[kind]);
    if (count > 1)
        buffer_printf(&text, " (the longest of %zu gaps)", count);
    warn(plan, (struct tally){1, line}, buffer_text(&text));
    buffer_free(&text);
    return count;
}

void add_span(struct buffer *out, double seconds)
{
    if (seconds < SECONDS_PER_HOUR)
        buffer_printf(out, "%.6g s", seconds);
    else
        buffer_printf(out, "%.7g h", seconds / SECONDS_PER_HOUR);
    if (seconds >= 2 * SECONDS_PER_DAY)
        buffer_printf(out, " (%.4g days)", seconds / SECONDS_PER_DAY);
}

void series_remark_on_times(const struct series *series, const struct plan *plan,
                            enum load_rows kind)
{
    const char *path = plan->survey.csv->path;
    if (plan->times.guessed_unit)
        reporter_say(plan->reporter, "%s: the times have no unit, and are taken as %s", path,
                     plan->times.guessed_unit);
    warn(plan, series->unsorted,
         "the times are out of order here, so the rows are sorted, and copies left out");
    warn(plan, series->put_back,
         "the clock jumps back an hour as summer time ends; that hour comes twice, and both play");
    warn(plan, series->put_forward,
         "the clock jumps forward an hour as summer time begins; that hour does not exist, and is "
         "left out");
    if (kind == LOAD_INTERVAL)
        warn(plan, series->repeats,
             "the time repeats; the same value counts once, and another is added to it");
    else if (series->is_dated && series->repeats.count * 4 >= series->count)
        warn(plan, series->repeats, "the time repeats; the last of its rows holds from then on");
    bool is_uneven = warn_of_gaps(series, plan, kind) > 1 || !series->is_regular;
    if (kind == LOAD_RAMP && plan->options->rows == LOAD_ROWS_AUTO && is_uneven)
        reporter_say(
            plan->reporter,
            "%s: the rows come at uneven times; if they were logged on change, set %s=hold", path,
            plan_key(plan, "load_rows").text);
}

void series_remark_on_values(const struct series *series, const struct plan *plan,
                             enum load_rows kind)
{
    const struct csv *csv = plan->survey.csv;
    size_t column = series->term.column;
    if (series->missing.count > 0)
        reporter_say(plan->reporter, "%s:%u: warning: the load is missing in %zu of the rows; %s",
                     csv->path, series->missing.first_line, series->missing.count,
                     kind == LOAD_INTERVAL ? "these add no energy" : "these are bridged");
    if (csv->formats[column].mark_is_guessed && series->term.unit.scale == 1 &&
        series->term.unit.quantity != QUANTITY_CURRENT)
        reporter_say(plan->reporter,
                     "%s: warning: the mark in the numbers of column %zu is taken for a decimal "
                     "one; if it groups thousands, take it out",
                     csv->path, column + 1);
    if (plan->survey.columns[column].meaning.unit_may_be_phase &&
        plan->options->unit == LOAD_UNIT_AUTO)
        reporter_say(plan->reporter,
                     "%s: warning: the A of \"%s\" is taken for amperes; if it is a phase, set %s",
                     csv->path, csv->columns[column].name, plan_key(plan, "load_unit").text);
    warn(plan, series->totals, "this row is the sum of all the others, and is left out");
    warn(plan, series->resets, "the counter drops, which is taken for a reset and not for export");
    if (plan->term_count == 1 && !plan->options->column && series->flow == FLOW_BOTH &&
        plan->survey.columns[column].meaning.traits & TRAIT_EXPORT &&
        plan->survey.columns[column].least >= 0)
        reporter_say(plan->reporter,
                     "%s: \"%s\" plays as a load; to play it as export, set %s=-%zu", csv->path,
                     csv->columns[column].name, plan_key(plan, "load_column").text, column + 1);
}
