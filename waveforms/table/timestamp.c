#include "waveforms/table/timestamp.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "waveforms/table/words.h"

#define DIGITS "0123456789"

/* Each `take` moves `*text` past what it finds, and only then. */
static bool take(const char **text, const char *word)
{
    size_t length = strlen(word);
    if (strncasecmp(*text, word, length) != 0)
        return false;
    *text += length;
    return true;
}

static void take_spaces(const char **text)
{
    while (**text == ' ' || strncmp(*text, "\u00A0", 2) == 0)
        *text += **text == ' ' ? 1 : 2;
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
    *text += strspn(*text, DIGITS);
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

/* A name tells only whether it is summer time, which is all that matters within one file. */
static void take_zone_name(const char **text, struct timestamp *timestamp)
{
    const char *at = *text + (**text == '(');
    char name[8];
    size_t length = strspn(at, "ABCDEFGHIJKLMNOPQRSTUVWXYZ");
    word_copy(name, sizeof name, at, length);
    bool is_summer = word_in(name, "cest mesz eest west bst edt cdt mdt pdt adt aedt acdt nzdt");
    if (!is_summer && !word_in(name, "cet mez eet wet est cst mst pst ast aest acst awst nzst jst"))
        return;
    timestamp->clock_s -= is_summer ? SECONDS_PER_HOUR : 0;
    *text = at + length + (at[length] == ')');
}

static void take_zone(const char **text, struct timestamp *timestamp)
{
    take_spaces(text);
    take_zone_name(text, timestamp);
    timestamp->has_zone = take(text, "z") || take(text, "utc") || take(text, "gmt");
    if ((**text != '+' && **text != '-') || !is_digit((*text)[1]))
        return;
    const char *at = *text;
    int sign = *at++ == '-' ? -1 : 1, hours, minutes;
    take_digits(&at, 2, &hours);
    take(&at, ":");
    take_digits(&at, 2, &minutes);
    if (sign < 0 && *at != '\0' && strchr(":-.", *at))
        return; /* the end of a range */
    timestamp->has_zone = true;
    timestamp->zone_s = sign * (hours * 3600 + minutes * 60);
    timestamp->clock_s -= timestamp->zone_s;
    *text = at;
}

/* After a date, some countries write 13.05. */
static bool take_clock(const char **text, bool has_date, double *seconds)
{
    const char *at = *text;
    const char *mark = has_date && at[strspn(at, DIGITS)] == '.' ? "." : ":";
    int first, second, third = 0;
    if (!take_digits(&at, 4, &first) || !take(&at, mark) || !take_digits(&at, 2, &second))
        return false;
    bool has_third = take(&at, mark);
    if ((has_third && !take_digits(&at, 2, &third)) || second > 59 || third > 60)
        return false;

    /* A spreadsheet shows a time with a fraction as minutes and seconds: 15:21.5. */
    *seconds = 0;
    bool is_minutes = take_fraction(&at, seconds) && !has_third;
    *seconds += is_minutes ? first * 60 + second : first * 3600 + second * 60 + third;
    take_half_day(&at, seconds);
    *text = at;
    return true;
}

static bool take_compact_date(const char **text, struct timestamp *timestamp)
{
    const char *at = *text;
    if (take_digits(&at, 4, &timestamp->year) + take_digits(&at, 2, &timestamp->month) +
                take_digits(&at, 2, &timestamp->day) !=
            8 ||
        timestamp->year < 1970 || timestamp->year > 2099 || timestamp->month < 1 ||
        timestamp->month > 12 || timestamp->day < 1 || timestamp->day > 31)
        return false;
    *text = at;
    return true;
}

/* 13, 1305 or 130509. */
static bool take_compact_clock(const char **text, double *seconds)
{
    const char *at = *text;
    size_t digits = strspn(at, DIGITS);
    int hours, minutes, rest;
    take_digits(&at, 2, &hours);
    take_digits(&at, 2, &minutes);
    take_digits(&at, 2, &rest);
    if ((digits != 2 && digits != 4 && digits != 6) || hours > 24 || minutes > 59 || rest > 60)
        return false;
    *seconds = hours * 3600 + minutes * 60 + rest;
    *text = at;
    return true;
}

static bool take_moment(const char **text, struct timestamp *timestamp)
{
    *timestamp = (struct timestamp){0};
    bool is_compact = strspn(*text, DIGITS) == 8 && (*text)[8] != '\0' && strchr(" T_", (*text)[8]);
    timestamp->has_date = (is_compact ? take_compact_date : take_date)(text, timestamp);
    const char *at = *text + (timestamp->has_date ? strspn(*text, " T_,:") : 0);
    take_spaces(&at);
    timestamp->has_clock = take_clock(&at, timestamp->has_date, &timestamp->clock_s) ||
                           (timestamp->has_date && (is_compact || strspn(at, DIGITS) > 2) &&
                            take_compact_clock(&at, &timestamp->clock_s));
    if (timestamp->has_clock)
        take_zone(&at, timestamp);
    if (timestamp->has_clock || *at == '\0')
        *text = at;
    return timestamp->has_date || timestamp->has_clock;
}

static bool take_range_sign(const char **text)
{
    static const char *const signs[] = {"-", "–", "—", "/", "~", "to", "until", "bis"};
    take_spaces(text);
    for (size_t i = 0; i < COUNT_OF(signs); i++) {
        if (take(text, signs[i])) {
            take_spaces(text);
            return true;
        }
    }
    return false;
}

bool timestamp_parse(const char *text, struct timestamp *timestamp)
{
    if (!take_moment(&text, timestamp))
        return false;
    if (*text == '\0')
        return true;
    struct timestamp end;
    if (!take_range_sign(&text) || !take_moment(&text, &end) || *text != '\0')
        return false;
    if (end.has_clock && !timestamp->has_clock) { /* no range: "2024-02-01 - 13:05" */
        timestamp->has_clock = true;
        timestamp->clock_s = end.clock_s;
        return !end.has_date;
    }
    timestamp->is_range = true;
    timestamp->until_s = end.clock_s;
    return true;
}

bool timestamp_from_number(double number, struct timestamp *timestamp)
{
    *timestamp = (struct timestamp){0};
    if (!(number > 1e7 && number < 1e14) || number != floor(number))
        return false;
    char digits[24];
    snprintf(digits, sizeof digits, "%lld", (long long)number);
    const char *text = digits;
    timestamp->has_date = take_compact_date(&text, timestamp);
    timestamp->has_clock = take_compact_clock(&text, &timestamp->clock_s);
    return timestamp->has_date && *text == '\0';
}

void timestamp_zone_to_range(struct timestamp *timestamp)
{
    if (!timestamp->has_zone || timestamp->zone_s > 0 || timestamp->is_range)
        return;
    timestamp->clock_s += timestamp->zone_s;
    timestamp->until_s = -timestamp->zone_s;
    timestamp->zone_s = 0;
    timestamp->has_zone = false;
    timestamp->is_range = true;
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
