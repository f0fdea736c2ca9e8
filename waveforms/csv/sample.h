/* The first lines of a CSV, from which its layout is judged. For the csv_*.c files alone. */
#ifndef PMSIM_WAVEFORMS_CSV_SAMPLE_H
#define PMSIM_WAVEFORMS_CSV_SAMPLE_H

#include "sim/base/buffer.h"
#include "waveforms/csv/csv.h"

/* Empty lines are left out. */
struct csv_sample {
    struct buffer text;
    struct {
        size_t start; /* in `text` */
        struct text_position position;
    } lines[CSV_SAMPLE_LINES];
    size_t count;
    size_t first_row;
    size_t row_cells; /* of that row, less any empty ones at its end */

    /* The line last split. */
    char *scratch;
    char *cells[COLUMNS_MAX + 1];
    size_t cell_count;
};

enum csv_cell { CELL_MISSING, CELL_NUMBER, CELL_DATE, CELL_CLOCK, CELL_TEXT, CELL_KINDS };

enum csv_cell csv_classify(const char *cell);
bool csv_is_comment(const char *line);

/* As text_file_read, but a line break within a quoted cell becomes a space. */
enum text_result csv_read_line(struct csv *csv, char **line, struct error *error);

struct csv_sample *csv_sample_read(struct csv *csv, struct error *error);
void csv_sample_free(struct csv_sample *sample);

const char *csv_sample_line(const struct csv_sample *sample, size_t line);

/* Splits a copy of the line, less any comment sign, into `cells`. Those that it lacks are "". */
void csv_sample_split(struct csv_sample *sample, size_t line, char separator);

/* The steps, in this order. The first finds the separator, the first row and the formats. */
bool csv_find_layout(struct csv *csv, struct csv_sample *sample, struct error *error);
bool csv_read_header(struct csv *csv, struct csv_sample *sample, struct error *error);
void csv_read_settings(struct csv *csv, struct csv_sample *sample);

#endif
