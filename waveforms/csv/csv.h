/* A table in a text file: finds its separator, decimal mark, header and first row by itself. */
#ifndef PMSIM_WAVEFORMS_CSV_CSV_H
#define PMSIM_WAVEFORMS_CSV_CSV_H

#include "sim/base/buffer.h"
#include "sim/base/text_file.h"
#include "waveforms/table/column.h"

/* The layout is judged from so many lines, so the rows must begin within the first half of them. */
#define CSV_SAMPLE_LINES 2000

enum csv_content { CSV_NOTHING, CSV_NUMBERS, CSV_DATES, CSV_CLOCKS /* with or without dates */ };

/* What the first rows show of a column. */
struct csv_format {
    enum csv_content content;
    char decimal_mark;
    bool mark_is_guessed; /* between semicolons, and all such as 1.234 */
    bool rises;           /* never falls, and ends higher than it began */
    bool counts;          /* whole numbers, each one more than the last */
    bool is_whole;        /* no value has a fraction */
    size_t decimals;      /* characters from the decimal mark on, if every row has as many; or 0 */
};

/* Anybody may read the fields. */
struct csv {
    char *path;
    struct text_file *file;
    char separator;
    struct text_position first_row;

    size_t column_count; /* up to the last that holds values */
    size_t width;        /* with the columns of text that the header names after those */
    struct column columns[COLUMNS_MAX];
    struct csv_format formats[COLUMNS_MAX];
    size_t key_column;    /* a line without a value here is no row */
    bool has_margin;      /* the first cell of a row is empty, and that of a setting is its name */
    double stated_step_s; /* between rows, if the header gives it or a rate; or 0 */

    char *cells[COLUMNS_MAX + 1];         /* of the row last read: `width` of them */
    struct buffer joined;                 /* that row, if it took several lines */
    size_t stray_lines, first_stray_line; /* among the rows, and not comments */
    size_t cut_line;                      /* in which the file stops short, or 0 */
};

struct csv *csv_open(const char *path, struct error *error);
void csv_close(struct csv *csv);

/* Goes back to the first row, and forgets what csv_remark would warn of. */
void csv_rewind(struct csv *csv);

/* Reads the next row into `cells`, passing over empty lines, comments and repeated headers. */
enum text_result csv_read_row(struct csv *csv, struct error *error);

/* A cell of that row, in the column's unit; NAN if it is missing. */
bool csv_number(const struct csv *csv, size_t column, double *value, struct error *error);

/* The same, for a column whose unit the caller knows better. */
bool csv_number_in(const struct csv *csv, size_t column, struct unit unit, double *value,
                   struct error *error);

/* Begins the error with the file and the line last read. Returns false. */
bool csv_locate(const struct csv *csv, struct error *error);

/* Warns of stray lines and of a last row that is cut short. */
void csv_remark(const struct csv *csv, const struct reporter *reporter);

#endif
