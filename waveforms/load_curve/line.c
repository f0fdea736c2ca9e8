#include "waveforms/load_curve/line.h"

#include <math.h>
#include <stdlib.h>

#include "sim/base/memory.h"
#include "waveforms/table/timestamp.h"

/* An interval this much longer than its neighbours holds a gap. */
#define GAP_RATIO 1.5

/* Rows at one time become one. A row that merely comes again counts once. */
static void merge_repeats(struct series *series)
{
    size_t kept = 1;
    for (size_t i = 1; i < series->count; i++) {
        struct load_row *last = &series->rows[kept - 1], row = series->rows[i];
        if (row.time_s != last->time_s)
            series->rows[kept++] = row;
        else if (!isnan(row.value) && row.value != last->value)
            last->value = row.value + (isnan(last->value) ? 0 : last->value);
    }
    series->count = kept;
}

/* From row `at` to the next; 0 outside the series, where `at` may have wrapped round. */
static double step_after(const struct series *series, size_t at)
{
    return at < series->count - 1 ? series->rows[at + 1].time_s - series->rows[at].time_s : 0;
}

/* Of the interval that lies in the step after row `at`, or beyond either end. */
static double length_within(const struct series *series, size_t at, double stated_s)
{
    double step_s = step_after(series, at);
    double beside_s = fmax(step_after(series, at - 1), step_after(series, at + 1));
    double usual_s = stated_s > 0 ? stated_s : series->step_s;
    if (step_s == 0)
        return stated_s > 0 || beside_s > GAP_RATIO * usual_s ? usual_s : beside_s;
    bool is_gap = step_s > GAP_RATIO * usual_s &&
                  (stated_s > 0 || (series->is_regular && step_s > GAP_RATIO * beside_s));
    return is_gap ? usual_s : step_s;
}

double line_prepare(struct series *series, const struct times *times, enum load_rows kind)
{
    if (kind != LOAD_INTERVAL)
        return series->rows[0].time_s;
    merge_repeats(series);
    for (size_t i = 0; i < series->count; i++)
        series->rows[i].length_s =
            (float)length_within(series, i - times->marks_ends, series->rows[i].length_s);
    for (size_t i = 0; i < series->count && times->marks_ends; i++)
        series->rows[i].time_s -= series->rows[i].length_s;
    return series->rows[0].time_s;
}

static void drop_missing(struct series *series)
{
    size_t kept = 0;
    for (size_t i = 0; i < series->count; i++)
        if (!isnan(series->rows[i].value))
            series->rows[kept++] = series->rows[i];
    series->count = kept;
}

static void add_point(struct line *line, double time_s, double value)
{
    if (line->count > 0)
        time_s = fmax(time_s, line->points[line->count - 1].time_s);
    line->points[line->count++] = (struct point){time_s, value};
}

/* Of a line that has a point. Adds at most two. */
static void step_to(struct line *line, double time_s, double value)
{
    double before = line->points[line->count - 1].value;
    if (value == before)
        return;
    add_point(line, time_s, before);
    add_point(line, time_s, value);
}

/* Rows that stand for a whole day, such as 00:00 to 23:45, repeat after the day and no sooner. */
static double end_of_power(const struct series *series, enum load_rows kind)
{
    const struct load_row *last = &series->rows[series->count - 1];
    if (kind == LOAD_HOLD && last->length_s > 0)
        return last->time_s + last->length_s;
    if (series->count < 2)
        return last->time_s;
    double step_s = last->time_s - last[-1].time_s, clock_s = last->time_s - series->shift_s;
    double midnight_s = ceil(clock_s / SECONDS_PER_DAY) * SECONDS_PER_DAY;
    if (fabs(clock_s + step_s - midnight_s) <= 0.01 * step_s)
        return midnight_s + series->shift_s;
    return last->time_s + (kind == LOAD_HOLD && series->is_regular ? series->step_s : 0);
}

static void draw_power(struct line *line, const struct series *series, enum load_rows kind)
{
    for (size_t i = 0; i < series->count; i++) {
        const struct load_row *row = &series->rows[i];
        if (kind == LOAD_HOLD && i > 0)
            step_to(line, row->time_s, row->value);
        else
            add_point(line, row->time_s, row->value);
    }
    line->period_s = end_of_power(series, kind);
    if (kind == LOAD_HOLD)
        add_point(line, line->period_s, series->rows[series->count - 1].value);
}

static void draw_intervals(struct line *line, const struct series *series)
{
    add_point(line, 0, 0);
    for (size_t i = 0; i < series->count; i++) {
        const struct load_row *row = &series->rows[i];
        double length_s = row->length_s, step_s = step_after(series, i);
        bool reaches_next = step_s > 0 && step_s < 1.001 * length_s;
        length_s = reaches_next ? step_s : length_s;
        bool has_energy = !isnan(row->value) && length_s > 0;
        step_to(line, row->time_s, has_energy ? row->value * SECONDS_PER_HOUR / length_s : 0);
        line->period_s = row->time_s + length_s;
        if (!reaches_next)
            step_to(line, line->period_s, 0);
    }
}

