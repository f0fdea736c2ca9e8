#include "waveforms/load_curve/load_table.h"

#include <math.h>
#include <stdlib.h>

#include "sim/base/buffer.h"
#include "sim/base/memory.h"
#include "waveforms/csv/csv.h"
#include "waveforms/table/timestamp.h"

#define NO_COLUMN COLUMNS_MAX
#define LOAD_MAX 1e9
#define TIME_MAX_S 1e13

/* A first time past this is a Unix time, not a wait of three years. */
#define UNIX_TIME_MIN_S 1e8

/* The days that spreadsheets count for the years 1970 to 2099. */
#define SERIAL_DAY_MIN 25569
#define SERIAL_DAY_MAX 73050

struct reader {
    struct load_table *table;
    struct csv *csv;
    size_t dates, clocks, numbers, loads; /* columns; times are numbers, or else the first two */
    double load_scale;

    bool month_first;
    bool order_matters; /* some date could be read either way */
    double midnights_s; /* passed by a clock without dates */
    int direction;      /* of the times so far: 1, -1, or 0 */
    double shortest_step_s;
    double earliest_s; /* of any row, with a load or without */
    size_t empty_rows;
};

static bool fail_with_columns(const struct csv *csv, const char *reason, struct error *error)
{
    struct buffer names = {0};
    for (size_t i = 0; i < csv->column_count && names.length < sizeof error->text / 2; i++)
        if (csv->columns[i].role != ROLE_NONE)
            buffer_printf(&names, "%s%zu \"%s\"", names.length ? ", " : "", i + 1,
                          csv->columns[i].name);
    error_set(error,
              "%s:%zu: %s; the columns are %s. A load curve has a column of times and one of W, kW "
              "or A, under a header such as 'time (s),power (kW)'",
              csv->path, csv->first_row.lines_before + (csv->first_row.lines_before == 0), reason,
              buffer_text(&names));
    buffer_free(&names);
    return false;
}

/* Returns how many columns are in a unit of the quantity, and leaves the last in `found`. */
static size_t find_loads(const struct csv *csv, enum quantity quantity, size_t *found)
{
    size_t count = 0;
    for (size_t i = 0; i < csv->column_count; i++) {
        if (csv->formats[i].content == CSV_NUMBERS && csv->columns[i].unit.quantity == quantity) {
            *found = i;
            count++;
        }
    }
    return count;
}

static bool choose_load(struct reader *reader, struct error *error)
{
    const struct csv *csv = reader->csv;
    size_t count = find_loads(csv, QUANTITY_POWER, &reader->loads);
    reader->table->unit = count ? LOAD_KW : LOAD_AMPERES;
    if (count == 0)
        count = find_loads(csv, QUANTITY_CURRENT, &reader->loads);
    /* A current is in amperes unless it says otherwise; a power could be in W or in kW. */
    for (size_t i = 0; count == 0 && i < csv->column_count; i++) {
        if (csv->column_count == 2 && column_quantity(&csv->columns[i]) == QUANTITY_CURRENT) {
            reader->loads = i;
            count = 1;
        }
    }
    if (count != 1)
        return fail_with_columns(
            csv, count ? "several columns could be the load" : "no column is in W, kW or A", error);
    reader->load_scale = csv->columns[reader->loads].unit.scale;
    if (reader->table->unit == LOAD_KW)
        reader->load_scale /= 1000;
    return true;
}

static bool choose_times(struct reader *reader, struct error *error)
{
    const struct csv *csv = reader->csv;
    reader->dates = reader->clocks = reader->numbers = NO_COLUMN;
    for (size_t i = csv->column_count; i-- > 0;) {
        if (csv->formats[i].content == CSV_DATES)
            reader->dates = i;
        else if (csv->formats[i].content == CSV_CLOCKS)
            reader->clocks = i;
        else if (csv->columns[i].role == ROLE_TIME)
            reader->numbers = i;
    }
    if (reader->clocks != NO_COLUMN)
        reader->numbers = NO_COLUMN;
    return reader->dates != NO_COLUMN || reader->clocks != NO_COLUMN ||
           reader->numbers != NO_COLUMN || fail_with_columns(csv, "no column holds times", error);
}

