/* Finds the names and units of the columns in the lines above the first row. */
#include <string.h>

#include "waveforms/csv/sample.h"
#include "waveforms/table/number.h"
#include "waveforms/table/words.h"

/* How far above the first row the names may stand. */
#define HEADER_LINES_MAX 4

static bool holds_values(const struct csv *csv, size_t column)
{
    return csv->formats[column].content != CSV_NOTHING;
}

/* Where spaces separate, "Time (s)" has been cut in two: joins such cells again. */
static void rejoin_units(struct csv_sample *sample)
{
    size_t count = 0;
    for (size_t i = 0; i < sample->cell_count; i++) {
        char *cell = sample->cells[i];
        char *before = count > 0 ? sample->cells[count - 1] : NULL;
        if (before && strspn(cell, "([") > 0 && !strpbrk(before, "(["))
            memmove(before + strlen(before), cell, strlen(cell) + 1);
        else
            sample->cells[count++] = cell;
    }
    for (size_t i = count; i < sample->cell_count; i++)
        sample->cells[i] = sample->cells[COLUMNS_MAX];
    sample->cell_count = count;
}

/* Hioki puts "SIGNAL" before the names, so that each stands a cell to the right of its column. */
static void drop_caption(const struct csv *csv, struct csv_sample *sample)
{
    if (sample->cell_count != csv->column_count + 1 || !word_in(sample->cells[0], "signal") ||
        sample->cells[csv->column_count][0] == '\0')
        return;
    memmove(sample->cells, sample->cells + 1, csv->column_count * sizeof sample->cells[0]);
    sample->cells[--sample->cell_count] = "";
}

/* Of the line last split, less any empty ones at its end. */
static size_t count_filled_cells(const struct csv_sample *sample)
{
    size_t count = sample->cell_count < COLUMNS_MAX ? sample->cell_count : COLUMNS_MAX;
    while (count > 0 && sample->cells[count - 1][0] == '\0')
        count--;
    return count;
}

static bool holds_times(const struct csv *csv, size_t column)
{
    return csv->formats[column].content == CSV_DATES || csv->formats[column].content == CSV_CLOCKS;
}

/* R begins each row with its name, in quotes by default, and gives those no cell in the header. */
static bool has_row_names(const struct csv *csv, const struct csv_sample *sample)
{
    size_t names = count_filled_cells(sample);
    if (names + 1 != sample->row_cells || sample->cell_count > COLUMNS_MAX || holds_times(csv, 0))
        return false;
    struct column first;
    column_init(&first, sample->cells[0]);
    if (first.named == QUANTITY_TIME && holds_times(csv, 1))
        return true;
    return names > 1 && names < csv->column_count && sample->cells[0][0] != '\0' &&
           csv_sample_line(sample, sample->first_row)[0] == '"';
}

static void make_room_for_row_names(const struct csv *csv, struct csv_sample *sample)
{
    if (!has_row_names(csv, sample))
        return;
    memmove(sample->cells + 1, sample->cells, sample->cell_count++ * sizeof sample->cells[0]);
    sample->cells[0] = "";
}

/* Splits a line of the header. False unless it has a cell above each column of values. */
static bool split_to_fit(const struct csv *csv, struct csv_sample *sample, size_t line)
{
    /* ngspice puts tabs between numbers, and spaces between names. */
    bool by_space = csv->separator == ' ' || (csv->separator == '\t' && csv->column_count > 1 &&
                                              !strchr(csv_sample_line(sample, line), '\t'));
    csv_sample_split(sample, line, (char)(by_space ? ' ' : csv->separator));
    make_room_for_row_names(csv, sample);
    if (by_space && sample->cell_count > csv->column_count)
        rejoin_units(sample);
    if (by_space && sample->cell_count > csv->column_count)
        csv_sample_split(sample, line, '\t');
    if (by_space && sample->cell_count != csv->column_count)
        return false;
    drop_caption(csv, sample);

    size_t filled = 0, columns = 0;
    for (size_t i = 0; i < csv->column_count; i++) {
        columns += holds_values(csv, i);
        filled += holds_values(csv, i) && sample->cells[i][0] != '\0';
    }
    return sample->cell_count >= csv->column_count && filled > 0 && filled * 2 >= columns;
}

/* Of the line last split. Its first cell may be a caption, such as "Sequence". */
static bool is_unit_row(const struct csv *csv, const struct csv_sample *sample)
{
    size_t units = 0;
    for (size_t i = 0; i < csv->column_count; i++) {
        const char *cell = sample->cells[i];
        struct unit unit;
        if (!holds_values(csv, i) || number_is_missing(cell))
            continue;
        if (unit_parse(cell, &unit) || strspn(cell, "([") > 0)
            units++;
        else if (i == csv->key_column ? csv_classify(cell) != CELL_TEXT
                                      : csv->formats[i].content == CSV_NUMBERS)
            return false;
    }
    return units > 0;
}

