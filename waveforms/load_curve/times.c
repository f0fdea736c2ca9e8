/* Finds the columns that tell the time. */
#include "waveforms/load_curve/times.h"

#include <math.h>
#include <string.h>

#include "waveforms/table/timestamp.h"
#include "waveforms/table/words.h"

/* The days that spreadsheets count for the years 1970 to 2099. */
#define SERIAL_DAY_MIN 25569
#define SERIAL_DAY_MAX 73050

#define COMPACT_DATE_MAX 99999999

/* A day in each row has at least so many columns. */
#define DAY_COLUMNS_MIN 4

static const struct {
    const char *names;
    double most;
} parts[TIME_PARTS] = {
    [TIME_YEAR] = {"year yr yyyy jahr jaar année anno año", 9999},
    [TIME_MONTH] = {"month mon mo monat maand mois mese mes", 12},
    [TIME_DAY] = {"day dy dd doy tag dag jour giorno día dia", 366},
    [TIME_HOUR] = {"hour hours hr hh h he stunde uur heure ora hora", 25},
    [TIME_MINUTE] = {"minute minutes min mi minuut minuto", 59},
    [TIME_SECOND] = {"second seconds sec ss sekunde seconde", 60},
};

static bool has(const struct times *times, enum time_part part)
{
    return times->column[part] != NO_COLUMN;
}

bool times_use(const struct times *times, size_t column)
{
    for (size_t part = 0; part < TIME_PARTS; part++)
        if (times->column[part] == column)
            return true;
    return false;
}

static bool has_date(const struct times *times)
{
    return has(times, TIME_DATE) || has(times, TIME_DAY) || has(times, TIME_MONTH);
}

bool times_are_elapsed(const struct times *times)
{
    return has(times, TIME_NUMBER) && !times->clock_digits && !has_date(times);
}

static bool names_end(const struct survey *survey, size_t column)
{
    return survey->columns[column].meaning.traits & TRAIT_END;
}

static enum csv_content content_of(const struct survey *survey, size_t at)
{
    const struct surveyed *column = &survey->columns[at];
    bool may_be_time = survey->csv->columns[at].role == ROLE_TIME ||
                       at == survey->csv->key_column || column->value_count > 1;
    if (column->numbers == 0 || column->compact_dates < column->numbers || !may_be_time ||
        column->meaning.unit.quantity != QUANTITY_UNKNOWN ||
        column->meaning.traits & (TRAIT_IDENTIFIER | TRAITS_OF_A_LOAD))
        return survey->csv->formats[at].content;
    return column->most > COMPACT_DATE_MAX ? CSV_CLOCKS : CSV_DATES;
}

/* The first column with that content, of those that are named as an end or of the others. */
static size_t find_stamps(const struct survey *survey, enum csv_content content, bool ends)
{
    for (size_t i = 0; i < survey->csv->column_count; i++)
        if (content_of(survey, i) == content && names_end(survey, i) == ends)
            return i;
    return NO_COLUMN;
}

static void find_dates_and_clocks(struct times *times, const struct survey *survey)
{
    size_t *column = times->column;
    column[TIME_DATE] = find_stamps(survey, CSV_DATES, false);
    column[TIME_CLOCK] = find_stamps(survey, CSV_CLOCKS, false);
    column[TIME_END] = find_stamps(survey, CSV_CLOCKS, true);
    if (!has(times, TIME_DATE))
        column[TIME_DATE] = find_stamps(survey, CSV_DATES, true);
    if (!has(times, TIME_CLOCK) && has(times, TIME_END)) {
        column[TIME_CLOCK] = column[TIME_END];
        column[TIME_END] = NO_COLUMN;
        times->marks_ends = true;
    }
}

/* "Hour", "Hour ending", "start_hour", "Day of month"; but not "Day of week". */
static bool is_part(const struct survey *survey, size_t at, enum time_part part)
{
    const struct surveyed *column = &survey->columns[at];
    const char *name = survey->csv->columns[at].name;
    struct label label = {0};
    label_cut(name, strlen(name), &label);
    size_t word = label.count > 1 && word_in(label.words[0], "start end local utc");
    return label.count > 0 && word_in(label.words[word], parts[part].names) &&
           !strcasestr(name, "week") && column->numbers > 0 && column->least >= 0 &&
           column->most <= parts[part].most && column->meaning.unit.quantity == QUANTITY_UNKNOWN;
}

