/* Puts the time of a row together from its cells. */
#include <math.h>

#include "waveforms/load_curve/times.h"
#include "waveforms/table/number.h"
#include "waveforms/table/timestamp.h"

#define TIME_MAX_S 1e13

/* Stands in for a year that is not given. */
#define COMMON_YEAR 2001

static bool read_stamp(const struct csv *csv, size_t column, struct timestamp *stamp,
                       struct error *error)
{
    *stamp = (struct timestamp){0};
    if (column == NO_COLUMN || timestamp_parse(csv->cells[column], stamp))
        return true;
    struct number number;
    if (number_parse(csv->cells[column], csv->formats[column].decimal_mark, &number) &&
        timestamp_from_number(number.value, stamp))
        return true;
    error_set(error, "'%.40s' is not a date or a time", csv->cells[column]);
    return csv_locate(csv, error);
}

/* A part that the file lacks is `otherwise`. */
static double part_of(const struct times *times, const double *numbers, enum time_part part,
                      double otherwise)
{
    return times->column[part] == NO_COLUMN ? otherwise : numbers[part];
}

static bool read_numbers(const struct times *times, const struct csv *csv, double *numbers,
                         struct error *error)
{
    for (size_t part = TIME_NUMBER; part < TIME_PARTS; part++) {
        size_t column = times->column[part];
        if (column == NO_COLUMN)
            continue;
        if (!csv_number(csv, column, &numbers[part], error))
            return false;
        if (isnan(numbers[part]) || (part != TIME_NUMBER && fabs(numbers[part]) > 9999)) {
            error_set(error, "there is no such date or time");
            return csv_locate(csv, error);
        }
    }
    return true;
}

static double seconds_of_number(const struct times *times, double number)
{
    if (!times->clock_digits)
        return number * times->number_s;
    double digits = times->clock_digits == 4 ? number * 100 : number;
    return floor(digits / 10000) * 3600 + fmod(floor(digits / 100), 100) * 60 + fmod(digits, 100);
}

/* Without a month, the day is one of the year or of the run. */
static void add_date_parts(const struct times *times, const double *numbers,
                           struct timestamp *stamp)
{
    double day = part_of(times, numbers, TIME_DAY, 1);
    bool has_month = times->column[TIME_MONTH] != NO_COLUMN;
    if (!has_month && times->column[TIME_DAY] == NO_COLUMN)
        return;
    stamp->has_date = true;
    stamp->year = (int)part_of(times, numbers, TIME_YEAR, COMMON_YEAR);
    stamp->month = (int)part_of(times, numbers, TIME_MONTH, 1);
    stamp->day = has_month ? (int)day : 1;
    stamp->clock_s += (day - stamp->day) * SECONDS_PER_DAY;
}

/* By the clock alone, so 0 for whole days. An end such as 00:14 or 00:14:59 is still inside. */
static double length_between(double start_s, double end_s)
{
    double length_s =
        end_s - start_s - SECONDS_PER_DAY * floor((end_s - start_s) / SECONDS_PER_DAY);
    double short_s = 300 - fmod(length_s, 300);
    return short_s == 60 || short_s <= 1 ? length_s + short_s : length_s;
}

static bool read_stamps(const struct times *times, const struct csv *csv, struct timestamp *stamp,
                        double *length_s, struct error *error)
{
    struct timestamp date, end;
    if (!read_stamp(csv, times->column[TIME_DATE], &date, error) ||
        !read_stamp(csv, times->column[TIME_CLOCK], stamp, error) ||
        !read_stamp(csv, times->column[TIME_END], &end, error))
        return false;
    if (times->has_ranges)
        timestamp_zone_to_range(stamp);
    if (stamp->is_range || end.has_clock)
        *length_s = length_between(stamp->clock_s, stamp->is_range ? stamp->until_s : end.clock_s);
    if (date.has_date && !stamp->has_date) {
        date.clock_s = stamp->clock_s;
        date.has_zone = stamp->has_zone;
        *stamp = date;
    }
    return true;
}

bool times_read(const struct times *times, const struct csv *csv, bool month_first,
                struct row_time *time, struct error *error)
{
    *time = (struct row_time){0};
    struct timestamp stamp;
    double numbers[TIME_PARTS] = {0};
    if (!read_stamps(times, csv, &stamp, &time->length_s, error) ||
        !read_numbers(times, csv, numbers, error))
        return false;
    stamp.clock_s += seconds_of_number(times, numbers[TIME_NUMBER]) +
                     numbers[TIME_HOUR] * SECONDS_PER_HOUR + numbers[TIME_MINUTE] * 60 +
                     numbers[TIME_SECOND];
    bool has_year = stamp.has_date || times->column[TIME_YEAR] != NO_COLUMN;
    if (!stamp.has_date)
        add_date_parts(times, numbers, &stamp);

    time->is_dated = stamp.has_date;
    time->is_local = has_year && !stamp.has_zone && !times->is_utc;
    time->order_matters = stamp.order_unknown && stamp.day != stamp.month;
    if (timestamp_seconds(&stamp, month_first, &time->time_s) && fabs(time->time_s) < TIME_MAX_S)
        return true;
    error_set(error, "there is no such date or time%s",
              stamp.has_date && !has_year ? "; add a column of years" : "");
    return csv_locate(csv, error);
}

bool times_add_heading(const struct column *column, struct row_time *time)
{
    struct timestamp stamp;
    if (!timestamp_parse(column->name, &stamp) || stamp.has_date)
        return false;
    timestamp_zone_to_range(&stamp);
    time->time_s += stamp.clock_s;
    time->length_s = stamp.is_range ? length_between(stamp.clock_s, stamp.until_s) : 0;
    time->is_local = false;
    return true;
}
