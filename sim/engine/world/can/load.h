/* Counts the bits on a bus over a second that slides in tenths. Zeroed, it is ready. */
#ifndef PMSIM_ENGINE_WORLD_CAN_LOAD_H
#define PMSIM_ENGINE_WORLD_CAN_LOAD_H

#include "sim/base/units.h"

#define BUS_LOAD_SLOTS 10

struct bus_load {
    uint64_t slots[BUS_LOAD_SLOTS];
    int64_t newest;     /* which tenth of a second the newest slot is of */
    uint64_t bits;      /* in all slots */
    uint64_t peak_bits; /* in any second so far */
    uint64_t last_bits; /* in the second that ended with the slot before the newest */
};

void bus_load_add(struct bus_load *load, time_ns now, unsigned bits);
uint64_t bus_load_last_second(struct bus_load *load, time_ns now);

#endif
