#include "waveforms/recording/time_axis.h"

#include <math.h>

/* A step is a gap if a curve cannot bridge it and it is far longer than all before. */
#define GAP_MIN_S 0.002
#define GAP_MIN_RATIO 6
#define GAP_MIN_STEPS_BEFORE 4

static bool is_gap(const struct timeline *timeline, double step_s)
{
    return step_s > GAP_MIN_S && step_s > GAP_MIN_RATIO * timeline->longest_step_s &&
           timeline->steps - timeline->zero_steps >= GAP_MIN_STEPS_BEFORE;
}

static void note_step(struct timeline *timeline, double step_s)
{
    if (timeline->steps++ == 0 || step_s < timeline->shortest_step_s)
        timeline->shortest_step_s = step_s;
    if (step_s > timeline->longest_step_s)
        timeline->longest_step_s = step_s;
    timeline->zero_steps += step_s == 0;
    timeline->step_s = step_s;

    for (size_t i = 0; i < timeline->step_size_count; i++)
        if (fabs(step_s - timeline->step_sizes_s[i]) <= 0.01 * step_s)
            return;
    if (timeline->step_size_count < COUNT_OF(timeline->step_sizes_s))
        timeline->step_sizes_s[timeline->step_size_count++] = step_s;
}

bool timeline_add(struct timeline *timeline, double stamp_s, bool keep, bool may_wrap)
{
    double stamp_before_s = timeline->stamp_s, step_s = stamp_s - stamp_before_s;
    timeline->stamp_s = stamp_s;
    if (!timeline->has_begun) {
        timeline->has_begun = keep;
        return true;
    }
    if (step_s < 0) {
        if (!may_wrap || stamp_s > stamp_before_s / 2)
            return false;
        step_s = timeline->step_s;
    } else if (is_gap(timeline, step_s)) {
        timeline->gaps++;
        timeline->gaps_s += step_s - timeline->step_s;
        step_s = timeline->step_s;
    }
    note_step(timeline, step_s);
    timeline->index++;
    timeline->time_s += step_s;
    if (!keep)
        return true;

    double hole_s = timeline->time_s - timeline->kept_time_s;
    if (timeline->index > timeline->kept_index + 1 && is_gap(timeline, hole_s)) {
        timeline->gaps++;
        timeline->gaps_s += hole_s - step_s;
        timeline->index = timeline->kept_index + 1;
        timeline->time_s = timeline->kept_time_s + step_s;
    }
    timeline->kept_index = timeline->index;
    timeline->kept_time_s = timeline->time_s;
    return true;
}

/* Fits a line by least squares. Returns its slope, and how far the marks spread around it. */
static double fit_line(const struct timeline_mark *marks, size_t count, double *spread_s)
{
    struct timeline_mark mean = {0, 0};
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

struct timeline_fit timeline_fit(const struct timeline *timeline, const struct timeline_mark *marks,
                                 size_t count)
{
    double spread_s, step_s = fit_line(marks, count, &spread_s);
    double shortest_s = timeline->shortest_step_s, longest_s = timeline->longest_step_s;
    double tick_s = longest_s - shortest_s;
    bool steady = spread_s <= 0.05 * step_s && tick_s <= 0.05 * step_s;
    /* Rounded times step by one of two amounts, and stay within their difference of the line. */
    bool rounded = timeline->step_size_count <= 2 && longest_s <= 2.05 * shortest_s;
    bool repeated = timeline->zero_steps * 4 > timeline->steps ||
                    (timeline->step_size_count <= 2 && shortest_s == 0);

    bool on_line = spread_s <= 1.25 * tick_s;
    if (repeated && (!on_line || tick_s * 20 > timeline->kept_time_s || !(step_s > 0)))
        return (struct timeline_fit){TIMES_TOO_COARSE, step_s, false};
    if (steady || ((rounded || repeated) && on_line))
        return (struct timeline_fit){TIMES_EVEN, step_s, false};
    step_s = timeline->kept_time_s / (double)timeline->kept_index;
    return (struct timeline_fit){TIMES_UNEVEN, step_s,
                                 longest_s > GAP_MIN_S && longest_s > GAP_MIN_RATIO * step_s};
}
