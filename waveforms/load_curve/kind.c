/* What a row stands for. Of an energy, the values tell a running total from that of an interval. */
#include <math.h>

#include "waveforms/load_curve/series.h"

/* So many rises without a fall are no chance. */
#define COUNTER_RISES_MIN 8

enum verdict { IS_STEADY, IS_INTERVAL = 1, IS_COUNTER = 2, IS_DOUBTFUL = 4 };

struct movement {
    size_t values, rises, falls;
    double first, last, size, change; /* the last two are sums of magnitudes */
};

static struct movement movement_of(const struct series *series)
{
    struct movement seen = {0};
    for (size_t i = 0; i < series->count; i++) {
        double value = series->rows[i].value;
        if (isnan(value))
            continue;
        if (seen.values++ == 0)
            seen.first = seen.last = value;
        seen.rises += value > seen.last;
        seen.falls += value < seen.last;
        seen.size += fabs(value);
        seen.change += fabs(value - seen.last);
        seen.last = value;
    }
    return seen;
}

static enum verdict judge(const struct series *series, const struct plan *plan)
{
    struct movement seen = movement_of(series);
    unsigned traits = plan->survey.columns[series->term.column].meaning.traits;
    bool is_named = traits & TRAIT_COUNTER, has_lengths = series->rows[0].length_s > 0;
    size_t moves = seen.rises + seen.falls;
    if (moves == 0)
        return IS_STEADY;
    double relative_step = (seen.change / (double)moves) / (seen.size / (double)seen.values);
    if (seen.falls == 0 &&
        (relative_step < 0.01 || (seen.rises >= COUNTER_RISES_MIN && !has_lengths)))
        return IS_COUNTER;
    if (seen.falls == 0)
        return has_lengths && !is_named && seen.rises < COUNTER_RISES_MIN ? IS_INTERVAL
                                                                          : IS_DOUBTFUL;
    /* A counter that is reset, or that nets import and export. */
    bool is_one_way =
        seen.rises >= 4 * seen.falls || seen.falls >= COUNTER_RISES_MIN * (seen.rises + 1);
    bool is_smooth = relative_step < (traits & (TRAIT_COUNTER | TRAIT_NET) ? 0.1 : 0.01);
    return is_one_way || is_smooth ? IS_DOUBTFUL : IS_INTERVAL;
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
