#include "waveforms/recorded_source.h"

#include <math.h>

#include "waveforms/installation.h"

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

static double peak_of(const struct source_settings *settings, int signal)
{
    if (signal == NO_SIGNAL)
        return 0;
    return recording_peak(settings->recording, kind_of((size_t)signal),
                          channel_of(settings, (size_t)signal));
}

double recorded_source_rms(const struct source_settings *settings, size_t signal)
{
    return recording_rms(settings->recording, kind_of(signal), channel_of(settings, signal));
}

/* The least of 1, 2, 5, 10, 20, 50 and so on that is enough. */
static double round_ratio(double least)
{
    double ratio = 1;
    for (int step = 0; ratio < least; step++)
        ratio *= step % 3 == 1 ? 2.5 : 2;
    return ratio;
}

static void check_inputs(const struct source_settings *settings, size_t first, size_t end,
                         double limit, const struct reporter *reporter)
{
    double worst = 0, peak_of_all = 0;
    for (size_t input = first; input < end; input++) {
        struct connection connection = installation_connection(settings, input);
        double a = peak_of(settings, connection.signal), b = peak_of(settings, connection.against);
        double peak = sqrt(a * a + a * b + b * b); /* between two phases, 120 degrees apart */
        worst = fmax(worst, peak * fabs(connection.gain));
        peak_of_all = fmax(peak_of_all, peak);
    }
    if (worst <= limit)
        return;

    bool voltage = first < METERING_IA;
    const char *unit = voltage ? "V" : "A", *key = voltage ? "pt" : "ct";
    double ratio = round_ratio(peak_of_all / limit);
    reporter_say(reporter,
                 "the recording's %s peaks at %.5g %s on an input that clips at %.5g %s; "
                 "external_%s = %.10g would make it fit, and %s_ratio = %.10g scale it back",
                 voltage ? "voltage" : "current", worst, unit, limit, unit, key, ratio, key, ratio);
}

void source_check_range(const struct source_settings *settings, struct metering_scale scale,
                        const struct reporter *reporter)
{
    if (!settings->recording)
        return;
    check_inputs(settings, METERING_VA, METERING_IA, scale.peak_v, reporter);
    check_inputs(settings, METERING_IA, METERING_INPUTS, scale.peak_a, reporter);
}
