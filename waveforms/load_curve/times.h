/* Which columns tell the time of a row, and what they tell. */
#ifndef PMSIM_WAVEFORMS_LOAD_CURVE_TIMES_H
#define PMSIM_WAVEFORMS_LOAD_CURVE_TIMES_H

#include "waveforms/load_curve/survey.h"

/* A first time past this is a Unix time, not a wait of three years. */
#define UNIX_TIME_MIN_S 1e8

enum time_part {
    TIME_DATE,   /* with no clock */
    TIME_CLOCK,  /* with or without a date; or a range */
    TIME_END,    /* the clock at the end of the interval */
    TIME_NUMBER, /* elapsed, or since the date's midnight */
    TIME_YEAR,
    TIME_MONTH,
    TIME_DAY,
    TIME_HOUR,
    TIME_MINUTE,
    TIME_SECOND,
    TIME_PARTS
};

struct times {
    size_t column[TIME_PARTS]; /* or NO_COLUMN */
    double number_s;           /* the unit of TIME_NUMBER */
    const char *guessed_unit;  /* its name, if the file has none */
    int clock_digits;          /* 4 or 6, if TIME_NUMBER is a clock such as 1305; or 0 */
    bool has_ranges;           /* TIME_CLOCK gives the end too */
    bool marks_ends;           /* a row is stamped with the end of its interval */
    bool is_utc;               /* by its name */
    bool is_day_per_row;       /* the columns are named by times of day */
};

struct row_time {
    double time_s;   /* since 1970, or since midnight, or as the file counts */
    double length_s; /* of its interval, or 0 if the row does not say */
    bool is_dated;
    bool is_local;      /* by a clock that may have been put forward or back */
    bool order_matters; /* its day and month could be the other way round */
};

/* False if no column tells the time. */
bool times_find(struct times *times, const struct survey *survey);

bool times_use(const struct times *times, size_t column);

/* Whether the times are plain numbers, which count from the start of the run. */
bool times_are_elapsed(const struct times *times);

/* Of the row last read. `order_matters` is set even if there is no such date. */
bool times_read(const struct times *times, const struct csv *csv, bool month_first,
                struct row_time *time, struct error *error);

/* With a day in each row: adds the time that names the column. False if it has another name. */
bool times_add_heading(const struct column *column, struct row_time *time);

#endif
