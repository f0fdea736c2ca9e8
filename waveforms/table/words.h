/* Small helpers for the text of headers and cells. Case is ignored in ASCII letters only. */
#ifndef PMSIM_WAVEFORMS_TABLE_WORDS_H
#define PMSIM_WAVEFORMS_TABLE_WORDS_H

#include <stdbool.h>

#include "sim/base/units.h"

static inline bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* `list` has a space between its words. */
bool word_in(const char *word, const char *list);

/*
 * Copies as much as fits, with spaces for control characters and plain brackets for full-width
 * ones. False if something was cut.
 */
bool word_copy(char *to, size_t size, const char *from, size_t length);

/* Both cut the end of `text` in place and return its new start. */
char *word_strip(char *text, const char *characters);
char *word_trim(char *text); /* of white space, no-break spaces included */

/* What follows the last dot of a file's name, or "". */
const char *path_extension(const char *path);

/*
 * A new string: `path` with another extension of three letters, in whichever case exists. NULL if
 * memory runs out.
 */
char *path_sibling(const char *path, const char *extension);

#endif
