/* The numbers of scan.h. */
#include "sim/engine/scenario/syntax/scan.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "sim/base/bytes.h"
#include "sim/base/decimal.h"

#define DIGITS "0123456789"
#define HEX_DIGITS DIGITS "ABCDEFabcdef"
#define MINUS_SIGN "\u2212"
#define NS_PER_DAY (86400 * NS_PER_S)

static const struct quantity durations = {
    "a duration, such as 300ms",
    0,
    (double)(SCAN_DURATION_MAX_DAYS *NS_PER_DAY),
    {{"d", 864e11}, {"h", 36e11}, {"min", 6e10}, {"s", 1e9}, {"ms", 1e6}, {"us", 1e3}}};

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

bool scan_at_number(struct scan *scan)
{
    const char *at = scan_rest(scan);
    at += *at == '-' || *at == '+';
    return is_digit(at[*at == '.']) || strncmp(at, MINUS_SIGN, strlen(MINUS_SIGN)) == 0;
}

/* In "3:20,5:10" the comma parts two harmonics; in "3:20,5" it is a decimal mark. */
static bool is_decimal_mark(const char *at)
{
    return *at == '.' || (*at == ',' && is_digit(at[1]) && at[1 + strspn(at + 1, DIGITS)] != ':');
}

static bool scan_decimal(struct scan *scan, const char *what, double *value, struct error *error)
{
    struct scan rest = *scan;
    bool negative = scan_symbol(&rest, "-") || scan_symbol(&rest, MINUS_SIGN);
    const char *start = rest.at + (!negative && *rest.at == '+');
    size_t whole = strspn(start, DIGITS);
    bool has_mark = is_decimal_mark(start + whole);
    size_t fraction = has_mark ? strspn(start + whole + 1, DIGITS) : 0;
    if (whole + fraction == 0)
        return scan_fail(scan, what, error);
    if (start[whole] == ',' && fraction == 3 && whole <= 3 && start[0] != '0')
        return error_set(error,
                         "the comma in '%.*s' may be a decimal mark or part the thousands; write a "
                         "decimal point, or leave the comma out",
                         (int)(whole + 1 + fraction), start);

    scan->at = decimal_parse(start, has_mark ? ".," : "", value);
    if (negative)
        *value = -*value;
    return true;
}

static size_t unit_length(const char *at)
{
    size_t length = 0;
    while (isalpha((unsigned char)at[length]) || at[length] == '%' ||
           (at[length] == '/' && length > 0 && isalpha((unsigned char)at[length + 1])))
        length++;
    return length;
}

/* The factor of the unit that comes next, which is then taken; or 0. */
static double scan_unit(struct scan *scan, const struct quantity *quantity)
{
    struct scan rest = *scan;
    const char *name = scan_rest(&rest);
    size_t length = unit_length(name);
    if (scan_symbol(&rest, "\u00B0")) {
        name = "deg";
        length = strlen(name);
    } else if (scan_symbol(&rest, "\u00B5s") || scan_symbol(&rest, "\u03BCs")) {
        name = "us";
        length = strlen(name);
    } else {
        rest.at += length;
    }
    for (size_t i = 0; i < COUNT_OF(quantity->units) && quantity->units[i].name; i++) {
        const struct unit *unit = &quantity->units[i];
        if (strlen(unit->name) == length && strncasecmp(unit->name, name, length) == 0) {
            *scan = rest;
            return unit->factor;
        }
    }
    return 0;
}

static bool scan_not_finite(struct scan *scan, double *value)
{
    if (scan_keyword(scan, "nan"))
        *value = NAN;
    else if (scan_keyword(scan, "inf") || scan_keyword(scan, "+inf"))
        *value = INFINITY;
    else if (scan_keyword(scan, "-inf"))
        *value = -INFINITY;
    else
        return false;
    return true;
}

bool scan_number(struct scan *scan, const struct quantity *quantity, double *value,
                 struct error *error)
{
    const char *unit = quantity->units[0].name ? quantity->units[0].name : "";
    const char *start = scan_rest(scan);
    if (isinf(quantity->max) && scan_not_finite(scan, value))
        return true;
    if (!scan_decimal(scan, "a number", value, error))
        return error_prefix(error, "%s: ", quantity->what);