/* Of the line last split: neither a setting with its value nor a rule of dashes. */
static bool is_name_row(const struct csv *csv, const struct csv_sample *sample, size_t line)
{
    bool is_comment = csv_is_comment(csv_sample_line(sample, line));
    size_t names = 0;
    for (size_t i = 0; i < csv->column_count; i++) {
        const char *cell = sample->cells[i];
        if (!holds_values(csv, i))
            continue;
        bool is_channel_number = i != csv->key_column && is_digit(cell[0]) && cell[1] == '\0';
        enum csv_cell kind = csv_classify(cell);
        bool is_time_of_day = kind == CELL_CLOCK && csv->formats[i].content == CSV_NUMBERS &&
                              holds_times(csv, csv->key_column);
        if (kind != CELL_TEXT && kind != CELL_MISSING && !is_channel_number && !is_time_of_day)
            return false;
        bool is_setting = (is_comment || cell[0] == '#') && strpbrk(cell, ":=");
        names += kind == CELL_TEXT && !is_setting && cell[strspn(cell, "-=_*")] != '\0';
    }
    return names > 0;
}

/* Of the line last split; another may be split after it. "soon,1" under "time,kW" names nothing. */
static bool is_faulty_row(const struct csv *csv, struct csv_sample *sample, size_t line)
{
    size_t last = csv->column_count - 1;
    if (line == 0 || csv_classify(sample->cells[last]) != CELL_NUMBER ||
        !split_to_fit(csv, sample, line - 1))
        return false;
    struct column above;
    column_init(&above, sample->cells[last]);
    return above.unit.quantity != QUANTITY_UNKNOWN && above.unit.quantity != QUANTITY_OTHER;
}

static void take_units(struct csv *csv, const struct csv_sample *sample)
{
    for (size_t i = 0; i < csv->column_count; i++) {
        struct unit unit;
        if (i == csv->key_column ? unit_parse(sample->cells[i], &unit)
                                 : !number_is_missing(sample->cells[i]))
            column_set_unit(&csv->columns[i], word_strip(sample->cells[i], "()[]"));
    }
}

/* A unit in the cells themselves, as in "230 V", stands in for one that the header lacks. */
static void take_units_of_cells(struct csv *csv, struct csv_sample *sample)
{
    csv_sample_split(sample, sample->first_row, csv->separator);
    for (size_t i = 0; i < csv->column_count; i++) {
        struct number number;
        if (csv->columns[i].unit.quantity == QUANTITY_UNKNOWN &&
            number_parse(sample->cells[i], csv->formats[i].decimal_mark, &number))
            csv->columns[i].unit = number.unit;
    }
}

/* "0,5,230,1" under "time,voltage": decimal commas between commas, which nothing can undo. */
static bool check_width(const struct csv *csv, struct csv_sample *sample, struct error *error)
{
    if (csv->separator != ',' || sample->first_row == 0)
        return true;
    size_t line = sample->first_row - 1;
    csv_sample_split(sample, line, ',');
    bool all_whole = true;
    for (size_t i = 0; i < csv->column_count; i++)
        all_whole &= csv->formats[i].content != CSV_NUMBERS || csv->formats[i].is_whole;
    if (!all_whole || sample->cell_count < 2 || sample->cell_count >= csv->column_count ||
        !is_name_row(csv, sample, line))
        return true;
    return error_set(error,
                     "%s:%zu: the header has %zu cells and the rows have %zu; if commas are also "
                     "the decimal mark, save the file with semicolons between the cells",
                     csv->path, sample->lines[line].position.lines_before + 1, sample->cell_count,
                     csv->column_count);
}

/* `line` is SIZE_MAX if there are no names. */
static void take_names(struct csv *csv, struct csv_sample *sample, size_t line)
{
    csv->width = csv->column_count;
    if (line != SIZE_MAX && split_to_fit(csv, sample, line) &&
        count_filled_cells(sample) > csv->width)
        csv->width = count_filled_cells(sample);
    for (size_t i = 0; i < csv->width; i++) {
        /* GW Instek ends the settings of each channel with this caption. */
        bool is_named = line != SIZE_MAX && strcasecmp(sample->cells[i], "Waveform Data") != 0;
        column_init(&csv->columns[i], is_named ? sample->cells[i] : "");
        if (!holds_values(csv, i))
            csv->columns[i].role = ROLE_NONE;
    }
}

bool csv_read_header(struct csv *csv, struct csv_sample *sample, struct error *error)
{
    csv_sample_split(sample, sample->first_row, csv->separator);
    sample->row_cells = count_filled_cells(sample);
    size_t names = SIZE_MAX, units = SIZE_MAX;
    for (size_t up = 1; up <= HEADER_LINES_MAX && up <= sample->first_row; up++) {
        size_t line = sample->first_row - up;
        if (!split_to_fit(csv, sample, line))
            continue;
        if (units == SIZE_MAX && is_unit_row(csv, sample)) {
            units = line;
        } else if (is_name_row(csv, sample, line)) {
            /* Above a row of units, only the very next line is sure to hold the names. */
            if (units == SIZE_MAX || line + 1 == units)
                names = line;
            if (units != SIZE_MAX || !is_faulty_row(csv, sample, line))
                break;
        }
    }
    if (names == SIZE_MAX)
        names = units;

    take_names(csv, sample, names);
    if (units != SIZE_MAX && split_to_fit(csv, sample, units))
        take_units(csv, sample);
    take_units_of_cells(csv, sample);
    /* What lies between the header and the first sound row is a faulty row, to be reported. */
    if (names != SIZE_MAX)
        csv->first_row = sample->lines[(units != SIZE_MAX ? units : names) + 1].position;
    return names != SIZE_MAX || check_width(csv, sample, error);
}