static bool read_timestamp(const struct csv *csv, size_t column, struct timestamp *timestamp,
                           struct error *error)
{
    *timestamp = (struct timestamp){0};
    if (column == NO_COLUMN || timestamp_parse(csv->cells[column], timestamp))
        return true;
    error_set(error, "'%.40s' is not a date or a time", csv->cells[column]);
    return csv_locate(csv, error);
}

static bool read_time(struct reader *reader, double *time_s, struct error *error)
{
    const struct csv *csv = reader->csv;
    struct timestamp date, clock;
    if (!read_timestamp(csv, reader->dates, &date, error) ||
        !read_timestamp(csv, reader->clocks, &clock, error))
        return false;
    if (reader->numbers != NO_COLUMN) {
        if (!csv_number(csv, reader->numbers, &clock.clock_s, error))
            return false;
        clock.clock_s *= csv->columns[reader->numbers].unit.scale;
    }
    if (date.has_date && !clock.has_date) {
        date.clock_s = clock.clock_s;
        clock = date;
    }
    reader->order_matters |= clock.order_unknown && clock.day != clock.month;
    if (!timestamp_seconds(&clock, reader->month_first, time_s) || !(fabs(*time_s) < TIME_MAX_S)) {
        error_set(error, "there is no such date or time");
        return csv_locate(csv, error);
    }
    const struct load_table *table = reader->table;
    if (clock.has_clock && !clock.has_date && table->count > 0 &&
        *time_s + reader->midnights_s <
            table->points[table->count - 1].time_s - SECONDS_PER_DAY / 2)
        reader->midnights_s += SECONDS_PER_DAY;
    *time_s += reader->midnights_s;
    return true;
}

/* The rows may run either way, as exports often put the newest first. */
static bool add_point(struct reader *reader, struct load_point point, struct error *error)
{
    struct load_table *table = reader->table;
    double step_s = table->count ? point.time_s - table->points[table->count - 1].time_s : 0;
    if (step_s * reader->direction < 0)
        return error_set(error,
                         "the times are out of order here; sort the rows, and give local "
                         "times around a change of the clocks their offset, as in 02:30+01:00");
    if (step_s != 0) {
        reader->direction = step_s > 0 ? 1 : -1;
        reader->shortest_step_s = fmin(reader->shortest_step_s, fabs(step_s));
    }
    if (fabs(point.value) > LOAD_MAX)
        return error_set(error, "a load of %g is past the limit of %g", point.value, LOAD_MAX);
    if (table->count == LOAD_CURVE_ROWS_MAX)
        return error_set(error, "more than the limit of %d rows; thin the curve out",
                         LOAD_CURVE_ROWS_MAX);
    if (table->count == table->capacity) {
        size_t capacity = table->capacity ? 2 * table->capacity : 256;
        struct load_point *points = memory_resize(table->points, capacity * sizeof *points);
        if (!points)
            return error_set(error, "out of memory");
        table->points = points;
        table->capacity = capacity;
    }
    table->points[table->count++] = point;
    return true;
}

static bool read_points(struct reader *reader, bool month_first, struct error *error)
{
    struct csv *csv = reader->csv;
    csv_rewind(csv);
    reader->table->count = reader->empty_rows = 0;
    reader->month_first = month_first;
    reader->midnights_s = 0;
    reader->direction = 0;
    reader->shortest_step_s = reader->earliest_s = INFINITY;

    enum text_result result;
    while (result = csv_read_row(csv, error), result == TEXT_LINE) {
        struct load_point point;
        if (!read_time(reader, &point.time_s, error) ||
            !csv_number(csv, reader->loads, &point.value, error))
            return false;
        point.value *= reader->load_scale;
        reader->earliest_s = fmin(reader->earliest_s, point.time_s);
        if (isnan(point.value))
            reader->empty_rows++;
        else if (!add_point(reader, point, error))
            return csv_locate(csv, error);
    }
    return result == TEXT_END &&
           (reader->table->count > 0 || error_set(error, "%s: no row has a load", csv->path));
}

