/* A table, and what a look over its rows shows of each column. */
#ifndef PMSIM_WAVEFORMS_LOAD_CURVE_SURVEY_H
#define PMSIM_WAVEFORMS_LOAD_CURVE_SURVEY_H

#include "waveforms/csv/csv.h"
#include "waveforms/load_curve/meaning.h"

#define NO_COLUMN COLUMNS_MAX
#define SURVEY_VALUES_MAX 8

struct surveyed {
    struct meaning meaning;

    /* Of the first CSV_SAMPLE_LINES rows. */
    size_t numbers, texts; /* cells, missing values aside */
    double least, most, last, least_step;
    bool has_fraction;
    size_t compact_dates, compact_clocks, padded; /* numbers such as 20240201, 1305 and 0015 */

    /* The different cells, as far as there is room. Text is followed through the whole file. */
    char values[SURVEY_VALUES_MAX][COLUMN_NAME_SIZE];
    size_t value_count, last_value;
    bool has_more_values;
    size_t cells, changes, returns; /* `returns` are changes to a value that came before */
};

struct survey {
    struct csv *csv;
    struct surveyed *columns; /* csv->width of them */
};

/* After a failure too, the survey is to be closed. */
bool survey_open(struct survey *survey, const char *path, struct error *error);
void survey_close(struct survey *survey);

/* Whether the column holds numbers, or so far nothing under a name with a unit. */
bool survey_is_numeric(const struct survey *survey, size_t column);

/* Whether its cells could tell the rows of one meter from those of another. */
bool survey_has_labels(const struct survey *survey, size_t column);

#endif
