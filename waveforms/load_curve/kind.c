/* What a row stands for. Of an energy, the values tell a running total from that of an interval. */
#include <math.h>

#include "waveforms/load_curve/series.h"
#include "waveforms/table/timestamp.h"

/* So many rises without a fall are no chance. */
#define COUNTER_RISES_MIN 8
#define STEADY_KW_MAX 1000

enum verdict { IS_STEADY, IS_INTERVAL = 1, IS_COUNTER = 2, IS_DOUBTFUL = 4 };

struct movement {
    size_t values, rises, falls;
    size_t resets; /* falls to no more than two rises */
    double first, last, greatest_rise;
    double size, risen, fallen; /* sums of magnitudes */
};

static void move_to(struct movement *seen, double value)
{
    if (seen->values++ == 0)
        seen->first = seen->last = value;
    double step = value - seen->last;
    seen->rises += step > 0;
    seen->falls += step < 0;
    seen->resets += step < 0 && value <= 2 * seen->greatest_rise;
    seen->greatest_rise = fmax(seen->greatest_rise, step);
    seen->size += fabs(value);
    *(step > 0 ? &seen->risen : &seen->fallen) += fabs(step);
    seen->last = value;
}

static struct movement movement_of(const struct series *series, bool with_zeros)
{
    struct movement seen = {0};
    for (size_t i = 0; i < series->count; i++)
        if (!isnan(series->rows[i].value) && (with_zeros || series->rows[i].value != 0))
            move_to(&seen, series->rows[i].value);
    return seen;
}

/* The mean rise, or else fall, against the mean value. A counter's is tiny once it has run a while.
 */
static double relative_step(const struct movement *seen)
{
    double step =
        seen->rises ? seen->risen / (double)seen->rises : seen->fallen / (double)seen->falls;
    return step / (seen->size / (double)seen->values);
}

/* A few great steps between long steady stretches, as in a profile that was made by hand. */
static bool is_stepped(const struct movement *seen)
{
    return seen->rises < COUNTER_RISES_MIN && (seen->rises + seen->falls) * 6 <= seen->values &&
           seen->first > 0 && relative_step(seen) >= 0.1;
}

/* It could be a counter that is reset, or one that nets import and export. */
static bool may_be_counter(const struct movement *seen, unsigned traits)
{
    bool mostly_rises =
        seen->rises >= 4 * seen->falls && (seen->falls <= 2 || seen->resets * 2 >= seen->falls);
    bool mostly_falls = seen->falls >= COUNTER_RISES_MIN * (seen->rises + 1);
    bool drifts = fabs(seen->last - seen->first) > seen->size / (double)seen->values &&
                  relative_step(seen) < 0.15;
    bool is_named = traits & TRAIT_COUNTER && !(traits & TRAIT_TOTAL);
    return mostly_rises || mostly_falls || drifts || is_named ||
           relative_step(seen) < (traits & (TRAIT_COUNTER | TRAIT_NET) ? 0.1 : 0.01);
}

/* A logger may write 0 for a counter that it could not read. */
static bool rises_between_zeros(const struct series *series)
{
    struct movement seen = movement_of(series, false);
    return seen.falls == 0 && seen.rises >= COUNTER_RISES_MIN;
}

/* No such meter measures this much, so it is rather a counter that stands still. */
static bool is_too_much(const struct series *series, double kwh)
{
    return series->step_s > 0 && fabs(kwh) * SECONDS_PER_HOUR / series->step_s > STEADY_KW_MAX;
}

static enum verdict judge(const struct series *series, const struct plan *plan)
{
    struct movement seen = movement_of(series, true);
    unsigned traits = plan->survey.columns[series->term.column].meaning.traits;
    bool has_lengths = series->rows[0].length_s > 0;
    if (seen.rises + seen.falls == 0)
        return is_too_much(series, seen.last) ? IS_DOUBTFUL : IS_STEADY;
    if (!(traits & TRAIT_COUNTER) && is_stepped(&seen))
        return seen.falls > 0 || seen.rises == 1 || has_lengths ? IS_INTERVAL : IS_DOUBTFUL;
    if (seen.falls > 0)
        return may_be_counter(&seen, traits) || rises_between_zeros(series) ? IS_DOUBTFUL
                                                                            : IS_INTERVAL;
    if (relative_step(&seen) < 0.01 || (seen.rises >= COUNTER_RISES_MIN && !has_lengths))
        return IS_COUNTER;
    return has_lengths && !(traits & TRAIT_COUNTER) && seen.rises < COUNTER_RISES_MIN ? IS_INTERVAL
                                                                                      : IS_DOUBTFUL;
}

static bool guess_for_energy(const struct series *series, size_t count, const struct plan *plan,
                             enum load_rows *kind, struct error *error)
{
    unsigned verdict = IS_STEADY;
    for (size_t i = 0; i < count; i++)
        verdict |= judge(&series[i], plan);
    if (verdict == IS_STEADY &&
        plan->survey.columns[series->term.column].meaning.traits & TRAIT_COUNTER)
        verdict = IS_DOUBTFUL;
    /* One sure counter settles the doubt about another beside it. */
    *kind = verdict & IS_COUNTER ? LOAD_COUNTER : LOAD_INTERVAL;
    bool is_sure = verdict & IS_COUNTER ? !(verdict & IS_INTERVAL) : !(verdict & IS_DOUBTFUL);
    return is_sure || plan_refuse_kind(plan, error);
}

bool series_kind(const struct series *series, size_t count, const struct plan *plan,
                 enum load_rows *kind, struct error *error)
{
    bool is_energy = series->term.unit.quantity == QUANTITY_ENERGY;
    *kind = plan->options->rows;
    if (*kind == LOAD_ROWS_AUTO && is_energy)
        return guess_for_energy(series, count, plan, kind, error);
    /* The mean power of each interval is held through it. */
    if (*kind == LOAD_ROWS_AUTO)
        *kind = plan->times.has_ranges || plan->times.is_day_per_row ? LOAD_HOLD : LOAD_RAMP;
    else if (*kind == LOAD_INTERVAL && !is_energy)
        *kind = LOAD_HOLD;
    if (is_energy == (*kind == LOAD_INTERVAL || *kind == LOAD_COUNTER))
        return true;
    return error_set(error, "%s: load_rows=%s is for %s, and column %zu \"%s\" is %s",
                     plan->survey.csv->path, load_rows_names[*kind],
                     is_energy ? "a power or a current" : "an energy", series->term.column + 1,
                     plan->survey.csv->columns[series->term.column].name,
                     is_energy ? "an energy; that takes interval or counter"
                               : "a power or a current; that takes ramp or hold");
}
