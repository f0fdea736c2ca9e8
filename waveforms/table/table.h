/* One file of samples, of whatever format, read a row at a time. */
#ifndef PMSIM_WAVEFORMS_TABLE_TABLE_H
#define PMSIM_WAVEFORMS_TABLE_TABLE_H

#include "sim/base/error.h"
#include "waveforms/table/column.h"

/* Where the next row begins. */
struct table_position {
    uint64_t offset;
    size_t lines_before;
    uint64_t row;
};

enum table_result { TABLE_ROW, TABLE_END, TABLE_ERROR };

struct table;

struct table_operations {
    /*
     * Gives the next row's time, unless `time_s` is NULL, and its values in the columns `wanted`,
     * in the columns' own units and NAN where they are missing.
     */
    enum table_result (*read)(struct table *table, const size_t *wanted, size_t count,
                              double *time_s, double *values, struct error *error);
    struct table_position (*tell)(const struct table *table);
    void (*seek)(struct table *table, struct table_position position);
    double (*fraction_read)(const struct table *table);
    /* Warns of what was amiss, once the file has been read through. */
    void (*remark)(const struct table *table, const struct reporter *reporter);
    void (*close)(struct table *table);
};

/* The first member of each format's own state. */
struct table {
    const struct table_operations *operations;
    const char *path; /* of the samples */
    struct column *columns;
    size_t column_count;

    bool has_time;
    bool time_wraps;      /* a clock or a counter, which may start again */
    bool is_unscaled;     /* a sound file: the values have no unit */
    double stated_step_s; /* for when the times turn out too coarse; or 0 */
    double nominal_hz;    /* of the mains, or 0 */

    /* Of a CSV, whose times may be taken from another column. COLUMNS_MAX if there is none. */
    bool has_time_choice;
    size_t time_column;
    double time_scale; /* to seconds */
};

struct table *csv_table_open(const char *path, struct error *error);
struct table *sound_table_open(const char *path, struct error *error);

/* `data_path` may be NULL: the data is then in the same file, or in the .dat beside it. */
struct table *comtrade_table_open(const char *path, const char *data_path, struct error *error);

#endif
