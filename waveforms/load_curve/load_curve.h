/* A load against time, from a CSV of time and kW or A. It does not change once it is read. */
#ifndef PMSIM_WAVEFORMS_LOAD_CURVE_LOAD_CURVE_H
#define PMSIM_WAVEFORMS_LOAD_CURVE_LOAD_CURVE_H

#include "sim/base/error.h"

#define LOAD_CURVE_ROWS_MAX 3000000

enum load_unit { LOAD_KW, LOAD_AMPERES };

struct load_curve;

struct load_curve *load_curve_open(const char *path, const struct reporter *reporter,
                                   struct error *error);
void load_curve_close(struct load_curve *curve);

enum load_unit load_curve_unit(const struct load_curve *curve);

/* Linear between rows, and negative for export. Past the last row it repeats, or else holds. */
double load_curve_at(const struct load_curve *curve, double seconds, bool loop);

/* The time of the first row after `seconds`, counting repeats; or INFINITY. */
double load_curve_next_row(const struct load_curve *curve, double seconds, bool loop);

#endif
