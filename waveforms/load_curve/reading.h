/* Takes a file through all the stages, to a line and its summary. */
#ifndef PMSIM_WAVEFORMS_LOAD_CURVE_READING_H
#define PMSIM_WAVEFORMS_LOAD_CURVE_READING_H

#include "waveforms/load_curve/line.h"

struct load_curve {
    struct line line; /* it has at least one point */
    enum load_unit unit;
    struct load_summary summary;
};

/*
 * Fills a zeroed curve, but for the figures that follow from its line. The line's points are the
 * caller's to free, even after a failure.
 */
bool load_curve_read(struct load_curve *curve, const char *path, const struct load_options *options,
                     const struct reporter *reporter, struct error *error);

#endif