/* "Min" is the minute only after the hour. */
static bool is_minimum(const struct survey *survey, size_t at)
{
    return strncasecmp(survey->csv->columns[at].name, "minu", strlen("minu")) != 0 &&
           is_part(survey, at, TIME_MINUTE) && (at == 0 || !is_part(survey, at - 1, TIME_HOUR));
}

static size_t find_part(const struct survey *survey, enum time_part part)
{
    for (size_t i = 0; i < survey->csv->column_count; i++)
        if (is_part(survey, i, part) && !is_minimum(survey, i))
            return i;
    return NO_COLUMN;
}

/* Returns how many it found. A fraction in one leaves nothing for the finer ones to say. */
static size_t find_parts(struct times *times, const struct survey *survey, enum time_part first,
                         enum time_part last)
{
    size_t count = 0;
    for (enum time_part part = first; part <= last; part++) {
        size_t at = times->column[part] = find_part(survey, part);
        count += at != NO_COLUMN;
        if (at != NO_COLUMN && survey->columns[at].has_fraction)
            break;
    }
    return count;
}

static void forget_parts(struct times *times)
{
    for (enum time_part part = TIME_YEAR; part < TIME_PARTS; part++)
        times->column[part] = NO_COLUMN;
}

/* The seconds in each of the periods that a day is numbered in, or 0. A day may have 25 hours. */
static double period_of_day(const struct surveyed *column)
{
    static const double counts[] = {24, 48, 96, 144, 288, 1440};
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        if (!column->has_fraction && column->most >= counts[i] - 1 &&
            column->most <= counts[i] * 25 / 24 && column->least_step == 1)
            return SECONDS_PER_DAY / counts[i];
    return 0;
}

static bool is_named_as_time(const struct column *column)
{
    return column->named == QUANTITY_TIME || column->unit.quantity == QUANTITY_TIME ||
           word_in(column->name, "t ts");
}

static size_t find_number(const struct times *times, const struct survey *survey)
{
    const struct csv *csv = survey->csv;
    for (size_t i = 0; i < csv->column_count; i++) {
        if (csv->formats[i].content != CSV_NUMBERS || times_use(times, i))
            continue;
        bool is_period = has_date(times) && period_of_day(&survey->columns[i]) > 0 &&
                         (strcasestr(csv->columns[i].name, "period") ||
                          word_in(csv->columns[i].name, "interval slot"));
        bool is_load = survey->columns[i].meaning.unit.quantity != QUANTITY_UNKNOWN;
        bool is_named = is_named_as_time(&csv->columns[i]);
        if (is_period ||
            (csv->columns[i].role == ROLE_TIME && !is_load && (is_named || !has_date(times))))
            return i;
    }
    return NO_COLUMN;
}

static int clock_digits_of(const struct surveyed *column, bool is_dated)
{
    if (column->has_fraction || column->compact_clocks < column->numbers || column->most > 240000)
        return 0;
    if (column->padded > 0)
        return strlen(column->values[0]) > strlen("HHMM") ? 6 : 4;
    return is_dated && column->most >= 2300 && column->most <= 2400 ? 4 : 0;
}

static void guess_unit(struct times *times, const struct surveyed *column, const char *name)
{
    static const struct {
        const char *name;
        double seconds;
    } units[] = {{"nanoseconds", 1e-9}, {"microseconds", 1e-6}, {"milliseconds", 1e-3}};
    times->guessed_unit = "seconds";
    for (size_t i = COUNT_OF(units); i-- > 0;) {
        if (column->least * units[i].seconds >= UNIX_TIME_MIN_S) {
            times->guessed_unit = units[i].name;
            times->number_s = units[i].seconds;
        }
    }
    if (column->least >= SERIAL_DAY_MIN && column->least <= SERIAL_DAY_MAX &&
        (column->least_step < 0.1 || strcasestr(name, "date"))) {
        times->guessed_unit = "a spreadsheet's days";
        times->number_s = SECONDS_PER_DAY;
    }
}

