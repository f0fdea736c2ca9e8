/* Whether what a circuit brings to the inputs lies within what the meter can measure. */
#ifndef PMSIM_WAVEFORMS_RANGE_H
#define PMSIM_WAVEFORMS_RANGE_H

#include "waveforms/source.h"

struct input_range {
    struct metering_scale scale;   /* past these peaks an input clips */
    double starting_v, starting_a; /* under these RMS values it reads 0 */
};

/*
 * Warns of a recording, a load curve or a setting that would clip or read 0, and names the mend. A
 * dead input is no fault. Returns a bit for each kind of fault, and keeps quiet about those of
 * `known`.
 */
unsigned range_check(const struct source_settings *settings, const struct input_range *range,
                     unsigned known, const struct reporter *reporter);

#endif
