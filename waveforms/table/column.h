/* A column or channel of a file, and what its label says that it holds. */
#ifndef PMSIM_WAVEFORMS_TABLE_COLUMN_H
#define PMSIM_WAVEFORMS_TABLE_COLUMN_H

#include "sim/base/units.h"
#include "waveforms/table/unit.h"

#define COLUMNS_MAX 1024
#define COLUMN_NAME_SIZE 96
#define LABEL_WORDS_MAX 16

/* The first four are the channels. */
enum phase {
    PHASE_A,
    PHASE_B,
    PHASE_C,
    PHASE_D,
    PHASE_UNKNOWN,
    PHASE_LINE_TO_LINE,
    PHASE_OTHER /* neutral, earth, a sequence component */
};

enum column_role {
    ROLE_VALUES,
    ROLE_TIME,
    ROLE_INDEX, /* counts the rows */
    ROLE_NONE   /* empty, or text */
};

struct column {
    char name[COLUMN_NAME_SIZE];
    char unit_text[24]; /* if the file gives the unit apart from the name */
    enum column_role role;

    enum quantity named; /* what the name suggests, whatever the unit */
    struct unit unit;    /* QUANTITY_OTHER for one that is given and not understood */
    enum phase phase;
    bool phase_is_stated; /* in a field of its own, rather than in the name */
    bool is_derived;      /* an RMS value, an angle or the like, not a waveform */
    size_t bare_length;   /* of the name without a unit in brackets */

    double ratio;  /* of a transformer: primary over stored values, or 0 if it is not known */
    double skew_s; /* how long after the row's time it was sampled */
};

/* The words of a label. */
struct label {
    char text[2 * COLUMN_NAME_SIZE];
    const char *words[LABEL_WORDS_MAX];
    bool follows_dash[LABEL_WORDS_MAX];
    size_t count;
};

/*
 * Fills a zeroed `label` from fewer than COLUMN_NAME_SIZE bytes. Words end at punctuation, and
 * where camel case begins another: "CurrentA", "CurrentmA".
 */
void label_cut(const char *name, size_t length, struct label *label);

/* Starts a column from its label, such as "Current L2 [mA]", "MODAQ_Va_V" or "I(R1)". */
void column_init(struct column *column, const char *label);

/* These override what the label said. Empty text changes nothing. */
void column_set_unit(struct column *column, const char *text);
void column_set_phase(struct column *column, const char *text);

/* The quantity that name and unit agree on, or QUANTITY_UNKNOWN. */
enum quantity column_quantity(const struct column *column);

/* Whatever the case, and with or without the unit. */
bool column_is_called(const struct column *column, const char *name);

#endif
