/* What a label says of a load: "Import T1 kWh", "kW_A", "Active Export Interval (kWh)". */
#ifndef PMSIM_WAVEFORMS_LOAD_CURVE_MEANING_H
#define PMSIM_WAVEFORMS_LOAD_CURVE_MEANING_H

#include "waveforms/table/column.h"

enum trait {
    TRAIT_POWER = 1 << 0,
    TRAIT_ENERGY = 1 << 1,
    TRAIT_CURRENT = 1 << 2,
    TRAIT_CONSUMED = 1 << 3, /* load, demand, usage */
    TRAIT_VALUE = 1 << 4,    /* what a logger calls whatever it logs */
    TRAIT_IMPORT = 1 << 5,
    TRAIT_EXPORT = 1 << 6,
    TRAIT_NET = 1 << 7,
    TRAIT_TOTAL = 1 << 8,
    TRAIT_COUNTER = 1 << 9,
    TRAIT_TARIFF = 1 << 10,
    TRAIT_PLAIN = 1 << 11,      /* a word that adds nothing */
    TRAIT_PLANT = 1 << 12,      /* of a generator or a battery */
    TRAIT_FOREIGN = 1 << 13,    /* no load: a rating, a price, reactive power */
    TRAIT_IDENTIFIER = 1 << 14, /* tells one meter from another */
    TRAIT_END = 1 << 15,        /* of an interval */
    TRAIT_UNKNOWN_WORD = 1 << 16,
};

#define TRAITS_OF_A_LOAD                                                                           \
    (TRAIT_POWER | TRAIT_ENERGY | TRAIT_CONSUMED | TRAIT_VALUE | TRAIT_IMPORT | TRAIT_EXPORT |     \
     TRAIT_NET | TRAIT_TOTAL)

struct meaning {
    unsigned traits;
    struct unit unit;       /* of power, current or energy; or UNIT_UNKNOWN */
    enum phase phase;       /* a channel, or PHASE_UNKNOWN */
    bool unit_may_be_phase; /* as in "Pump_A" */
};

struct meaning meaning_of_column(const struct column *column);
struct meaning meaning_of_text(const char *text);

#endif