    double factor = scan_unit(scan, quantity);
    if (factor == 0 && unit_length(scan->at) > 0)
        return error_set(error, "%s: '%.*s' is not its unit; write %s%s", quantity->what,
                         (int)unit_length(scan->at), scan->at, *unit ? "" : "the number alone",
                         unit);
    *value *= factor == 0 ? 1 : factor;
    if (*value < quantity->min || *value > quantity->max)
        return error_set(error, "%s: %.*s is out of range; use %.10g to %.10g%s%s", quantity->what,
                         (int)(scan->at - start), start, quantity->min, quantity->max,
                         *unit ? " " : "", unit);
    return true;
}

/* A number past 64 bits is no number. */
static bool scan_digits(struct scan *scan, unsigned base, uint64_t *value)
{
    const char *at = scan_rest(scan);
    bool prefixed = strncasecmp(at, "0x", 2) == 0;
    at += prefixed ? 2 : 0;
    size_t length = strspn(at, HEX_DIGITS);
    bool suffixed = !prefixed && tolower((unsigned char)at[length]) == 'h';
    if (prefixed || suffixed)
        base = 16;
    else if (base == 10)
        length = strspn(at, DIGITS);
    const char *end = at + length + suffixed;
    if (length == 0 || isalnum((unsigned char)*end) || (*end == '.' && is_digit(end[1])))
        return false;

    *value = 0;
    for (size_t i = 0; i < length; i++) {
        uint64_t digit = (uint64_t)hex_digit(at[i]);
        if (*value > (UINT64_MAX - digit) / base)
            return false;
        *value = *value * base + digit;
    }
    scan->at = end;
    return true;
}

bool scan_integer(struct scan *scan, const char *what, uint32_t min, uint32_t max, uint32_t *value,
                  struct error *error)
{
    uint64_t wide;
    if (!scan_digits(scan, 10, &wide)) {
        char wanted[64];
        snprintf(wanted, sizeof wanted, "a whole number from %u to %u", min, max);
        scan_fail(scan, wanted, error);
        return error_prefix(error, "%s: ", what);
    }
    if (wide < min || wide > max)
        return error_set(error, "%s: %" PRIu64 " is out of range; use %u to %u", what, wide, min,
                         max);
    *value = (uint32_t)wide;
    return true;
}

bool scan_seed(struct scan *scan, uint64_t *seed, struct error *error)
{
    return scan_digits(scan, 10, seed) ||
           scan_fail(scan, "a seed from 0 to 18446744073709551615", error);
}

bool scan_hex(struct scan *scan, const char *what, uint32_t max, uint32_t *value,
              struct error *error)
{
    uint64_t wide;
    if (!scan_digits(scan, 16, &wide)) {
        scan_fail(scan, "a hexadecimal number", error);
        return error_prefix(error, "%s: ", what);
    }
    if (wide > max)
        return error_set(error, "%s: %" PRIX64 "h is out of range; use 0 to %Xh", what, wide, max);
    *value = (uint32_t)wide;
    return true;
}

bool scan_duration(struct scan *scan, time_ns *duration, struct error *error)
{
    const char *start = scan_rest(scan);
    double total_ns = 0;
    do {
        double value = 0;
        if (!scan_decimal(scan, durations.what, &value, error))
            return false;
        double factor = scan_unit(scan, &durations);
        if (factor == 0 && (value != 0 || unit_length(scan->at) > 0))
            return error_set(error, "the duration '%.*s' needs one of the units us ms s min h d",
                             (int)((size_t)(scan->at - start) + unit_length(scan->at)), start);
        total_ns += value * factor;
    } while (is_digit(*scan->at));

    if (!(total_ns >= 0 && total_ns <= durations.max))
        return error_set(error, "the duration '%.*s' is out of range; use 0s to %dd",
                         (int)(scan->at - start), start, SCAN_DURATION_MAX_DAYS);
    *duration = llround(total_ns);
    return true;
}

void format_duration(struct buffer *out, time_ns duration)
{
    bool short_one = duration > 0 && duration < NS_PER_S;
    time_ns unit = short_one ? NS_PER_MS : NS_PER_S;
    time_ns fraction = duration % unit;
    int digits = short_one ? 6 : 9;
    buffer_printf(out, "%" PRId64, duration / unit);
    if (fraction > 0) {
        for (; fraction % 10 == 0; fraction /= 10)
            digits--;
        buffer_printf(out, ".%0*" PRId64, digits, fraction);
    }
    buffer_add(out, short_one ? "ms" : "s");
}

void format_number(struct buffer *out, double value)
{
    char text[32] = "nan";
    for (int digits = 15; digits <= 17 && !isnan(value); digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        double read_back;
        if (decimal_parse(text, ".,", &read_back) && read_back == value)
            break;
    }
    buffer_add(out, text);
}
