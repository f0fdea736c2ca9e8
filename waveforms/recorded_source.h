/* A recording in the place of the supply and the load. */
#ifndef PMSIM_WAVEFORMS_RECORDED_SOURCE_H
#define PMSIM_WAVEFORMS_RECORDED_SOURCE_H

#include "waveforms/recording/playback.h"
#include "waveforms/source.h"

/* The samples of a block that stand for a signal, by enum metering_input. */
const float *recorded_source_samples(const struct source_settings *settings,
                                     const struct playback_block *block, size_t signal);

/* Of the whole recording. */
double recorded_source_rms(const struct source_settings *settings, size_t signal);
double recorded_source_peak(const struct source_settings *settings, size_t signal);

#endif
