/* A meter's own time, which the fault `clock` makes run fast or slow. Zeroed, it is the world's. */
#ifndef PMSIM_ENGINE_WORLD_DEVICE_CLOCK_H
#define PMSIM_ENGINE_WORLD_DEVICE_CLOCK_H

#include "sim/base/units.h"

struct device_clock {
    time_ns world_mark, own_mark; /* the last change of pace, on both clocks */
    double gain;                  /* 0.1 is a tenth fast; above -1 */
};

time_ns device_clock_read(const struct device_clock *clock, time_ns world_time);

/* The world's first time at which the clock has reached `own_time`, which may be TIME_NEVER. */
time_ns device_clock_when(const struct device_clock *clock, time_ns own_time);

void device_clock_set_gain(struct device_clock *clock, double gain, time_ns world_now);

#endif
