/*
 * Reads a text file as people really save it, a line at a time and in bounded memory.
 *
 * Lines come out as UTF-8 without their ends, whether the file has a byte-order mark, UTF-16, a
 * legacy code page, CRLF or CR.
 */
#ifndef PMSIM_BASE_TEXT_FILE_H
#define PMSIM_BASE_TEXT_FILE_H

#include "sim/base/error.h"

#define TEXT_LINE_MAX ((size_t)1024 * 1024)

struct text_file;

enum text_result { TEXT_LINE, TEXT_END, TEXT_ERROR };

/* NULL if the file is missing, a folder or not text; the error then begins "PATH: ". */
struct text_file *text_file_open(const char *path, struct error *error);

/* Reads `text`, which must outlive the result, as if it were the file `name`. */
struct text_file *text_file_open_text(const char *name, const char *text, struct error *error);

/* `*line` is the caller's to edit, until the next call. An error begins "PATH:LINE: ". */
enum text_result text_file_read(struct text_file *file, char **line, struct error *error);

/* Of the line last read, from 1. */
size_t text_file_line_number(const struct text_file *file);

/* False if the file stopped in the line last read, as a truncated one does. */
bool text_file_line_was_ended(const struct text_file *file);

/* The code page that the line last read was taken to be in, if that is in doubt; or NULL. */
const char *text_file_doubtful_code_page(const struct text_file *file);

/* Where the next line begins. */
struct text_position {
    uint64_t offset;
    size_t lines_before;
};

struct text_position text_file_tell(const struct text_file *file);
void text_file_seek(struct text_file *file, struct text_position position);

/* In bytes, when it was opened. */
uint64_t text_file_size(const struct text_file *file);

void text_file_close(struct text_file *file);

/*
 * Opens any regular file for reading. Returns its descriptor, or -1 with an error that begins
 * "PATH: ". A pipe or a device is refused, since it might block or never end.
 */
int regular_file_open(const char *path, uint64_t *size, struct error *error);

#endif
