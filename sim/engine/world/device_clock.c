#include "sim/engine/world/device_clock.h"

time_ns device_clock_read(const struct device_clock *clock, time_ns world_time)
{
    time_ns passed = world_time - clock->world_mark;
    return clock->own_mark + passed + (time_ns)((double)passed * clock->gain);
}

time_ns device_clock_when(const struct device_clock *clock, time_ns own_time)
{
    if (own_time == TIME_NEVER)
        return TIME_NEVER;
    time_ns ahead = time_later(own_time - clock->own_mark, 0);
    time_ns when =
        clock->world_mark + ahead - (time_ns)((double)ahead * clock->gain / (1 + clock->gain));
    /* Rounding may leave it short, and a timer that fires early would fire for ever. */
    while (device_clock_read(clock, when) < own_time)
        when++;
    return when;
}

void device_clock_set_gain(struct device_clock *clock, double gain, time_ns world_now)
{
    *clock = (struct device_clock){world_now, device_clock_read(clock, world_now), gain};
}
