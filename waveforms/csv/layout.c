/* Finds the separator, the columns that hold values, the first row and the decimal marks. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "waveforms/csv/sample.h"
#include "waveforms/table/number.h"
#include "waveforms/table/words.h"

/* So many lines from the end of the sample, or its second half, are taken to be rows. */
#define TYPICAL_LINES 200

static size_t first_typical_line(const struct csv_sample *sample)
{
    size_t half = sample->count / 2;
    return sample->count - half > TYPICAL_LINES ? sample->count - TYPICAL_LINES : half;
}

static bool split_unless_comment(struct csv_sample *sample, size_t line, char separator)
{
    if (csv_is_comment(csv_sample_line(sample, line)))
        return false;
    csv_sample_split(sample, line, separator);
    return true;
}

static size_t count_digits(const char *text)
{
    size_t count = 0;
    for (; *text; text++)
        count += is_digit(*text);
    return count;
}

/* The right separator leaves the fewest digits in cells that are not values. */
static char find_separator(struct csv_sample *sample)
{
    char best = ',';
    size_t fewest = SIZE_MAX;
    for (const char *separator = ",;\t| "; *separator; separator++) {
        size_t lost = 0;
        for (size_t line = first_typical_line(sample); line < sample->count; line++) {
            if (!split_unless_comment(sample, line, *separator))
                continue;
            for (size_t i = 0; i < sample->cell_count; i++)
                if (csv_classify(sample->cells[i]) == CELL_TEXT)
                    lost += count_digits(sample->cells[i]) + (*separator == ' ');
        }
        /* Spaces also cut up dates, units and remarks, so they must do much better. */
        if (*separator == ' ' ? lost < fewest / 4 || (lost == 0 && fewest > 0) : lost < fewest) {
            fewest = lost;
            best = *separator;
        }
    }
    return best;
}

static enum csv_content content_of(const unsigned counts[CELL_KINDS], unsigned lines)
{
    unsigned moments = counts[CELL_DATE] + counts[CELL_CLOCK];
    unsigned values = counts[CELL_NUMBER] + moments;
    if (values <= counts[CELL_TEXT] || values * 4 < lines)
        return CSV_NOTHING;
    if (counts[CELL_NUMBER] >= moments)
        return CSV_NUMBERS;
    return counts[CELL_CLOCK] ? CSV_CLOCKS : CSV_DATES;
}

static bool find_columns(struct csv *csv, struct csv_sample *sample, struct error *error)
{
    unsigned counts[COLUMNS_MAX][CELL_KINDS] = {0}, lines = 0;
    for (size_t line = first_typical_line(sample); line < sample->count; line++) {
        if (!split_unless_comment(sample, line, csv->separator))
            continue;
        if (sample->cell_count > COLUMNS_MAX)
            return error_set(error,
                             "%s:%zu: more than the limit of %d columns; a sample takes a row, and "
                             "a channel a column",
                             csv->path, sample->lines[line].position.lines_before + 1, COLUMNS_MAX);
        lines++;
        for (size_t i = 0; i < sample->cell_count; i++)
            counts[i][csv_classify(sample->cells[i])]++;
    }
    for (size_t i = 0; i < COLUMNS_MAX; i++) {
        csv->formats[i].content = content_of(counts[i], lines);
        if (csv->formats[i].content == CSV_NOTHING)
            continue;
        if (csv->column_count == 0)
            csv->key_column = i;
        csv->column_count = i + 1;
    }
    csv->has_margin = csv->key_column == 1 && counts[0][CELL_MISSING] * 2 > lines;
    return true;
}

/* Of the line last split. */
static bool looks_like_row(const struct csv *csv, const struct csv_sample *sample)
{
    if (csv->has_margin && sample->cells[0][0] != '\0')
        return false;
    size_t values = 0, columns = 0;
    for (size_t i = 0; i < csv->column_count; i++) {
        enum csv_cell cell = csv_classify(sample->cells[i]);
        if (csv->formats[i].content == CSV_NOTHING)
            continue;
        if (i == csv->key_column && (cell == CELL_TEXT || cell == CELL_MISSING))
            return false;
        columns++;
        values += cell != CELL_TEXT && sample->cells[i][0] != '\0' &&
                  (cell == CELL_NUMBER || cell == CELL_MISSING) ==
                      (csv->formats[i].content == CSV_NUMBERS);
    }
    return values == columns || (values >= 2 && values * 2 > columns);
}

static bool find_first_row(const struct csv *csv, struct csv_sample *sample)
{
    for (size_t line = 0; line < sample->count && csv->column_count > 0; line++) {
        if (split_unless_comment(sample, line, csv->separator) && looks_like_row(csv, sample)) {
            sample->first_row = line;
            return true;
        }
    }
    return false;
}

/* How a column writes its numbers. */
struct evidence {
    size_t points, commas; /* cells that can be read with that decimal mark alone */
    size_t doubtful_line;  /* with a cell such as 1,234 or 1.234; 0 if there is none */
    char doubtful[16];
    bool has_hundreds; /* without a mark, as grouped thousands would have beside them */
};

