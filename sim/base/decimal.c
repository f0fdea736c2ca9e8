#include "sim/base/decimal.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/units.h"

/* Far past the range of a double, and far short of that of an int. */
#define EXPONENT_MAX 100000
#define EXACT_MANTISSA_MAX (UINT64_C(1) << 53)

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static const char *read_digits(struct decimal *decimal, const char *text, bool is_fraction)
{
    for (; is_digit(*text); text++, decimal->digits++) {
        if (decimal->mantissa < UINT64_MAX / 10 - 9) {
            decimal->mantissa = decimal->mantissa * 10 + (uint64_t)(*text - '0');
            decimal->exponent -= is_fraction;
        } else {
            decimal->exponent += !is_fraction;
        }
    }
    return text;
}

const char *decimal_read_whole(struct decimal *decimal, const char *text)
{
    return read_digits(decimal, text, false);
}

const char *decimal_read_fraction(struct decimal *decimal, const char *text)
{
    return read_digits(decimal, text, true);
}

const char *decimal_read_exponent(struct decimal *decimal, const char *text, bool negative)
{
    int exponent = 0;
    for (; is_digit(*text); text++)
        if (exponent < EXPONENT_MAX)
            exponent = exponent * 10 + (*text - '0');
    decimal->exponent += negative ? -exponent : exponent;
    return text;
}

double decimal_value(struct decimal decimal)
{
    static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                    1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                    1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    /* Both operands are exact, so their one rounding is the right one. */
    if (decimal.mantissa <= EXACT_MANTISSA_MAX && abs(decimal.exponent) < (int)COUNT_OF(powers))
        return decimal.exponent < 0 ? (double)decimal.mantissa / powers[-decimal.exponent]
                                    : (double)decimal.mantissa * powers[decimal.exponent];

    /* With no decimal mark in it, this means the same in every locale. */
    char text[40];
    snprintf(text, sizeof text, "%" PRIu64 "e%d", decimal.mantissa, decimal.exponent);
    return strtod(text, NULL);
}

static const char *read_sign(const char *text, bool *negative)
{
    *negative = *text == '-';
    return text + (*text == '-' || *text == '+');
}

const char *decimal_parse(const char *text, const char *marks, double *value)
{
    bool negative;
    struct decimal decimal = {0};
    text = decimal_read_whole(&decimal, read_sign(text, &negative));
    if (*text && strchr(marks, *text))
        text = decimal_read_fraction(&decimal, text + 1);
    if (decimal.digits == 0)
        return NULL;

    if (*text == 'e' || *text == 'E') {
        bool downwards;
        const char *digits = read_sign(text + 1, &downwards);
        if (is_digit(*digits))
            text = decimal_read_exponent(&decimal, digits, downwards);
    }
    *value = negative ? -decimal_value(decimal) : decimal_value(decimal);
    return text;
}
