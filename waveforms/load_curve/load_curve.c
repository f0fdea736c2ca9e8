#include "waveforms/load_curve/load_curve.h"

#include <math.h>
#include <stdlib.h>

#include "sim/base/memory.h"
#include "waveforms/load_curve/load_table.h"
#include "waveforms/table/timestamp.h"

struct load_curve {
    struct load_table table;
    double period_s;
};

/* Rows that stand for a whole day, such as 00:00 to 23:45, repeat after the day and no sooner. */
static double find_period(const struct load_table *table)
{
    const struct load_point *last = &table->points[table->count - 1];
    if (table->count < 2)
        return last->time_s;
    double midnight_s = ceil(last->time_s / SECONDS_PER_DAY) * SECONDS_PER_DAY;
    double step_s = last->time_s - last[-1].time_s;
    return fabs(last->time_s + step_s - midnight_s) <= 0.01 * step_s ? midnight_s : last->time_s;
}

struct load_curve *load_curve_open(const char *path, const struct reporter *reporter,
                                   struct error *error)
{
    struct load_curve *curve = memory_zeroed(1, sizeof *curve);
    if (!curve) {
        error_set(error, "%s: out of memory", path);
        return NULL;
    }
    if (!load_table_read(&curve->table, path, reporter, error)) {
        load_curve_close(curve);
        return NULL;
    }
    curve->period_s = find_period(&curve->table);
    return curve;
}

void load_curve_close(struct load_curve *curve)
{
    if (curve)
        free(curve->table.points);
    free(curve);
}

enum load_unit load_curve_unit(const struct load_curve *curve)
{
    return curve->table.unit;
}

/* How many points lie at or before the time. */
static size_t count_until(const struct load_table *table, double seconds)
{
    size_t low = 0, high = table->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (table->points[middle].time_s <= seconds)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

double load_curve_at(const struct load_curve *curve, double seconds, bool loop)
{
    const struct load_table *table = &curve->table;
    loop = loop && curve->period_s > 0;
    if (loop)
        seconds = fmod(seconds, curve->period_s);
    size_t next = count_until(table, seconds);
    if (next == 0)
        return table->points[0].value;
    struct load_point from = table->points[next - 1];
    if (next == table->count && !loop)
        return from.value;
    struct load_point to = next < table->count
                               ? table->points[next]
                               : (struct load_point){curve->period_s, table->points[0].value};
    return from.value +
           (to.value - from.value) * (seconds - from.time_s) / (to.time_s - from.time_s);
}

double load_curve_next_row(const struct load_curve *curve, double seconds, bool loop)
{
    const struct load_table *table = &curve->table;
    loop = loop && curve->period_s > 0;
    double within_s = loop ? fmod(seconds, curve->period_s) : seconds;
    size_t next = count_until(table, within_s);
    if (next == table->count && !loop)
        return INFINITY;
    double row_s = next < table->count ? table->points[next].time_s : curve->period_s;
    return fmax(seconds - within_s + row_s, nextafter(seconds, INFINITY));
}
