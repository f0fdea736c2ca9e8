#include "waveforms/recording/time_axis.h"

#include <math.h>

/* A step is a gap if a curve cannot bridge it and it is far longer than all before. */
#define GAP_MIN_S 0.002
#define GAP_MIN_RATIO 6
#define GAP_MIN_STEPS_BEFORE 4

static bool is_gap(const struct time_axis *time_axis, double step_s)
{
    return step_s > GAP_MIN_S && step_s > GAP_MIN_RATIO * time_axis->longest_step_s &&
           time_axis->steps - time_axis->zero_steps >= GAP_MIN_STEPS_BEFORE;
}

static void note_step(struct time_axis *time_axis, double step_s)
{
    if (time_axis->steps++ == 0 || step_s < time_axis->shortest_step_s)
        time_axis->shortest_step_s = step_s;
    if (step_s > time_axis->longest_step_s)
        time_axis->longest_step_s = step_s;
    time_axis->zero_steps += step_s == 0;
    time_axis->step_s = step_s;

    for (size_t i = 0; i < time_axis->step_size_count; i++)
        if (fabs(step_s - time_axis->step_sizes_s[i]) <= 0.01 * step_s)
            return;
    if (time_axis->step_size_count < COUNT_OF(time_axis->step_sizes_s))
        time_axis->step_sizes_s[time_axis->step_size_count++] = step_s;
}

bool time_axis_add(struct time_axis *time_axis, double stamp_s, bool keep, bool may_wrap)
{
    double stamp_before_s = time_axis->stamp_s, step_s = stamp_s - stamp_before_s;
    time_axis->stamp_s = stamp_s;
    if (!time_axis->has_begun) {
        time_axis->has_begun = keep;
        return true;
    }
    if (step_s < 0) {
        if (!may_wrap || stamp_s > stamp_before_s / 2)
            return false;
        step_s = time_axis->step_s;
    } else if (is_gap(time_axis, step_s)) {
        time_axis->gaps++;
        time_axis->gaps_s += step_s - time_axis->step_s;
        step_s = time_axis->step_s;
    }
    note_step(time_axis, step_s);
    time_axis->index++;
    time_axis->time_s += step_s;
    if (!keep)
        return true;

    double hole_s = time_axis->time_s - time_axis->kept_time_s;
    if (time_axis->index > time_axis->kept_index + 1 && is_gap(time_axis, hole_s)) {
        time_axis->gaps++;
        time_axis->gaps_s += hole_s - step_s;
        time_axis->index = time_axis->kept_index + 1;
        time_axis->time_s = time_axis->kept_time_s + step_s;
    }
    time_axis->kept_index = time_axis->index;
    time_axis->kept_time_s = time_axis->time_s;
    return true;
}

/* Fits a line by least squares. Returns its slope, and how far the marks spread around it. */
static double fit_line(const struct time_axis_mark *marks, size_t count, double *spread_s)
{
    struct time_axis_mark mean = {0, 0};
    for (size_t i = 0; i < count; i++) {
        mean.index += marks[i].index / (double)count;
        mean.time_s += marks[i].time_s / (double)count;
    }
    double product = 0, square = 0;
    for (size_t i = 0; i < count; i++) {
        product += (marks[i].index - mean.index) * (marks[i].time_s - mean.time_s);
        square += (marks[i].index - mean.index) * (marks[i].index - mean.index);
    }
    double slope = product / square, least = INFINITY, most = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        least = fmin(least, marks[i].time_s - slope * marks[i].index);
        most = fmax(most, marks[i].time_s - slope * marks[i].index);
    }
    *spread_s = most - least;
    return slope;
}

struct time_axis_fit time_axis_fit(const struct time_axis *time_axis,
                                   const struct time_axis_mark *marks, size_t count)
{
    double spread_s, step_s = fit_line(marks, count, &spread_s);
    double shortest_s = time_axis->shortest_step_s, longest_s = time_axis->longest_step_s;
    double tick_s = longest_s - shortest_s;
    bool steady = spread_s <= 0.05 * step_s && tick_s <= 0.05 * step_s;
    /* Rounded times step by one of two amounts, and stay within their difference of the line. */
    bool rounded = time_axis->step_size_count <= 2 && longest_s <= 2.05 * shortest_s;
    bool repeated = time_axis->zero_steps * 4 > time_axis->steps ||
                    (time_axis->step_size_count <= 2 && shortest_s == 0);

    bool on_line = spread_s <= 1.25 * tick_s;
    if (repeated && (!on_line || tick_s * 20 > time_axis->kept_time_s || !(step_s > 0)))
        return (struct time_axis_fit){TIMES_TOO_COARSE, step_s, false};
    if (steady || ((rounded || repeated) && on_line))
        return (struct time_axis_fit){TIMES_EVEN, step_s, false};
    step_s = time_axis->kept_time_s / (double)time_axis->kept_index;
    return (struct time_axis_fit){TIMES_UNEVEN, step_s,
                                  longest_s > GAP_MIN_S && longest_s > GAP_MIN_RATIO * step_s};
}
