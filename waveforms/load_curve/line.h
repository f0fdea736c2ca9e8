/* A load as straight pieces between points. */
#ifndef PMSIM_WAVEFORMS_LOAD_CURVE_LINE_H
#define PMSIM_WAVEFORMS_LOAD_CURVE_LINE_H

#include "waveforms/load_curve/series.h"

/* Zeroed, it is empty. It is level before its first point and after its last. */
struct line {
    struct point {
        double time_s; /* never less than the one before; two at one time make a step */
        double value;
    } * points; /* the caller's to free */
    size_t count;
    double period_s; /* after which it repeats; or 0 */
};

/*
 * Gives each row of an interval its length, and its start for a time. Returns when the series
 * begins.
 */
double line_prepare(struct series *series, const struct times *times, enum load_rows kind);

/*
 * Adds the series to the line, with `origin_s` for time 0. It uses up the rows. False if memory
 * runs out.
 */
bool line_add(struct line *line, struct series *series, enum load_rows kind, double origin_s);

/* Between two points at different times. */
static inline double point_between(struct point from, struct point to, double time_s)
{
    return from.value +
           (to.value - from.value) * (time_s - from.time_s) / (to.time_s - from.time_s);
}

#endif
