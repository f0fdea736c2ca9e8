#include "waveforms/load_curve/survey.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "waveforms/table/number.h"
#include "waveforms/table/timestamp.h"
#include "waveforms/table/words.h"

static void see_value(struct surveyed *column, const char *cell)
{
    char text[COLUMN_NAME_SIZE];
    word_copy(text, sizeof text, cell, strlen(cell));
    size_t at = 0;
    while (at < column->value_count && strcmp(column->values[at], text) != 0)
        at++;
    bool is_change = column->cells++ > 0 && (at != column->last_value || at == SURVEY_VALUES_MAX);
    column->changes += is_change;
    column->returns += is_change && at < column->value_count;
    column->last_value = at;
    if (at == SURVEY_VALUES_MAX)
        column->has_more_values = true;
    else if (at == column->value_count)
        memcpy(column->values[column->value_count++], text, strlen(text) + 1);
}

static void see_number(struct surveyed *column, const char *cell, double value)
{
    if (column->numbers++ == 0) {
        column->least = column->most = value;
        column->least_step = INFINITY;
    } else if (value != column->last) {
        column->least_step = fmin(column->least_step, fabs(value - column->last));
    }
    column->least = fmin(column->least, value);
    column->most = fmax(column->most, value);
    column->last = value;
    column->has_fraction |= value != floor(value);

    struct timestamp unused;
    column->compact_dates += timestamp_from_number(value, &unused);
    column->compact_clocks += fmod(value, 100) < 60;
    column->padded += cell[0] == '0' && strspn(cell, "0123456789") >= 4;
}

static void see_cell(struct surveyed *column, const char *cell, char decimal_mark)
{
    struct number number;
    if (number_parse(cell, decimal_mark, &number))
        see_number(column, cell, number.value);
    else if (number_is_missing(cell))
        return;
    else
        column->texts++;
    see_value(column, cell);
}

/* Most rows have the label of the row before, which spares the search. */
static void see_label(struct surveyed *column, const char *cell)
{
    if (column->value_count > 0 && strcmp(cell, column->values[column->last_value]) == 0)
        column->cells++;
    else if (!number_is_missing(cell))
        see_value(column, cell);
}

static bool is_followed(const struct survey *survey, size_t at)
{
    const struct surveyed *column = &survey->columns[at];
    bool is_text = survey->csv->columns[at].role == ROLE_NONE && column->texts > 0;
    return (is_text || column->meaning.traits & TRAIT_IDENTIFIER) && !column->has_more_values;
}

/* False once no column needs more rows. */
static bool see_row(struct survey *survey, size_t row)
{
    const struct csv *csv = survey->csv;
    bool wants_more = row < CSV_SAMPLE_LINES;
    for (size_t i = 0; i < csv->width; i++) {
        if (row < CSV_SAMPLE_LINES) {
            see_cell(&survey->columns[i], csv->cells[i], csv->formats[i].decimal_mark);
        } else if (is_followed(survey, i)) {
            wants_more = true;
            see_label(&survey->columns[i], csv->cells[i]);
        }
    }
    return wants_more;
}

/* Beside "Load (B)", the A of "Load (A)" is a phase. Beside "Current (A)", B is in amperes too. */
static void settle_letters(struct survey *survey)
{
    size_t width = survey->csv->width;
    for (size_t b = 0; b < width; b++) {
        struct meaning *second = &survey->columns[b].meaning;
        if (second->phase != PHASE_B || second->unit.quantity != QUANTITY_UNKNOWN)
            continue;
        for (size_t i = 0; i < width; i++) {
            struct meaning *other = &survey->columns[i].meaning;
            if (other->phase > PHASE_D || other->traits != second->traits)
                continue;
            if (other->traits & TRAIT_CURRENT && other->unit.quantity == QUANTITY_UNKNOWN)
                other->unit = (struct unit){QUANTITY_CURRENT, 1};
            else if (!(other->traits & TRAIT_CURRENT) && other->unit.quantity == QUANTITY_CURRENT)
                other->unit = UNIT_UNKNOWN;
        }
    }
}

bool survey_open(struct survey *survey, const char *path, struct error *error)
{
    *survey = (struct survey){.csv = csv_open(path, error)};
    struct csv *csv = survey->csv;
    if (!csv)
        return false;
    survey->columns = memory_zeroed(csv->width, sizeof *survey->columns);
    if (!survey->columns)
        return error_set(error, "%s: out of memory", path);
    for (size_t i = 0; i < csv->width; i++)
        survey->columns[i].meaning = meaning_of_column(&csv->columns[i]);
    settle_letters(survey);

    enum text_result result;
    for (size_t row = 0; result = csv_read_row(csv, error), result == TEXT_LINE; row++)
        if (!see_row(survey, row))
            break;
    return result != TEXT_ERROR;
}

void survey_close(struct survey *survey)
{
    csv_close(survey->csv);
    free(survey->columns);
}

bool survey_is_numeric(const struct survey *survey, size_t column)
{
    const struct surveyed *seen = &survey->columns[column];
    if (survey->csv->formats[column].content != CSV_NOTHING)
        return survey->csv->formats[column].content == CSV_NUMBERS;
    return seen->numbers > seen->texts ||
           (seen->texts == 0 && seen->meaning.unit.quantity != QUANTITY_UNKNOWN &&
            seen->meaning.traits & (TRAIT_IMPORT | TRAIT_EXPORT));
}

bool survey_has_labels(const struct survey *survey, size_t column)
{
    const struct surveyed *seen = &survey->columns[column];
    if (seen->value_count < 2 || survey->csv->columns[column].role == ROLE_TIME)
        return false;
    if (!survey_is_numeric(survey, column))
        return true;
    return !seen->has_fraction && !seen->has_more_values &&
           seen->meaning.unit.quantity == QUANTITY_UNKNOWN &&
           !(seen->meaning.traits & TRAITS_OF_A_LOAD);
}
