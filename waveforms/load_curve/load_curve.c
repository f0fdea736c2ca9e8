#include "waveforms/load_curve/load_curve.h"

#include <math.h>
#include <stdlib.h>

#include "sim/base/memory.h"
#include "waveforms/load_curve/reading.h"
#include "waveforms/table/timestamp.h"

/* A factor, or an energy in a very short time, can lead past the limit of a cell. */
#define PLAYED_MAX 1e12

const char *const load_unit_names[LOAD_UNITS] = {
    [LOAD_UNIT_AUTO] = "auto", [LOAD_W] = "W",   [LOAD_KW] = "kW",
    [LOAD_AMPERES] = "A",      [LOAD_WH] = "Wh", [LOAD_KWH] = "kWh",
};

const char *const load_rows_names[LOAD_ROW_KINDS] = {
    [LOAD_ROWS_AUTO] = "auto",    [LOAD_RAMP] = "ramp",       [LOAD_HOLD] = "hold",
    [LOAD_INTERVAL] = "interval", [LOAD_COUNTER] = "counter",
};

/* Where the piece that ends at point `next` ends. Past the last, a loop leads back to the first. */
static struct point end_of_piece(const struct line *line, size_t next)
{
    return next < line->count ? line->points[next]
                              : (struct point){line->period_s, line->points[0].value};
}

static void add_up(const struct line *line, struct load_summary *summary)
{
    struct point from = {0, line->points[0].value};
    summary->span_s = line->period_s;
    summary->least = line->period_s > 0 ? INFINITY : from.value;
    summary->most = line->period_s > 0 ? -INFINITY : from.value;
    for (size_t next = 0; next <= line->count; next++) {
        struct point to = end_of_piece(line, next);
        if (to.time_s > from.time_s) {
            summary->total += (from.value + to.value) / 2 * (to.time_s - from.time_s);
            summary->least = fmin(summary->least, fmin(from.value, to.value));
            summary->most = fmax(summary->most, fmax(from.value, to.value));
        }
        from = to;
    }
    summary->total /= SECONDS_PER_HOUR;
}

struct load_curve *load_curve_open(const char *path, const struct load_options *options,
                                   const struct reporter *reporter, struct error *error)
{
    struct load_curve *curve = memory_zeroed(1, sizeof *curve);
    if (!curve) {
        error_set(error, "%s: out of memory", path);
        return NULL;
    }
    if (load_curve_read(curve, path, options, reporter, error)) {
        add_up(&curve->line, &curve->summary);
        if (fabs(curve->summary.least) + fabs(curve->summary.most) < PLAYED_MAX &&
            isfinite(curve->summary.total))
            return curve;
        error_set(error, "%s: the load comes to more than the limit of %g", path, PLAYED_MAX);
    }
    load_curve_close(curve);
    return NULL;
}

void load_curve_close(struct load_curve *curve)
{
    if (curve)
        free(curve->line.points);
    free(curve);
}

const struct load_summary *load_curve_summary(const struct load_curve *curve)
{
    return &curve->summary;
}

void load_curve_describe(const struct load_curve *curve, struct buffer *out)
{
    static const char *const meanings[] = {[LOAD_RAMP] = "linear between rows",
                                           [LOAD_HOLD] = "held between rows",
                                           [LOAD_INTERVAL] = "the energy of each",
                                           [LOAD_COUNTER] = "a running total"};
    const struct load_summary *summary = &curve->summary;
    const char *unit = load_unit_names[curve->unit];
    if (summary->row_count == 0) {
        buffer_add(out, "no column is of this phase, so it has no load");
        return;
    }
    buffer_printf(out, "%s, in %s, as %s (%s): %zu row%s over ", summary->columns, summary->unit,
                  load_rows_names[summary->rows], meanings[summary->rows], summary->row_count,
                  summary->row_count == 1 ? "" : "s");
    add_span(out, summary->span_s);
    buffer_printf(out, ", %.8g %sh, from %.5g to %.5g %s", summary->total, unit,
                  summary->least + 0.0, summary->most + 0.0, unit);
}

enum load_unit load_curve_unit(const struct load_curve *curve)
{
    return curve->unit;
}

/* How many points lie at or before the time. */
static size_t count_until(const struct line *line, double seconds)
{
    size_t low = 0, high = line->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (line->points[middle].time_s <= seconds)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

double load_curve_at(const struct load_curve *curve, double seconds, bool loop)
{
    const struct line *line = &curve->line;
    loop = loop && line->period_s > 0;
    if (loop)
        seconds = fmod(seconds, line->period_s);
    size_t next = count_until(line, seconds);
    if (next == 0)
        return line->points[0].value;
    if (next == line->count && !loop)
        return line->points[next - 1].value;
    return point_between(line->points[next - 1], end_of_piece(line, next), seconds);
}

double load_curve_next_row(const struct load_curve *curve, double seconds, bool loop)
{
    const struct line *line = &curve->line;
    loop = loop && line->period_s > 0;
    double within_s = loop ? fmod(seconds, line->period_s) : seconds;
    size_t next = count_until(line, within_s);
    if (next == line->count && !loop)
        return INFINITY;
    return fmax(seconds - within_s + end_of_piece(line, next).time_s, nextafter(seconds, INFINITY));
}
