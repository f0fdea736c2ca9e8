/* Numbers as they stand in cells: "-1.5e3", "1.234,5", "230 V", "1.5m". No locale is consulted. */
#ifndef PMSIM_WAVEFORMS_TABLE_NUMBER_H
#define PMSIM_WAVEFORMS_TABLE_NUMBER_H

#include "waveforms/table/unit.h"

struct number {
    double value;     /* finite, and not yet scaled by the unit */
    struct unit unit; /* that follows it, or UNIT_UNKNOWN */
};

/* Takes the whole of `text`. `mark` is '.' or ','; the other may group thousands. */
bool number_parse(const char *text, char mark, struct number *number);

/* With a decimal point and no unit. */
bool number_parse_plain(const char *text, double *value);

/* True for what stands in place of a value: nothing, "NaN", "#N/A", an over-range sign. */
bool number_is_missing(const char *text);

#endif