static void scale_number(struct times *times, const struct survey *survey)
{
    const struct column *named = &survey->csv->columns[times->column[TIME_NUMBER]];
    const struct surveyed *column = &survey->columns[times->column[TIME_NUMBER]];
    if (column->least >= UNIX_TIME_MIN_S) {
        times->column[TIME_DATE] = NO_COLUMN;
        forget_parts(times);
    }
    times->number_s = named->unit.scale;
    if (named->unit.quantity != QUANTITY_TIME || named->unit.scale == SECONDS_PER_HOUR)
        times->clock_digits = clock_digits_of(column, has_date(times));
    if (times->clock_digits || named->unit.quantity == QUANTITY_TIME)
        return;
    if (has_date(times) && period_of_day(column) > 0)
        times->number_s = period_of_day(column);
    else
        guess_unit(times, column, named->name);
}

/* A range ends where its neighbour begins, and a zone stays as it is. */
static bool holds_ranges(const struct surveyed *column)
{
    struct timestamp one, next;
    if (!timestamp_parse(column->values[0], &one) || one.is_range)
        return one.is_range;
    if (column->value_count < 2 || !timestamp_parse(column->values[1], &next))
        return false;
    double moved_s = next.clock_s + next.zone_s - (one.clock_s + one.zone_s);
    return one.zone_s != next.zone_s && one.zone_s <= 0 && next.zone_s <= 0 &&
           fabs(remainder(next.zone_s - one.zone_s + moved_s, SECONDS_PER_DAY)) <= 60;
}

static bool is_day_per_row(const struct csv *csv)
{
    size_t count = 0;
    for (size_t i = 0; i < csv->width; i++)
        count += times_add_heading(&csv->columns[i], &(struct row_time){0});
    return count >= DAY_COLUMNS_MIN;
}

static void complete_clock(struct times *times, const struct survey *survey)
{
    size_t clock = times->column[TIME_CLOCK];
    times->has_ranges = holds_ranges(&survey->columns[clock]);
    times->is_utc = strcasestr(survey->csv->columns[clock].name, "utc") ||
                    strcasestr(survey->csv->columns[clock].name, "gmt");
    if (!has(times, TIME_DATE))
        find_parts(times, survey, TIME_YEAR, TIME_DAY);
}

/* One part alone is a time like any other, and a stamp that comes first needs no parts. */
static void find_numbers(struct times *times, const struct survey *survey)
{
    size_t first = find_number(times, survey);
    size_t of_date = has(times, TIME_DATE) ? 1 : find_parts(times, survey, TIME_YEAR, TIME_DAY);
    size_t of_clock = find_parts(times, survey, TIME_HOUR, TIME_SECOND);
    bool is_stamp = first != NO_COLUMN && !times_use(times, first) &&
                    survey->csv->formats[first].rises &&
                    is_named_as_time(&survey->csv->columns[first]);
    if (of_date + of_clock < 2 || (is_stamp && !has(times, TIME_DATE)))
        forget_parts(times);
    if (!has(times, TIME_HOUR) && !has(times, TIME_MINUTE))
        times->column[TIME_NUMBER] = find_number(times, survey);
    if (has(times, TIME_NUMBER))
        scale_number(times, survey);
}

bool times_find(struct times *times, const struct survey *survey)
{
    *times = (struct times){0};
    for (size_t part = 0; part < TIME_PARTS; part++)
        times->column[part] = NO_COLUMN;
    find_dates_and_clocks(times, survey);
    times->is_day_per_row = is_day_per_row(survey->csv);
    if (has(times, TIME_CLOCK))
        complete_clock(times, survey);
    else if (!times->is_day_per_row)
        find_numbers(times, survey);
    for (size_t part = 0; part < TIME_PARTS; part++)
        if (has(times, (enum time_part)part))
            return true;
    return false;
}
