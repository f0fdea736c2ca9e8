#include "waveforms/csv/csv.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "waveforms/csv/sample.h"
#include "waveforms/table/cells.h"
#include "waveforms/table/number.h"
#include "waveforms/table/words.h"

static bool find_structure(struct csv *csv, struct error *error)
{
    struct csv_sample *sample = csv_sample_read(csv, error);
    bool found =
        sample && csv_find_layout(csv, sample, error) && csv_read_header(csv, sample, error);
    if (found) {
        csv_read_settings(csv, sample);
        csv_rewind(csv);
    }
    csv_sample_free(sample);
    return found;
}

struct csv *csv_open(const char *path, struct error *error)
{
    struct csv *csv = memory_zeroed(1, sizeof *csv);
    if (csv)
        csv->path = memory_copy_text(path);
    if (!csv || !csv->path) {
        error_set(error, "%s: out of memory", path);
    } else {
        csv->file = text_file_open(path, error);
        if (csv->file && find_structure(csv, error))
            return csv;
    }
    csv_close(csv);
    return NULL;
}

void csv_close(struct csv *csv)
{
    if (!csv)
        return;
    text_file_close(csv->file);
    buffer_free(&csv->joined);
    free(csv->path);
    free(csv);
}

void csv_rewind(struct csv *csv)
{
    text_file_seek(csv->file, csv->first_row);
    csv->stray_lines = csv->cut_line = 0;
}

bool csv_locate(const struct csv *csv, struct error *error)
{
    return error_prefix(error, "%s:%zu: ", csv->path, text_file_line_number(csv->file));
}

/* Of a line that has no end: it lacks cells, or its last one lacks digits that all others have. */
static bool is_cut_short(const struct csv *csv, size_t count)
{
    if (count != csv->column_count)
        return count < csv->column_count;
    const struct csv_format *format = &csv->formats[count - 1];
    const char *cell = csv->cells[count - 1];
    return csv_classify(cell) == CELL_TEXT || word_in(cell, "- +") || *cell == '\0' ||
           strlen(strchrnul(cell, format->decimal_mark)) < format->decimals;
}

static bool has_values(char *const *cells, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        enum csv_cell kind = csv_classify(cells[i]);
        if (kind != CELL_TEXT && kind != CELL_MISSING)
            return true;
    }
    return false;
}

static bool is_row(struct csv *csv)
{
    if (csv->has_margin && csv->cells[0][0] != '\0')
        return false;
    const char *key = csv->cells[csv->key_column];
    if (is_digit(key[key[0] == '-' || key[0] == '+']) ||
        has_values(&csv->cells[csv->key_column], 1))
        return true;
    if (csv->columns[csv->key_column].role == ROLE_VALUES && *key && number_is_missing(key))
        return true;
    if (!has_values(csv->cells, csv->column_count))
        return false;
    if (csv->columns[csv->key_column].role == ROLE_VALUES && *key == '\0')
        return true;
    if (csv->stray_lines++ == 0)
        csv->first_stray_line = text_file_line_number(csv->file);
    return false;
}

/* Hantek writes its channels one below the other, and may give no times that would show it. */
static bool begins_channel(const char *line)
{
    return strncmp(line, "#CHANNEL:", strlen("#CHANNEL:")) == 0;
}

static enum text_result fail_at_line(const struct csv *csv, struct error *error)
{
    csv_locate(csv, error);
    return TEXT_ERROR;
}

enum text_result csv_read_row(struct csv *csv, struct error *error)
{
    for (;;) {
        char *line;
        enum text_result result = csv_read_line(csv, &line, error);
        if (result != TEXT_LINE)
            return result;
        if (begins_channel(line)) {
            error_set(error, "another channel begins here; save each in a file of its own, and "
                             "name all the files");
            return fail_at_line(csv, error);
        }
        if (csv_is_comment(line))
            continue;
        size_t count = cells_split(line, csv->separator, csv->cells, csv->width + 1);
        for (size_t i = count; i <= csv->width; i++)
            csv->cells[i] = "";
        if (!is_row(csv))
            continue;
        if (!text_file_line_was_ended(csv->file) && is_cut_short(csv, count)) {
            csv->cut_line = text_file_line_number(csv->file);
            return TEXT_END;
        }
        if (count > csv->column_count && csv->width == csv->column_count &&
            is_digit(*csv->cells[count - 1]) &&
            csv_classify(csv->cells[count - 1]) == CELL_NUMBER) {
            error_set(error,
                      "the row has more than the %zu cells of the others; if a number in it holds "
                      "a '%c', take that out",
                      csv->column_count, csv->separator);
            return fail_at_line(csv, error);
        }
        return TEXT_LINE;
    }
}

bool csv_number(const struct csv *csv, size_t column, double *value, struct error *error)
{
    return csv_number_in(csv, column, csv->columns[column].unit, value, error);
}

bool csv_number_in(const struct csv *csv, size_t column, struct unit unit, double *value,
                   struct error *error)
{
    const char *cell = csv->cells[column];
    struct number number;
    if (!number_parse(cell, csv->formats[column].decimal_mark, &number)) {
        *value = NAN;
        if (number_is_missing(cell))
            return true;
        error_set(error, "'%.40s' in column %zu is not a number; mend it, or leave the cell empty",
                  cell, column + 1);
        return csv_locate(csv, error);
    }
    *value = number.value;
    if (number.unit.quantity == QUANTITY_UNKNOWN)
        return true;
    *value *= number.unit.scale / unit.scale;
    if (number.unit.quantity == unit.quantity || unit.quantity == QUANTITY_UNKNOWN)
        return true;
    error_set(error, "the unit of '%.40s' does not fit column %zu", cell, column + 1);
    return csv_locate(csv, error);
}

void csv_remark(const struct csv *csv, const struct reporter *reporter)
{
    if (csv->stray_lines)
        reporter_say(reporter,
                     "%s:%zu: warning: this line is not a row and is left out (%zu in all)",
                     csv->path, csv->first_stray_line, csv->stray_lines);
    if (csv->cut_line)
        reporter_say(reporter, "%s:%zu: warning: the file is truncated; its last row is left out",
                     csv->path, csv->cut_line);
}
