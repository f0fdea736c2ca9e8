/* A line, cut at its blanks, and the numbers that its words may be. */
#ifndef PMSIM_HOST_CAPTURE_FORMATS_WORDS_H
#define PMSIM_HOST_CAPTURE_FORMATS_WORDS_H

#include <stdbool.h>

#include "sim/base/units.h"

/* Enough for a CAN FD frame in ASC. The rest of a longer line is left out. */
#define WORDS_MAX 96

struct words {
    const char *word[WORDS_MAX];
    size_t count, next;
};

/* Cuts `text` in place, and drops a terminal's colours. */
void words_split(struct words *words, char *text);

/* Past the end, these two give "". */
const char *words_peek(const struct words *words, size_t ahead);
const char *words_take(struct words *words);

/* Takes the next word if it is this one, in any case. */
bool words_accept(struct words *words, const char *word);

/* Reads all the digits at `text`. Returns what follows; NULL if there is none, or past `max`. */
const char *number_read(const char *text, unsigned base, uint32_t max, uint32_t *value);

/* The same, for a word that is nothing else. */
bool number_is(const char *word, unsigned base, uint32_t max, uint32_t *value);

/* Reads "12.000345" exactly. Returns what follows, or NULL. */
const char *seconds_read(const char *text, time_ns *time);

#endif
