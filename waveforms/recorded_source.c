#include "waveforms/recorded_source.h"

static enum recording_input kind_of(size_t signal)
{
    return signal < METERING_IA ? RECORDING_VOLTAGE : RECORDING_CURRENT;
}

/*
 * Channels a to d are the phases and the conductors in turn. A supply of a single-phase meter takes
 * the voltage of the first of its loads that has one or, if they have only currents, that of a.
 */
static size_t channel_of(const struct source_settings *settings, size_t signal)
{
    if (signal >= METERING_IA)
        return signal - METERING_IA;
    if (settings->circuit != CIRCUIT_TWO_LOADS && settings->circuit != CIRCUIT_FOUR_LOADS)
        return signal;

    size_t loads = settings->circuit == CIRCUIT_TWO_LOADS ? 1 : 2;
    bool loaded = false;
    for (size_t channel = signal * loads; channel < (signal + 1) * loads; channel++) {
        if (recording_has(settings->recording, RECORDING_VOLTAGE, channel))
            return channel;
        loaded |= recording_has(settings->recording, RECORDING_CURRENT, channel);
    }
    return loaded ? 0 : signal * loads;
}

const float *recorded_source_samples(const struct source_settings *settings,
                                     const struct playback_block *block, size_t signal)
{
    size_t channel = channel_of(settings, signal);
    return kind_of(signal) == RECORDING_VOLTAGE ? block->voltage[channel] : block->current[channel];
}

double recorded_source_peak(const struct source_settings *settings, size_t signal)
{
    return recording_peak(settings->recording, kind_of(signal), channel_of(settings, signal));
}

double recorded_source_rms(const struct source_settings *settings, size_t signal)
{
    return recording_rms(settings->recording, kind_of(signal), channel_of(settings, signal));
}
