/*
 * Reads words and values off the front of a text, as people type them.
 *
 * Every function first skips blanks, and case never matters. One that takes an error says there
 * what it wanted and what it found; the others leave the text alone when they return false.
 */
#ifndef PMSIM_ENGINE_SCENARIO_SYNTAX_SCAN_H
#define PMSIM_ENGINE_SCENARIO_SYNTAX_SCAN_H

#include "sim/base/buffer.h"
#include "sim/base/error.h"

#define SCAN_WORD_MAX 63
#define SCAN_DURATION_MAX_DAYS 1000

struct scan {
    const char *at;
};

struct word {
    char text[SCAN_WORD_MAX + 1];
};

/* A kind of number: what it is called, its range, and the units that may follow it. */
struct quantity {
    const char *what;
    double min, max; /* in the first unit. With infinite ends, nan and inf are numbers too */
    struct unit {
        const char *name;
        double factor; /* to the first unit */
    } units[10];
};

/* What is left, without its leading blanks. */
const char *scan_rest(struct scan *scan);
bool scan_at_end(struct scan *scan);
bool scan_at_number(struct scan *scan);
bool scan_end(struct scan *scan, struct error *error);

/* "expected WHAT, found ...". Returns false. */
bool scan_fail(struct scan *scan, const char *what, struct error *error);

/* Take the text if it comes next: as a whole word, or as punctuation. */
bool scan_keyword(struct scan *scan, const char *keyword);
bool scan_symbol(struct scan *scan, const char *symbol);

/* Up to a blank or one of `=,`. */
bool scan_word(struct scan *scan, const char *what, struct word *word, struct error *error);
bool scan_choice(struct scan *scan, const char *what, const char *const *names, size_t count,
                 size_t *index, struct error *error);
bool scan_yes_no(struct scan *scan, bool *value, struct error *error);

/* With a decimal point or comma, and perhaps a unit. */
bool scan_number(struct scan *scan, const struct quantity *quantity, double *value,
                 struct error *error);

/* Decimal, unless marked with 0x or h. */
bool scan_integer(struct scan *scan, const char *what, uint32_t min, uint32_t max, uint32_t *value,
                  struct error *error);
bool scan_seed(struct scan *scan, uint64_t *seed, struct error *error);

/* Hexadecimal, marked or not. */
bool scan_hex(struct scan *scan, const char *what, uint32_t max, uint32_t *value,
              struct error *error);

/* 300ms, 1.5 s, 1h30min. */
bool scan_duration(struct scan *scan, time_ns *duration, struct error *error);

/* Append what the functions above read back exactly. */
void format_duration(struct buffer *out, time_ns duration);
void format_number(struct buffer *out, double value);

#endif