static double duration_of(const struct load_table *table)
{
    return fabs(table->points[table->count - 1].time_s - table->points[0].time_s);
}

/* Is 01/02/2024 in January or in February? The order that gives real dates and no leap wins. */
static bool read_in_likely_order(struct reader *reader, struct error *error)
{
    bool by_day = read_points(reader, false, error);
    if (!reader->order_matters)
        return by_day;
    double by_day_s = by_day ? duration_of(reader->table) : INFINITY;
    size_t line_reached = text_file_line_number(reader->csv->file);
    struct error other;
    if (!read_points(reader, true, &other)) {
        if (text_file_line_number(reader->csv->file) > line_reached)
            *error = other;
        return by_day && read_points(reader, false, error);
    }
    double by_month_s = duration_of(reader->table);
    if (by_day && by_day_s != by_month_s && reader->shortest_step_s >= SECONDS_PER_DAY)
        return error_set(error,
                         "%s:%zu: the dates could have the day or the month first; write them as "
                         "YYYY-MM-DD",
                         reader->csv->path, reader->csv->first_row.lines_before + 1);
    return by_month_s <= by_day_s || read_points(reader, false, error);
}

static void reverse(struct load_table *table)
{
    for (size_t low = 0, high = table->count - 1; low < high; low++, high--) {
        struct load_point point = table->points[low];
        table->points[low] = table->points[high];
        table->points[high] = point;
    }
}

/* The seconds in a unit of times that name none. */
static double guess_time_scale(const struct reader *reader, const struct reporter *reporter)
{
    double first = reader->earliest_s;
    bool is_serial =
        first >= SERIAL_DAY_MIN && first <= SERIAL_DAY_MAX && reader->shortest_step_s < 0.1;
    bool is_unix_ms = first >= 1000 * UNIX_TIME_MIN_S;
    reporter_say(reporter, "%s: the times have no unit, and are taken as %s", reader->csv->path,
                 is_serial    ? "a spreadsheet's days"
                 : is_unix_ms ? "milliseconds"
                              : "seconds");
    return is_serial ? SECONDS_PER_DAY : is_unix_ms ? 1e-3 : 1;
}

/* Elapsed times count from the start of the run; dates and clock times, from the first row. */
static void start_at_zero(const struct reader *reader, const struct reporter *reporter)
{
    struct load_table *table = reader->table;
    double first = reader->earliest_s, scale = 1;
    if (reader->numbers != NO_COLUMN) {
        if (reader->csv->columns[reader->numbers].unit.quantity != QUANTITY_TIME)
            scale = guess_time_scale(reader, reporter);
        if (scale == 1 && first >= 0 && first < UNIX_TIME_MIN_S)
            return;
    }
    for (size_t i = 0; i < table->count; i++)
        table->points[i].time_s = (table->points[i].time_s - first) * scale;
}

bool load_table_read(struct load_table *table, const char *path, const struct reporter *reporter,
                     struct error *error)
{
    struct reader reader = {.table = table, .csv = csv_open(path, error)};
    bool read = reader.csv && choose_load(&reader, error) && choose_times(&reader, error) &&
                read_in_likely_order(&reader, error);
    if (read) {
        if (reader.direction < 0)
            reverse(table);
        start_at_zero(&reader, reporter);
        csv_remark(reader.csv, reporter);
        if (reader.empty_rows)
            reporter_say(reporter,
                         "%s: warning: the load is missing in %zu of the rows; these are bridged",
                         path, reader.empty_rows);
    }
    csv_close(reader.csv);
    return read;
}