static void weigh(const char *cell, size_t line_number, struct evidence *evidence)
{
    struct number by_point, by_comma;
    bool point = number_parse(cell, '.', &by_point), comma = number_parse(cell, ',', &by_comma);
    evidence->points += point && !comma;
    evidence->commas += comma && !point;
    if (!point || !comma)
        return;
    if (by_point.value == by_comma.value) {
        evidence->has_hundreds |= fabs(by_point.value) >= 100;
    } else if (!evidence->doubtful_line) {
        evidence->doubtful_line = line_number;
        word_copy(evidence->doubtful, sizeof evidence->doubtful, cell, strlen(cell));
    }
}

/* A column's own cells decide, or else the rest of the file. Returns 0 if nothing does. */
static char choose_mark(const struct evidence *own, const struct evidence *all, char separator)
{
    if (own->points || own->commas)
        return own->commas > own->points ? ',' : '.';
    if (all->points || all->commas)
        return all->commas > all->points ? ',' : '.';
    if (!own->doubtful_line)
        return separator == ';' ? ',' : '.';
    if (strchr(own->doubtful, ','))
        return separator == ';' && !own->has_hundreds ? ',' : 0;
    return own->has_hundreds && separator != ',' ? 0 : '.';
}

static bool find_decimal_marks(struct csv *csv, struct csv_sample *sample, struct error *error)
{
    struct evidence columns[COLUMNS_MAX] = {0}, all = {0};
    for (size_t line = sample->first_row; line < sample->count; line++)
        if (split_unless_comment(sample, line, csv->separator))
            for (size_t i = 0; i < csv->column_count; i++)
                if (csv->formats[i].content == CSV_NUMBERS)
                    weigh(sample->cells[i], sample->lines[line].position.lines_before + 1,
                          &columns[i]);
    for (size_t i = 0; i < csv->column_count; i++) {
        all.points += columns[i].points;
        all.commas += columns[i].commas;
    }
    for (size_t i = 0; i < COLUMNS_MAX; i++) {
        csv->formats[i].decimal_mark = choose_mark(&columns[i], &all, csv->separator);
        csv->formats[i].mark_is_guessed =
            csv->separator == ';' && !all.points && !all.commas && strchr(columns[i].doubtful, '.');
        if (!csv->formats[i].decimal_mark)
            return error_set(error,
                             "%s:%zu: the mark in '%s' could stand before decimals or thousands; "
                             "save the file with decimal points and no thousands separators",
                             csv->path, columns[i].doubtful_line, columns[i].doubtful);
    }
    return true;
}

struct trend {
    size_t count;
    double first, last;
};

static void follow(const char *cell, struct csv_format *format, struct trend *trend)
{
    struct number number;
    if (!number_parse(cell, format->decimal_mark, &number))
        return;
    double value = number.value * number.unit.scale;
    size_t decimals = strlen(strchrnul(cell, format->decimal_mark));
    if (trend->count++ == 0) {
        trend->first = value;
        format->rises = format->counts = format->is_whole = true;
        format->decimals = decimals;
    } else {
        format->rises &= value >= trend->last;
        format->counts &= value == trend->last + 1;
    }
    format->is_whole &= value == floor(value);
    if (decimals != format->decimals)
        format->decimals = 0;
    trend->last = value;
}

static void find_trends(struct csv *csv, struct csv_sample *sample)
{
    struct trend trends[COLUMNS_MAX] = {0};
    /* Not the last line, which may be cut short. */
    for (size_t line = sample->first_row; line + 1 < sample->count; line++)
        if (split_unless_comment(sample, line, csv->separator) && looks_like_row(csv, sample))
            for (size_t i = 0; i < csv->column_count; i++)
                follow(sample->cells[i], &csv->formats[i], &trends[i]);
    for (size_t i = 0; i < csv->column_count; i++) {
        csv->formats[i].rises &= trends[i].last > trends[i].first;
        csv->formats[i].counts &= csv->formats[i].is_whole && trends[i].count > 1;
        if (trends[i].count < 8)
            csv->formats[i].decimals = 0;
    }
}

bool csv_find_layout(struct csv *csv, struct csv_sample *sample, struct error *error)
{
    if (strstr(csv_sample_line(sample, sample->count > 2 ? 2 : 0), "Plotname:"))
        return error_set(error,
                         "%s: this is a SPICE raw file; export the traces as text (wrdata in "
                         "ngspice, File > Export data in LTspice)",
                         csv->path);
    csv->separator = find_separator(sample);
    if (!find_columns(csv, sample, error))
        return false;
    if (!find_first_row(csv, sample))
        return error_set(error,
                         "%s: no rows of numbers in the first %d lines; cells may be separated by "
                         "commas, semicolons, tabs or spaces",
                         csv->path, CSV_SAMPLE_LINES / 2);
    csv->first_row = sample->lines[sample->first_row].position;
    if (!find_decimal_marks(csv, sample, error))
        return false;
    find_trends(csv, sample);
    return true;
}
