/* Dates and clock times as loggers and spreadsheets write them. */
#ifndef PMSIM_WAVEFORMS_TABLE_TIMESTAMP_H
#define PMSIM_WAVEFORMS_TABLE_TIMESTAMP_H

#include <stdbool.h>

#define SECONDS_PER_HOUR 3600.0
#define SECONDS_PER_DAY 86400.0

struct timestamp {
    bool has_date, has_clock;
    bool order_unknown; /* as in 01/02/2024: `day` and `month` may be the other way round */
    int year, month, day;
    double clock_s; /* since midnight, less the zone's offset if there is one */
    bool has_zone;
    double zone_s;
    bool is_range;  /* the rest is of its start */
    double until_s; /* the clock at the end of a range */
};

/*
 * Takes the whole of `text`: a date (2024-02-01, 1.2.2024, 2/1/24, 1-Feb-2024, Feb 1, 2024), a time
 * (13:05, 1:05:09.25 PM, 13:05:09+01:00), both (20240201T1305 too), or a range of two such.
 */
bool timestamp_parse(const char *text, struct timestamp *timestamp);

/* Takes a number that could be a date of 1970 to 2099: 20240201, 202402011305, 20240201130509. */
bool timestamp_from_number(double number, struct timestamp *timestamp);

/* 04:00-05:00 is read as a time in a zone. This makes a range of it, and leaves any other alone. */
void timestamp_zone_to_range(struct timestamp *timestamp);

/* Seconds since 1970, or since midnight without a date. False if there is no such day. */
bool timestamp_seconds(const struct timestamp *timestamp, bool month_first, double *seconds);

#endif