/* Whether the counter runs back under export. If not, any great drop is a reset. */
static bool is_net(const struct series *series)
{
    ptrdiff_t small_falls = 0;
    for (size_t i = 0; i < series->count; i++) {
        double value = series->rows[i].value, before = i > 0 ? series->rows[i - 1].value : value;
        if (value < 0)
            return true;
        if (value < before)
            small_falls += value >= before / 2 ? 1 : -1;
    }
    return small_falls > 0;
}

/* A logger that has lost its meter may write 0 for a while, and then go on where it was. */
static void drop_dropouts(struct series *series)
{
    struct load_row *rows = series->rows;
    for (size_t i = 1; i < series->count; i++) {
        if (rows[i].value != 0 || !(rows[i - 1].value > 0))
            continue;
        size_t end = i;
        while (end < series->count && rows[end].value == 0)
            end++;
        for (bool resumes = end < series->count && rows[end].value >= rows[i - 1].value;
             resumes && i < end; i++) {
            tally_add(&series->missing, rows[i].line);
            rows[i].value = NAN;
        }
    }
    drop_missing(series);
}

static double greatest_rise(const struct series *series)
{
    double greatest = 0;
    for (size_t i = 1; i < series->count; i++)
        greatest = fmax(greatest, series->rows[i].value - series->rows[i - 1].value);
    return greatest;
}

static void draw_counter(struct line *line, struct series *series)
{
    bool may_reset = !is_net(series);
    if (may_reset)
        drop_dropouts(series);
    double most = 2 * greatest_rise(series), energy = 0;
    add_point(line, 0, 0);
    for (size_t i = 1; i < series->count; i++) {
        const struct load_row *row = &series->rows[i], *before = row - 1;
        if (may_reset && row->value < before->value / 2) {
            tally_add(&series->resets, row->line);
            energy += row->value <= most ? row->value : 0; /* or else it is another meter */
        } else {
            energy += row->value - before->value;
        }
        if (row->time_s - before->time_s < 1e-6)
            continue;
        step_to(line, before->time_s, energy * SECONDS_PER_HOUR / (row->time_s - before->time_s));
        energy = 0;
    }
    line->period_s = series->rows[series->count - 1].time_s;
    step_to(line, line->period_s, 0);
}

/* Passes the points at `time_s`, and adds the line's values just before and just after it. */
static void pass(const struct line *line, size_t *next, double time_s, double sides[2])
{
    const struct point *points = line->points;
    size_t at = *next;
    if (at < line->count && points[at].time_s == time_s) {
        while (*next < line->count && points[*next].time_s == time_s)
            ++*next;
        sides[0] += points[at].value;
        sides[1] += points[*next - 1].value;
        return;
    }
    double value = at == 0             ? points[0].value
                   : at == line->count ? points[at - 1].value
                                       : point_between(points[at - 1], points[at], time_s);
    sides[0] += value;
    sides[1] += value;
}

static double time_at(const struct line *line, size_t at)
{
    return at < line->count ? line->points[at].time_s : INFINITY;
}

static bool add_lines(struct line *line, const struct line *other)
{
    struct line sum = {memory_allocate((line->count + other->count) * sizeof *sum.points), 0,
                       fmax(line->period_s, other->period_s)};
    if (!sum.points)
        return false;
    for (size_t a = 0, b = 0; a < line->count || b < other->count;) {
        double time_s = fmin(time_at(line, a), time_at(other, b)), sides[2] = {0};
        pass(line, &a, time_s, sides);
        pass(other, &b, time_s, sides);
        add_point(&sum, time_s, sides[0]);
        if (sides[1] != sides[0])
            add_point(&sum, time_s, sides[1]);
    }
    free(line->points);
    *line = sum;
    return true;
}

static void draw(struct line *line, struct series *series, enum load_rows kind)
{
    if (kind == LOAD_INTERVAL)
        draw_intervals(line, series);
    else if (kind == LOAD_COUNTER)
        draw_counter(line, series);
    else
        draw_power(line, series, kind);
    for (size_t i = 0; i < line->count; i++)
        line->points[i].value *= series->term.factor;
}

bool line_add(struct line *line, struct series *series, enum load_rows kind, double origin_s)
{
    if (kind != LOAD_INTERVAL)
        drop_missing(series);
    if (series->count == 0)
        return true;
    for (size_t i = 0; i < series->count; i++)
        series->rows[i].time_s -= origin_s;
    size_t per_row = kind == LOAD_RAMP ? 1 : kind == LOAD_INTERVAL ? 4 : 2;
    struct line own = {.points =
                           memory_allocate((per_row * series->count + 1) * sizeof *own.points)};
    if (!own.points)
        return false;
    draw(&own, series, kind);
    if (line->count == 0) {
        *line = own;
        return true;
    }
    bool added = add_lines(line, &own);
    free(own.points);
    return added;
}
