/* The rows of one term. */
#ifndef PMSIM_WAVEFORMS_LOAD_CURVE_SERIES_H
#define PMSIM_WAVEFORMS_LOAD_CURVE_SERIES_H

#include "waveforms/load_curve/plan.h"

struct load_row {
    double time_s;
    double value;   /* in kW, kWh or A, without the term's factor; NAN if it is missing */
    float length_s; /* or 0 */
    uint32_t line;
};

/* Which rows a series takes, where a column tells import from export. */
enum flow { FLOW_BOTH, FLOW_IMPORT, FLOW_EXPORT };

/* Something that may happen in many rows, and is said once. */
struct tally {
    size_t count;
    uint32_t first_line;
};

static inline void tally_add(struct tally *tally, uint32_t line)
{
    if (tally->count++ == 0)
        tally->first_line = line;
}

struct series {
    struct term term;
    const char *cell; /* that its rows have, or NULL */
    enum flow flow;   /* with FLOW_BOTH, the values of export are negative */

    struct load_row *rows; /* the caller's to free, even after a failure */
    size_t count, capacity;
    bool is_dated, is_local;
    struct tally missing;

    /* From series_order. */
    double step_s;   /* the usual one; 0 if all rows have one time */
    bool is_regular; /* most steps are the usual one */
    double shift_s;  /* of the last row, by changes of the clocks */
    struct tally put_back, put_forward, repeats, unsorted, totals;

    struct tally resets; /* of a counter */
};

/* Needs the first three fields, and the rest zeroed. It then has at least one row. */
bool series_read(struct series *series, const struct plan *plan, struct error *error);

/* Puts the oldest row first, and takes out the changes of the clocks. */
bool series_order(struct series *series, const struct plan *plan, struct error *error);

/* What the rows of all these stand for: as the user says, or else as their values show. */
bool series_kind(const struct series *series, size_t count, const struct plan *plan,
                 enum load_rows *kind, struct error *error);

/* These warn of what was mended or guessed, once the series has been made a line. */
void series_remark_on_times(const struct series *series, const struct plan *plan,
                            enum load_rows kind);
void series_remark_on_values(const struct series *series, const struct plan *plan,
                             enum load_rows kind);

/* Appends "90 s" or "72 h (3 days)". */
void add_span(struct buffer *out, double seconds);

#endif
