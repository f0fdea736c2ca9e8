/*
 * Decimal numbers from text, whatever the locale.
 *
 * A reader knows its own signs, marks and units. It hands the runs of digits between them to a
 * zeroed `struct decimal`, and takes the value at the end.
 */
#ifndef PMSIM_BASE_DECIMAL_H
#define PMSIM_BASE_DECIMAL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* `mantissa` times ten to the `exponent`. Digits past the nineteenth are taken for zeros. */
struct decimal {
    uint64_t mantissa;
    int exponent;
    size_t digits; /* that have been read, those of the exponent aside */
};

/* Each takes the digits at `text`, if there are any, and returns what follows them. */
const char *decimal_read_whole(struct decimal *decimal, const char *text);
const char *decimal_read_fraction(struct decimal *decimal, const char *text);
const char *decimal_read_exponent(struct decimal *decimal, const char *text, bool negative);

/* The nearest double, or infinity. */
double decimal_value(struct decimal decimal);

/*
 * Reads a number as C writes it, "-1.5e3", but with any of `marks` for the point. Returns what
 * follows it, or NULL if there is no number.
 */
const char *decimal_parse(const char *text, const char *marks, double *value);

#endif
