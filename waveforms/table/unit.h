/* Units as instruments and people write them: "mV", "Volts", "µs", "kSa/s". */
#ifndef PMSIM_WAVEFORMS_TABLE_UNIT_H
#define PMSIM_WAVEFORMS_TABLE_UNIT_H

#include <stdbool.h>

enum quantity {
    QUANTITY_UNKNOWN,
    QUANTITY_VOLTAGE, /* V */
    QUANTITY_CURRENT, /* A */
    QUANTITY_POWER,   /* W */
    QUANTITY_ENERGY,  /* Wh */
    QUANTITY_TIME,    /* s */
    QUANTITY_RATE,    /* Hz */
    QUANTITY_OTHER    /* known to be none of these */
};

struct unit {
    enum quantity quantity;
    double scale; /* to the quantity's unit above */
};

#define UNIT_UNKNOWN ((struct unit){QUANTITY_UNKNOWN, 1})

/* Takes the whole of `text`, which may be in brackets. False leaves `unit` alone. */
bool unit_parse(const char *text, struct unit *unit);

/* The factor of a prefix that stands alone, as in a simulator's "1.5m"; 0 if it is none. */
double unit_prefix(const char *text);

#endif
