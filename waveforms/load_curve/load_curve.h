/*
 * A load against time, from a CSV of power, current or energy. It does not change once it is read.
 *
 * From the file to the curve: a survey looks the columns over; times finds those that tell the
 * time, and choice the terms that add up to the load; each term's rows are read as a series and put
 * in order; kind says what a row stands for; and points makes one line of them all.
 */
#ifndef PMSIM_WAVEFORMS_LOAD_CURVE_LOAD_CURVE_H
#define PMSIM_WAVEFORMS_LOAD_CURVE_LOAD_CURVE_H

#include "sim/base/buffer.h"
#include "sim/base/error.h"

#define LOAD_CURVE_ROWS_MAX 3000000

enum load_unit { LOAD_UNIT_AUTO, LOAD_W, LOAD_KW, LOAD_AMPERES, LOAD_WH, LOAD_KWH, LOAD_UNITS };

enum load_rows {
    LOAD_ROWS_AUTO,
    LOAD_RAMP,     /* power or current, linear between rows */
    LOAD_HOLD,     /* the same, held until the next row */
    LOAD_INTERVAL, /* the energy of each interval */
    LOAD_COUNTER,  /* a running total of energy */
    LOAD_ROW_KINDS
};

/* As the keys load_unit and load_rows take them. */
extern const char *const load_unit_names[LOAD_UNITS];
extern const char *const load_rows_names[LOAD_ROW_KINDS];

/* Zeroed, it leaves all to the file. */
struct load_options {
    const char *column; /* as the key load_column takes it, or NULL */
    enum load_unit unit;
    enum load_rows rows;

    unsigned input;      /* from 0. Where each phase has a column, it takes its own */
    bool is_for_all;     /* the file was given to every input, so one without a column is idle */
    bool suggest_suffix; /* the keys that messages give must name the input */
};

/* What was taken from the file, and what one pass of it gives. */
struct load_summary {
    char columns[512]; /* in words */
    char unit[8];      /* of the first of them */
    enum load_rows rows;
    size_t row_count;
    unsigned phases; /* a bit for each that has a column, if the input took its own; or 0 */
    double span_s;
    double least, most, total; /* in kW and kWh, or in A and Ah */
};

struct load_curve;

/*
 * Warnings go to `reporter`. What is uncertain is an error, which lists the columns and gives the
 * keys that would settle it.
 */
struct load_curve *load_curve_open(const char *path, const struct load_options *options,
                                   const struct reporter *reporter, struct error *error);
void load_curve_close(struct load_curve *curve);

/* Whether the file is a table with what `column` names, which may be NULL. Reads only its start. */
bool load_curve_check_column(const char *path, const char *column, struct error *error);

/* Whether the file looks like a load curve rather than a recording. */
bool load_curve_is_likely(const char *path);

const struct load_summary *load_curve_summary(const struct load_curve *curve);

/* Appends the summary as one line. */
void load_curve_describe(const struct load_curve *curve, struct buffer *out);

/* Of what it plays: LOAD_KW or LOAD_AMPERES. */
enum load_unit load_curve_unit(const struct load_curve *curve);

/*
 * Negative for export. Past its end it repeats; or else a power or a current holds, and the flow of
 * an energy stops.
 */
double load_curve_at(const struct load_curve *curve, double seconds, bool loop);

/* The first time after `seconds` at which it bends or steps, counting repeats; or INFINITY. */
double load_curve_next_row(const struct load_curve *curve, double seconds, bool loop);

#endif
