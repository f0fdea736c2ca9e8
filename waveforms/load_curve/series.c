/* Reads the rows of a term, as they come. */
#include "waveforms/load_curve/series.h"

#include <math.h>
#include <string.h>

#include "sim/base/memory.h"
#include "waveforms/table/timestamp.h"

#define LOAD_MAX 1e9

struct reader {
    struct series *series;
    const struct plan *plan;
    struct csv *csv;
    int signs[SURVEY_VALUES_MAX]; /* for each value of the flow column; 0 leaves the row out */

    bool month_first;
    bool order_matters; /* some date could be read either way */
    double midnights_s; /* passed by a clock without dates */
};

static int sign_of_flow(const char *label, enum flow wanted)
{
    unsigned traits = meaning_of_text(label).traits;
    enum flow flow = traits & TRAIT_EXPORT ? FLOW_EXPORT : FLOW_IMPORT;
    if (traits & TRAIT_FOREIGN || (wanted != FLOW_BOTH && wanted != flow))
        return 0;
    return wanted == FLOW_BOTH && flow == FLOW_EXPORT ? -1 : 1;
}

/* A number counts only in a column of labels, not where a reading happens to equal it. */
static bool has_wanted_cell(const struct plan *plan, const char *cell)
{
    const struct survey *survey = &plan->survey;
    for (size_t i = 0; i < survey->csv->width; i++)
        if (strncasecmp(survey->csv->cells[i], cell, COLUMN_NAME_SIZE - 1) == 0 &&
            i != plan->terms[0].column &&
            (!survey_is_numeric(survey, i) || survey_has_labels(survey, i) ||
             survey->columns[i].meaning.traits & TRAIT_IDENTIFIER))
            return true;
    return false;
}

static int sign_of_row(const struct reader *reader)
{
    const struct plan *plan = reader->plan;
    if (plan->flow_column == NO_COLUMN)
        return !reader->series->cell || has_wanted_cell(plan, reader->series->cell);
    const struct surveyed *flows = &plan->survey.columns[plan->flow_column];
    const char *cell = reader->csv->cells[plan->flow_column];
    for (size_t i = 0; i < flows->value_count; i++)
        if (strcmp(cell, flows->values[i]) == 0)
            return reader->signs[i];
    return sign_of_flow(cell, reader->series->flow);
}

static bool add_row(struct series *series, struct load_row row, struct error *error)
{
    if (fabs(row.value) > LOAD_MAX)
        return error_set(error, "a load of %g is past the limit of %g", row.value, LOAD_MAX);
    if (series->count == LOAD_CURVE_ROWS_MAX)
        return error_set(error, "more than the limit of %d rows; cut the file to a shorter span",
                         LOAD_CURVE_ROWS_MAX);
    if (series->count == series->capacity) {
        size_t capacity = series->capacity ? 2 * series->capacity : 256;
        capacity = capacity < LOAD_CURVE_ROWS_MAX ? capacity : LOAD_CURVE_ROWS_MAX;
        struct load_row *rows = memory_resize(series->rows, capacity * sizeof *rows);
        if (!rows)
            return error_set(error, "out of memory");
        series->rows = rows;
        series->capacity = capacity;
    }
    if (isnan(row.value))
        tally_add(&series->missing, row.line);
    series->rows[series->count++] = row;
    return true;
}

/* Beside an import, an empty export is none, and likewise the other way. A counter stands still. */
static bool is_idle(const struct reader *reader, size_t column)
{
    const struct plan *plan = reader->plan;
    if (reader->csv->cells[column][0] != '\0' ||
        reader->series->term.unit.quantity == QUANTITY_ENERGY)
        return false;
    for (size_t i = 0; i < plan->term_count; i++)
        if (plan->terms[i].factor * reader->series->term.factor < 0 &&
            reader->csv->cells[plan->terms[i].column][0] != '\0')
            return true;
    return false;
}

static bool read_cell(struct reader *reader, size_t column, struct row_time time, int sign,
                      struct error *error)
{
    struct unit unit = reader->series->term.unit;
    struct load_row row = {time.time_s, 0, (float)time.length_s,
                           (uint32_t)text_file_line_number(reader->csv->file)};
    if (!is_idle(reader, column) && !csv_number_in(reader->csv, column, unit, &row.value, error))
        return false;
    row.value *= unit.quantity == QUANTITY_CURRENT ? unit.scale : unit.scale / 1000;
    row.value = sign < 0 ? -fabs(row.value) : row.value;
    reader->series->is_dated = time.is_dated;
    reader->series->is_local = time.is_local;
    return add_row(reader->series, row, error) || csv_locate(reader->csv, error);
}

