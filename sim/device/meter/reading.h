/* The nine readings of a channel, with their names and units. */
#ifndef PMSIM_DEVICE_METER_READING_H
#define PMSIM_DEVICE_METER_READING_H

#define METER_CHANNELS 4

/* In the order of the Modbus blocks. The energies come last. */
enum reading {
    READING_V,
    READING_I,
    READING_KW,
    READING_KVAR,
    READING_KVA,
    READING_PF,
    READING_KWH,
    READING_KVARH,
    READING_KVAH,
    READING_COUNT
};

#define ENERGY_COUNT (READING_COUNT - READING_KWH)

extern const char *const reading_names[READING_COUNT]; /* "v", "i", "kw", ... */
extern const char *const reading_units[READING_COUNT]; /* "V", "A", "kW", ...; "" for PF */

#endif
