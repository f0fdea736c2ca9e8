#include "waveforms/table/number.h"

#include <math.h>
#include <string.h>

#include "sim/base/decimal.h"
#include "waveforms/table/words.h"

static const char *skip(const char *text, const char *expected)
{
    size_t length = strlen(expected);
    return strncmp(text, expected, length) == 0 ? text + length : text;
}

static const char *read_sign(const char *text, bool *negative)
{
    const char *rest = *text == '-' ? text + 1 : *text == '\xE2' ? skip(text, "−") : text;
    *negative = rest != text;
    return *text == '+' ? text + 1 : rest;
}

/* Past the mark at `text` if exactly three digits follow it; otherwise `text`. */
static const char *skip_thousands_mark(const char *text, char decimal_mark)
{
    if (*text == '\0' || *text == decimal_mark)
        return text;
    const char *group = text + 1;
    if (!strchr(".,' ", *text))
        group = skip(skip(skip(text, "\u00A0"), "\u202F"), "’");
    return strspn(group, "0123456789") == 3 ? group : text;
}

static const char *read_whole_part(const char *text, char mark, struct decimal *decimal)
{
    bool may_group = *text != '0';
    text = decimal_read_whole(decimal, text);
    if (!may_group || decimal->digits == 0 || decimal->digits > 3)
        return text;
    for (const char *group; group = skip_thousands_mark(text, mark), group != text;)
        text = decimal_read_whole(decimal, group);
    return text;
}

/* Fortran writes D for E. */
static const char *read_exponent(const char *text, struct decimal *decimal)
{
    if (*text != 'e' && *text != 'E' && *text != 'D' && *text != 'd')
        return text;
    bool negative;
    const char *digits = read_sign(text + 1, &negative);
    return is_digit(*digits) ? decimal_read_exponent(decimal, digits, negative) : text;
}

static bool read_unit(const char *text, struct number *number)
{
    text = skip(text + strspn(text, " "), "\u00A0");
    if (unit_parse(text, &number->unit))
        return true;
    double factor = unit_prefix(text);
    number->value *= factor;
    return factor != 0;
}

bool number_parse(const char *text, char mark, struct number *number)
{
    bool negative;
    struct decimal decimal = {0};
    bool in_brackets = *text == '(';
    text = read_whole_part(read_sign(text + in_brackets, &negative), mark, &decimal);
    if (*text == mark)
        text = decimal_read_fraction(&decimal, text + 1);
    if (decimal.digits == 0)
        return false;
    text = read_exponent(text, &decimal);

    /* Accounting formats write (5) or 5- for -5. */
    if (!negative && text[0] == (in_brackets ? ')' : '-') && text[1] == '\0') {
        negative = true;
        text++;
    } else if (in_brackets) {
        return false;
    }

    double magnitude = decimal_value(decimal);
    *number = (struct number){negative ? -magnitude : magnitude, UNIT_UNKNOWN};
    return (*text == '\0' || read_unit(text, number)) && isfinite(number->value);
}

bool number_parse_plain(const char *text, double *value)
{
    struct number number;
    if (!number_parse(text, '.', &number) || number.unit.quantity != QUANTITY_UNKNOWN)
        return false;
    *value = number.value;
    return true;
}

bool number_is_missing(const char *text)
{
    bool negative;
    text = read_sign(text, &negative);
    return *text == '\0' || strcasecmp(text, "no data") == 0 ||
           word_in(text, "nan na n/a #n/a #nv null none - -- ? – — inf infinity ∞ ol over nil nd "
                         "n.a. n/d k.a. \\N unavailable unknown undefined missing offline invalid");
}
