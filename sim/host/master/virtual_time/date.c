#include "sim/host/master/virtual_time/date.h"

#include <string.h>
#include <time.h>

/* Time may run on for sixty years from the last, before nanoseconds outgrow 63 bits. */
#define YEAR_MIN 1970
#define YEAR_MAX 2199

#define TM_YEAR_ZERO 1900

struct date {
    struct tm fields;
    time_ns fraction;
    bool has_offset;
    int offset_s;
};

static bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

static bool take(const char **text, const char *any_of)
{
    bool found = **text && strchr(any_of, **text);
    *text += found;
    return found;
}

static bool take_number(const char **text, int digits, int *value)
{
    for (*value = 0; digits > 0; digits--) {
        if (!is_digit(**text))
            return false;
        *value = *value * 10 + *(*text)++ - '0';
    }
    return true;
}

/* Two digits after an optional separator. Returns false only if they are begun and not whole. */
static bool take_part(const char **text, const char *separator, int *value)
{
    return !(take(text, separator) || is_digit(**text)) || take_number(text, 2, value);
}

static bool take_day(const char **text, struct tm *fields)
{
    if (!take_number(text, 4, &fields->tm_year))
        return false;
    bool dashes = take(text, "-");
    bool whole = take_number(text, 2, &fields->tm_mon) && take(text, "-") == dashes &&
                 take_number(text, 2, &fields->tm_mday);
    fields->tm_year -= TM_YEAR_ZERO;
    fields->tm_mon--;
    return whole;
}

static bool take_time(const char **text, struct date *date)
{
    struct tm *fields = &date->fields;
    fields->tm_sec = -1;
    if (!take_number(text, 2, &fields->tm_hour) || !take_part(text, ":", &fields->tm_min) ||
        !take_part(text, ":", &fields->tm_sec))
        return false;
    if (fields->tm_sec < 0) {
        fields->tm_sec = 0;
    } else if (take(text, ".,")) {
        if (!is_digit(**text))
            return false;
        for (time_ns unit = NS_PER_S / 10; is_digit(**text); unit /= 10)
            date->fraction += (*(*text)++ - '0') * unit;
    }
    return true;
}

static bool take_offset(const char **text, struct date *date)
{
    int sign = **text == '-' ? -1 : 1;
    int hours = 0;
    int minutes = 0;
    date->has_offset = **text != '\0';
    if (take(text, "Zz") || !take(text, "+-"))
        return true;
    if (!take_number(text, 2, &hours) || !take_part(text, ":", &minutes))
        return false;
    date->offset_s = sign * (hours * 3600 + minutes * 60);
    return hours < 24 && minutes < 60;
}

static bool is_same(const struct tm *a, const struct tm *b)
{
    return a->tm_year == b->tm_year && a->tm_mon == b->tm_mon && a->tm_mday == b->tm_mday &&
           a->tm_hour == b->tm_hour && a->tm_min == b->tm_min && a->tm_sec == b->tm_sec;
}

/* mktime moves a time that does not exist, and picks either of one that comes twice. */
static bool local_seconds(const struct tm *fields, time_t *seconds)
{
    bool found = false;
    for (int summer = -1; summer <= 1; summer++) {
        struct tm copy = *fields;
        copy.tm_isdst = summer;
        time_t candidate = mktime(&copy);
        if (is_same(&copy, fields) && (!found || candidate < *seconds)) {
            *seconds = candidate;
            found = true;
        }
    }
    return found;
}

bool date_parse(const char *text, time_ns *calendar, struct error *error)
{
    struct date date = {0};
    const char *at = text;
    if (!take_day(&at, &date.fields) ||
        (take(&at, "Tt ") && !(take_time(&at, &date) && take_offset(&at, &date))) || *at)
        return error_set(error,
                         "'%s' is not a date in ISO 8601; write it as 2026-03-29T01:59:00, with Z "
                         "or +01:00 after it unless it is local time",
                         text);
    struct tm checked = date.fields;
    time_t seconds = timegm(&checked) - date.offset_s;
    if (!is_same(&checked, &date.fields))
        return error_set(error, "'%s' is not in the calendar", text);
    if (!date.has_offset && !local_seconds(&date.fields, &seconds))
        return error_set(error, "'%s' is skipped when the clocks change in this time zone", text);
    if (seconds < 0 || date.fields.tm_year + TM_YEAR_ZERO > YEAR_MAX)
        return error_set(error, "'%s' is out of range; name a time from %d to %d, in UTC", text,
                         YEAR_MIN, YEAR_MAX);
    *calendar = seconds * NS_PER_S + date.fraction;
    return true;
}
