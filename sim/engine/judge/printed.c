#include "sim/engine/judge/printed.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "sim/base/decimal.h"

#define DIGITS "0123456789"
#define MINUS_SIGN "\u2212"

/* A master may compute in floats, and round once or twice on the way. */
#define ARITHMETIC_ERROR (2 * FLT_EPSILON)

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static bool goes_on_with_digits(const char *at, bool commas)
{
    return (*at == '.' || (commas && *at == ',')) && is_digit(at[1]);
}

static const char *read_exponent(struct decimal *decimal, const char *at)
{
    if (*at != 'e' && *at != 'E')
        return at;
    const char *digits = at + 1 + (at[1] == '-' || at[1] == '+');
    return is_digit(*digits) ? decimal_read_exponent(decimal, digits, at[1] == '-') : at;
}

/* Returns the end of the number, or NULL. */
static const char *read_way(struct printed_way *way, const char *at, char mark, bool grouped)
{
    struct decimal decimal = {0};
    bool may_group = *at != '0';
    at = decimal_read_whole(&decimal, at);
    size_t lead = decimal.digits;
    while (grouped && *at == ',' && strspn(at + 1, DIGITS) == 3)
        at = decimal_read_whole(&decimal, at + 1);
    if (grouped && (!may_group || lead == 0 || lead > 3 || decimal.digits == lead))
        return NULL;
    if (*at == mark && is_digit(at[1]) && (mark == '.' || lead > 0))
        at = decimal_read_fraction(&decimal, at + 1);
    else if (mark == ',')
        return NULL;
    at = read_exponent(&decimal, at);
    if (decimal.digits == 0 || goes_on_with_digits(at, mark == ',' || grouped))
        return NULL;
    way->value = decimal_value(decimal);
    way->last_digit = decimal_value((struct decimal){.mantissa = 1, .exponent = decimal.exponent});
    return at;
}

static void try_way(struct printed *printed, const char *digits, char mark, bool grouped)
{
    const char *end = read_way(&printed->ways[printed->count], digits, mark, grouped);
    if (end) {
        printed->count++;
        printed->length = (size_t)(end - printed->text);
    }
}

bool printed_read(struct printed *printed, const char *text, bool commas)
{
    size_t minus = *text == '-' ? 1 : strncmp(text, MINUS_SIGN, 3) == 0 ? 3 : 0;
    const char *digits = text + minus + (*text == '+');
    *printed = (struct printed){.text = text, .scale = 1};
    if (!is_digit(digits[*digits == '.']))
        return false;
    if (commas) {
        try_way(printed, digits, ',', false);
        try_way(printed, digits, '.', true);
    }
    if (printed->count == 0)
        try_way(printed, digits, '.', false);
    for (size_t i = 0; minus && i < printed->count; i++)
        printed->ways[i].value = -printed->ways[i].value;
    return printed->count > 0;
}

/* Cutting off is not allowed to give 0, which is what a master without a value tends to show. */
static bool way_is(const struct printed_way *way, double value)
{
    double slack = fabs(value) * ARITHMETIC_ERROR;
    double excess = way->value < 0 ? way->value - value : value - way->value;
    double most = way->value == 0 ? way->last_digit / 2 : way->last_digit - 2 * slack;
    return excess >= -way->last_digit / 2 - slack &&
           (excess <= way->last_digit / 2 + slack || excess < most);
}

bool printed_is(const struct printed *printed, double reading)
{
    for (size_t i = 0; isfinite(reading) && i < printed->count; i++)
        if (isfinite(printed->ways[i].last_digit) &&
            way_is(&printed->ways[i], reading * printed->scale))
            return true;
    return false;
}

bool printed_is_zero(const struct printed *printed)
{
    return printed->ways[0].value == 0;
}
