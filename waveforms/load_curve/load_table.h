/* Reads the rows of a load curve's CSV. */
#ifndef PMSIM_WAVEFORMS_LOAD_CURVE_LOAD_TABLE_H
#define PMSIM_WAVEFORMS_LOAD_CURVE_LOAD_TABLE_H

#include "waveforms/load_curve/load_curve.h"

struct load_point {
    double time_s; /* from the start of the run; never less than the one before */
    double value;
};

struct load_table {
    enum load_unit unit;
    struct load_point *points; /* the caller's to free, even after a failure */
    size_t count, capacity;
};

/* `table` must be zeroed. It gets at least one point. */
bool load_table_read(struct load_table *table, const char *path, const struct reporter *reporter,
                     struct error *error);

#endif
