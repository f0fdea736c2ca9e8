/* A CSV as a table of samples. */
#include <math.h>
#include <stdlib.h>

#include "sim/base/memory.h"
#include "waveforms/csv/csv.h"
#include "waveforms/table/table.h"
#include "waveforms/table/timestamp.h"

struct csv_table {
    struct table table;
    struct csv *csv;
    uint64_t row;
};

/* Of a date and a time, only the time counts: midnight is then a clock that starts again. */
static bool read_time(const struct csv_table *self, double *time_s, struct error *error)
{
    const struct csv *csv = self->csv;
    size_t column = self->table.time_column;
    if (column == COLUMNS_MAX) {
        *time_s = (double)self->row * csv->stated_step_s;
        return true;
    }
    struct timestamp timestamp;
    if (csv->formats[column].content == CSV_NUMBERS) {
        if (!csv_number(csv, column, time_s, error))
            return false;
        *time_s *= self->table.time_scale;
        if (isfinite(*time_s))
            return true;
    } else if (timestamp_parse(csv->cells[column], &timestamp)) {
        *time_s = timestamp.clock_s;
        return true;
    }
    error_set(error, "'%.40s' in column %zu is not a time", csv->cells[column], column + 1);
    return csv_locate(csv, error);
}

static enum table_result read_row(struct table *table, const size_t *wanted, size_t count,
                                  double *time_s, double *values, struct error *error)
{
    struct csv_table *self = (struct csv_table *)table;
    enum text_result result = csv_read_row(self->csv, error);
    if (result != TEXT_LINE)
        return result == TEXT_END ? TABLE_END : TABLE_ERROR;
    if (time_s && !read_time(self, time_s, error))
        return TABLE_ERROR;
    for (size_t i = 0; i < count; i++)
        if (!csv_number(self->csv, wanted[i], &values[i], error))
            return TABLE_ERROR;
    self->row++;
    return TABLE_ROW;
}

static struct table_position tell(const struct table *table)
{
    const struct csv_table *self = (const struct csv_table *)table;
    struct text_position position = text_file_tell(self->csv->file);
    return (struct table_position){position.offset, position.lines_before, self->row};
}

static void seek(struct table *table, struct table_position position)
{
    struct csv_table *self = (struct csv_table *)table;
    text_file_seek(self->csv->file, (struct text_position){position.offset, position.lines_before});
    self->row = position.row;
}

static double fraction_read(const struct table *table)
{
    const struct text_file *file = ((const struct csv_table *)table)->csv->file;
    return (double)text_file_tell(file).offset / (double)text_file_size(file);
}

static void remark(const struct table *table, const struct reporter *reporter)
{
    csv_remark(((const struct csv_table *)table)->csv, reporter);
}

static void close_table(struct table *table)
{
    csv_close(((struct csv_table *)table)->csv);
    free(table);
}

/* The higher, the better a column tells the time; 0 if it does not. */
static int rank_as_time(const struct csv *csv, size_t at)
{
    const struct column *column = &csv->columns[at];
    const struct csv_format *format = &csv->formats[at];
    bool has_unit = column->unit.quantity == QUANTITY_TIME;
    if (column->role == ROLE_INDEX || (column->role == ROLE_TIME && format->counts && !has_unit))
        return csv->stated_step_s > 0;
    if (column->role != ROLE_TIME || format->content == CSV_DATES)
        return 0;
    if (format->content == CSV_CLOCKS)
        return 2;
    return has_unit ? 4 : 3;
}

static void choose_time(const struct csv *csv, struct table *table)
{
    int best = 0;
    table->time_column = COLUMNS_MAX;
    for (size_t i = 0; i < csv->column_count; i++) {
        int rank = rank_as_time(csv, i);
        if (rank > best) {
            best = rank;
            table->time_column = i;
            table->time_scale = rank == 1 ? csv->stated_step_s : csv->columns[i].unit.scale;
            table->time_wraps = csv->formats[i].content == CSV_CLOCKS;
        }
    }
    table->has_time = best > 0 || csv->stated_step_s > 0;
}

struct table *csv_table_open(const char *path, struct error *error)
{
    static const struct table_operations operations = {read_row,      tell,   seek,
                                                       fraction_read, remark, close_table};
    struct csv *csv = csv_open(path, error);
    if (!csv)
        return NULL;
    struct csv_table *self = memory_zeroed(1, sizeof *self);
    if (!self) {
        csv_close(csv);
        error_set(error, "%s: out of memory", path);
        return NULL;
    }
    self->csv = csv;
    self->table = (struct table){.operations = &operations,
                                 .path = csv->path,
                                 .columns = csv->columns,
                                 .column_count = csv->column_count,
                                 .stated_step_s = csv->stated_step_s,
                                 .has_time_choice = true};
    choose_time(csv, &self->table);
    return &self->table;
}
