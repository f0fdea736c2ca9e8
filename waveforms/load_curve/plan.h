/* How a table is to be read as a load, and how to say that it cannot be. */
#ifndef PMSIM_WAVEFORMS_LOAD_CURVE_PLAN_H
#define PMSIM_WAVEFORMS_LOAD_CURVE_PLAN_H

#include "waveforms/load_curve/load_curve.h"
#include "waveforms/load_curve/times.h"

#define TERMS_MAX 16
#define SELECTIONS_MAX 8
#define SERIES_MAX (2 * (size_t)TERMS_MAX)

#define DAY_PER_ROW "it has a row for each day and a column for each interval"

/* The load is the sum of its terms. */
struct term {
    size_t column;
    double factor;
    struct unit unit;
    bool is_export; /* by its name, so that its factor is -1 unless the file has turned it round */
};

struct plan {
    struct survey survey;
    struct times times;
    const struct load_options *options;
    const struct reporter *reporter;

    struct term terms[TERMS_MAX];
    size_t term_count;
    unsigned phases;    /* as in struct load_summary */
    size_t flow_column; /* says of each row whether it is import or export; or NO_COLUMN */
    char where[COLUMN_NAME_SIZE]; /* as it was given; only its rows count, unless it is empty */
    struct row_selection {
        char cell[COLUMN_NAME_SIZE];
        double sign;
    } selections[SELECTIONS_MAX]; /* the parts of `where` */
    size_t selection_count;
};

/* Fills in the rest, given the first four fields. */
bool plan_choose(struct plan *plan, struct error *error);

/* Guesses the terms from the names of the columns. */
bool plan_guess_terms(struct plan *plan, struct error *error);

/* Reads the terms and `where` from the value of load_column: "2", "Import - Export", "3*0.1". */
bool plan_parse_terms(struct plan *plan, const char *text, struct error *error);

/* Whether the column holds numbers that are neither times nor the numbers of the rows. */
bool plan_may_be_load(const struct plan *plan, size_t column);

struct unit plan_unit(enum load_unit unit);

/* What the file says of the column's unit, in its name or in a column beside it. */
struct unit plan_stated_unit(const struct plan *plan, size_t column);

/* A key as a message gives it, to be pasted: "load_unit" or "load_unit.b". */
struct key_name {
    char text[16];
};

struct key_name plan_key(const struct plan *plan, const char *key);

/* Each gives the reason, the columns with a sample of each, and the keys. All return false. */
bool plan_refuse(const struct plan *plan, const char *reason, struct error *error);
bool plan_refuse_columns(const struct plan *plan, const char *reason, struct error *error);
bool plan_refuse_unit(const struct plan *plan, size_t column, struct error *error);
bool plan_refuse_kind(const struct plan *plan, struct error *error);
bool plan_refuse_mixture(const struct plan *plan, size_t column, struct error *error);

#endif
