/* The machine's clocks. */
#ifndef PMSIM_HOST_OS_CLOCK_H
#define PMSIM_HOST_OS_CLOCK_H

#include <time.h>

#include "sim/base/units.h"

static inline time_ns clock_read(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec * NS_PER_S + now.tv_nsec;
}

static inline struct timespec clock_timespec(time_ns time)
{
    return (struct timespec){.tv_sec = time / NS_PER_S, .tv_nsec = time % NS_PER_S};
}

#endif