static bool read_day(struct reader *reader, struct row_time day, int sign, struct error *error)
{
    double last_s = -INFINITY;
    for (size_t i = 0; i < reader->csv->width; i++) {
        struct row_time time = day;
        if (!times_add_heading(&reader->csv->columns[i], &time))
            continue;
        if (time.time_s < last_s - SECONDS_PER_DAY / 2)
            time.time_s += SECONDS_PER_DAY;
        last_s = time.time_s;
        if (!read_cell(reader, i, time, sign, error))
            return false;
    }
    return true;
}

static bool read_row(struct reader *reader, int sign, struct error *error)
{
    const struct times *times = &reader->plan->times;
    const struct series *series = reader->series;
    struct row_time time;
    bool is_time = times_read(times, reader->csv, reader->month_first, &time, error);
    reader->order_matters |= time.order_matters;
    if (!is_time)
        return false;
    if (times->is_day_per_row)
        return read_day(reader, time, sign, error);
    if (!time.is_dated && !times_are_elapsed(times) && series->count > 0 &&
        time.time_s + reader->midnights_s <
            series->rows[series->count - 1].time_s - SECONDS_PER_DAY / 2)
        reader->midnights_s += SECONDS_PER_DAY;
    time.time_s += reader->midnights_s;
    return read_cell(reader, series->term.column, time, sign, error);
}

static bool read_rows(struct reader *reader, bool month_first, struct error *error)
{
    csv_rewind(reader->csv);
    reader->series->count = reader->series->missing.count = 0;
    reader->month_first = month_first;
    reader->midnights_s = 0;

    enum text_result result;
    while (result = csv_read_row(reader->csv, error), result == TEXT_LINE) {
        int sign = sign_of_row(reader);
        if (sign != 0 && !read_row(reader, sign, error))
            return false;
    }
    return result == TEXT_END;
}

struct spread {
    bool is_sorted; /* either way, but for an hour that comes twice */
    double span_s, least_step_s;
};

static struct spread spread_of(const struct series *series)
{
    double first = INFINITY, last = -INFINITY, least = INFINITY;
    bool rises = false, falls = false;
    for (size_t i = 0; i < series->count; i++) {
        double step_s = i > 0 ? series->rows[i].time_s - series->rows[i - 1].time_s : 0;
        first = fmin(first, series->rows[i].time_s);
        last = fmax(last, series->rows[i].time_s);
        least = step_s != 0 ? fmin(least, fabs(step_s)) : least;
        rises |= step_s > SECONDS_PER_HOUR;
        falls |= step_s < -SECONDS_PER_HOUR;
    }
    return (struct spread){!(rises && falls), last - first, least};
}

/* Is 01/02/2024 in January or in February? The order that gives real dates and no leap wins. */
static bool read_in_likely_order(struct reader *reader, struct error *error)
{
    bool by_day = read_rows(reader, false, error);
    if (!reader->order_matters)
        return by_day;
    struct spread day = spread_of(reader->series);
    size_t line_reached = text_file_line_number(reader->csv->file);
    struct error other;
    if (!read_rows(reader, true, &other)) {
        if (text_file_line_number(reader->csv->file) > line_reached)
            *error = other;
        return by_day && read_rows(reader, false, error);
    }
    struct spread month = spread_of(reader->series);
    if (!by_day || day.is_sorted != month.is_sorted)
        return !by_day || month.is_sorted || read_rows(reader, false, error);
    if (day.span_s != month.span_s && month.least_step_s >= SECONDS_PER_DAY)
        return error_set(error,
                         "%s:%zu: the dates could have the day or the month first; write them as "
                         "YYYY-MM-DD",
                         reader->csv->path, reader->csv->first_row.lines_before + 1);
    return month.span_s <= day.span_s || read_rows(reader, false, error);
}

bool series_read(struct series *series, const struct plan *plan, struct error *error)
{
    struct reader reader = {.series = series, .plan = plan, .csv = plan->survey.csv};
    if (plan->flow_column != NO_COLUMN) {
        const struct surveyed *flows = &plan->survey.columns[plan->flow_column];
        for (size_t i = 0; i < flows->value_count; i++)
            reader.signs[i] = sign_of_flow(flows->values[i], series->flow);
    }
    if (!read_in_likely_order(&reader, error))
        return false;
    if (series->count == 0 && series->cell)
        return error_set(error, "%s: no row has the cell '%s' that load_column asks for",
                         reader.csv->path, series->cell);
    return series->count > 0 || error_set(error, "%s: no row has a load", reader.csv->path);
}
