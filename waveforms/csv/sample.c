#include "waveforms/csv/sample.h"

#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "waveforms/table/cells.h"
#include "waveforms/table/number.h"
#include "waveforms/table/timestamp.h"

#define SAMPLE_SIZE_MAX ((size_t)2 * 1024 * 1024)
#define CELL_LINES_MAX 32

enum csv_cell csv_classify(const char *cell)
{
    struct number number;
    struct timestamp timestamp;
    if (number_parse(cell, '.', &number) || number_parse(cell, ',', &number))
        return CELL_NUMBER;
    if (timestamp_parse(cell, &timestamp))
        return timestamp.has_clock ? CELL_CLOCK : CELL_DATE;
    return number_is_missing(cell) ? CELL_MISSING : CELL_TEXT;
}

static size_t comment_sign_length(const char *line)
{
    /* A semicolon begins a comment only before a word: it also separates cells. */
    if (line[0] == ';')
        return line[1] == ' ' && (line[2] | 0x20) >= 'a' && (line[2] | 0x20) <= 'z';
    if (line[0] == '#')
        return strncmp(line, "#N/A", 4) != 0;
    return line[0] == '/' && line[1] == '/' ? 2 : line[0] == '%';
}

bool csv_is_comment(const char *line)
{
    return comment_sign_length(line) > 0;
}

/* Adds lines to `joined` until its open quote is closed. False if none soon closes it. */
static bool join_lines(struct csv *csv)
{
    enum quoting quoting = QUOTE_OPEN;
    for (int count = 0; quoting == QUOTE_OPEN && count < CELL_LINES_MAX; count++) {
        char *line;
        struct error unused; /* it comes again when the line is read by itself */
        if (csv->joined.length > TEXT_LINE_MAX ||
            text_file_read(csv->file, &line, &unused) != TEXT_LINE)
            return false;
        buffer_printf(&csv->joined, " %s", line);
        quoting = cells_quoting(line, true);
    }
    return quoting == QUOTES_CLOSED && !csv->joined.failed;
}

enum text_result csv_read_line(struct csv *csv, char **line, struct error *error)
{
    struct text_position start = text_file_tell(csv->file);
    enum text_result result = text_file_read(csv->file, line, error);
    if (result != TEXT_LINE || cells_quoting(*line, false) != QUOTE_OPEN || csv_is_comment(*line))
        return result;
    buffer_clear(&csv->joined);
    buffer_add(&csv->joined, *line);
    if (join_lines(csv)) {
        *line = csv->joined.data;
        return TEXT_LINE;
    }
    text_file_seek(csv->file, start);
    return text_file_read(csv->file, line, error);
}

static bool read_lines(struct csv *csv, struct csv_sample *sample, struct error *error)
{
    size_t longest = 0;
    while (sample->count < CSV_SAMPLE_LINES && sample->text.length < SAMPLE_SIZE_MAX) {
        struct text_position position = text_file_tell(csv->file);
        char *line;
        enum text_result result = csv_read_line(csv, &line, error);
        if (result == TEXT_ERROR)
            return false;
        if (result == TEXT_END)
            break;
        if (line[strspn(line, " \t\f,;|\"")] == '\0')
            continue;
        size_t length = strlen(line);
        sample->lines[sample->count].start = sample->text.length;
        sample->lines[sample->count++].position = position;
        buffer_append(&sample->text, line, length + 1);
        longest = length > longest ? length : longest;
    }
    if (sample->count == 0)
        return error_set(error, "%s: the file is empty", csv->path);
    sample->scratch = memory_allocate(longest + 1);
    return (sample->scratch && !sample->text.failed) ||
           error_set(error, "%s: out of memory", csv->path);
}

struct csv_sample *csv_sample_read(struct csv *csv, struct error *error)
{
    struct csv_sample *sample = memory_zeroed(1, sizeof *sample);
    if (!sample)
        error_set(error, "%s: out of memory", csv->path);
    else if (read_lines(csv, sample, error))
        return sample;
    csv_sample_free(sample);
    return NULL;
}

void csv_sample_free(struct csv_sample *sample)
{
    if (!sample)
        return;
    buffer_free(&sample->text);
    free(sample->scratch);
    free(sample);
}

const char *csv_sample_line(const struct csv_sample *sample, size_t line)
{
    return sample->text.data + sample->lines[line].start;
}

void csv_sample_split(struct csv_sample *sample, size_t line, char separator)
{
    const char *text = csv_sample_line(sample, line);
    /* A "#" that is a cell by itself heads a column of row numbers. */
    if (text[1] != separator || separator == ' ')
        text += comment_sign_length(text);
    size_t length = strlen(text);
    memcpy(sample->scratch, text, length + 1);
    sample->cell_count =
        cells_split(sample->scratch, separator, sample->cells, COUNT_OF(sample->cells));
    for (size_t i = sample->cell_count; i < COUNT_OF(sample->cells); i++)
        sample->cells[i] = sample->scratch + length;
}
