#include "waveforms/table/timestamp.h"

#include <ctype.h>
#include <string.h>
#include <time.h>

#include "waveforms/table/words.h"

/* Each `take` moves `*text` past what it finds, and only then. */
static bool take(const char **text, const char *word)
{
    size_t length = strlen(word);
    if (strncasecmp(*text, word, length) != 0)
        return false;
    *text += length;
    return true;
}

static int take_digits(const char **text, int most, int *value)
{
    int count = 0;
    for (*value = 0; count < most && is_digit(**text); count++, (*text)++)
        *value = *value * 10 + (**text - '0');
    return count;
}

static bool take_name(const char **text, const char *const *names, int count, int *number)
{
    for (int i = 0; i < count; i++) {
        if (take(text, names[i])) {
            while (isalpha((unsigned char)**text))
                (*text)++;
            *number = i + 1;
            return true;
        }
    }
    return false;
}

struct date_part {
    int value;
    int digits; /* 0 for the name of a month */
};

static bool take_date_parts(const char **text, struct date_part parts[3], char *separator)
{
    static const char *const months[] = {"jan", "feb", "mar", "apr", "may", "jun",
                                         "jul", "aug", "sep", "oct", "nov", "dec"};
    static const char *const weekdays[] = {"mon", "tue", "wed", "thu", "fri", "sat", "sun"};
    const char *at = *text;
    int weekday;
    if (take_name(&at, weekdays, (int)COUNT_OF(weekdays), &weekday))
        at += strspn(at, ", ");
    for (int i = 0; i < 3; i++) {
        parts[i].digits = take_digits(&at, 4, &parts[i].value);
        if (!parts[i].digits && !take_name(&at, months, (int)COUNT_OF(months), &parts[i].value))
            return false;
        if (i == 2)
            break;
        size_t span = strspn(at, "-/., ");
        if (span == 0 || span > 2)
            return false;
        *separator = *at;
        at += span;
    }
    *text = at;
    return true;
}

static bool take_date(const char **text, struct timestamp *timestamp)
{
    const char *at = *text;
    struct date_part parts[3];
    char separator = '\0';
    if (!take_date_parts(&at, parts, &separator))
        return false;
    bool named = parts[0].digits == 0 || parts[1].digits == 0;
    if (!named && (separator == ' ' || separator == ','))
        return false;

    bool year_first = parts[0].digits == 4;
    struct date_part year = parts[year_first ? 0 : 2];
    struct date_part day = parts[year_first ? 2 : parts[0].digits ? 0 : 1];
    struct date_part month = parts[parts[0].digits ? 1 : 0];
    if ((year.digits != 2 && year.digits != 4) || day.digits == 0 || day.digits > 2 ||
        month.digits > 2)
        return false;
    timestamp->year = year.value + (year.digits == 4 ? 0 : year.value < 70 ? 2000 : 1900);
    timestamp->month = month.value;
    timestamp->day = day.value;
    timestamp->order_unknown = !year_first && !named && separator != '.';
    *text = at;
    return true;
}

static bool take_fraction(const char **text, double *seconds)
{
    if (!**text || !strchr(".,:", **text) || !is_digit((*text)[1]))
        return false;
    int digits;
    double scale = 1;
    (*text)++;
    for (int count = take_digits(text, 9, &digits); count > 0; count--)
        scale *= 10;
    *seconds += digits / scale;
    *text += strspn(*text, "0123456789");
    return true;
}

static void take_half_day(const char **text, double *seconds)
{
    const double half_day = SECONDS_PER_DAY / 2;
    const char *at = *text;
    if (!take(&at, " "))
        take(&at, "\u202F");
    bool afternoon = take(&at, "pm") || take(&at, "p.m.");
    if (afternoon || take(&at, "am") || take(&at, "a.m.")) {
        *seconds += (afternoon ? half_day : 0) - (*seconds >= half_day ? half_day : 0);
        *text = at;
    }
}

static void take_zone(const char **text, double *seconds)
{
    *text += strspn(*text, " ");
    if (!take(text, "z") && !take(text, "utc"))
        take(text, "gmt");
    if ((**text != '+' && **text != '-') || !is_digit((*text)[1]))
        return;
    int sign = *(*text)++ == '-' ? -1 : 1, hours, minutes;
    take_digits(text, 2, &hours);
    take(text, ":");
    take_digits(text, 2, &minutes);
    *seconds -= sign * (hours * 3600 + minutes * 60);
}

static bool take_clock(const char **text, double *seconds)
{
    const char *at = *text;
    int first, second, third = 0;
    if (!take_digits(&at, 4, &first) || !take(&at, ":") || !take_digits(&at, 2, &second))
        return false;
    bool has_third = take(&at, ":");
    if ((has_third && !take_digits(&at, 2, &third)) || second > 59 || third > 60)
        return false;

    /* A spreadsheet shows a time with a fraction as minutes and seconds: 15:21.5. */
    *seconds = 0;
    bool is_minutes = take_fraction(&at, seconds) && !has_third;
    *seconds += is_minutes ? first * 60 + second : first * 3600 + second * 60 + third;
    take_half_day(&at, seconds);
    take_zone(&at, seconds);
    *text = at;
    return true;
}

bool timestamp_parse(const char *text, struct timestamp *timestamp)
{
    *timestamp = (struct timestamp){0};
    timestamp->has_date = take_date(&text, timestamp);
    if (timestamp->has_date)
        text += strspn(text, " T_,");
    timestamp->has_clock = take_clock(&text, &timestamp->clock_s);
    return *text == '\0' && (timestamp->has_date || timestamp->has_clock);
}

bool timestamp_seconds(const struct timestamp *timestamp, bool month_first, double *seconds)
{
    *seconds = timestamp->clock_s;
    if (!timestamp->has_date)
        return true;
    bool swap = month_first && timestamp->order_unknown;
    int month = swap ? timestamp->day : timestamp->month,
        day = swap ? timestamp->month : timestamp->day;
    struct tm date = {.tm_year = timestamp->year - 1900, .tm_mon = month - 1, .tm_mday = day};
    *seconds += (double)timegm(&date);
    return date.tm_mon == month - 1 && date.tm_mday == day;
}
