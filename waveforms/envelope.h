/*
 * The envelope of the supply and the load: their value at any sample, as ramps and load curves have
 * it. A signal is the voltage of a phase or the current in a conductor, by enum metering_input.
 */
#ifndef PMSIM_WAVEFORMS_ENVELOPE_H
#define PMSIM_WAVEFORMS_ENVELOPE_H

#include "waveforms/shape.h"

#define SIGNALS METERING_INPUTS

struct ramp {
    double from, to;
    uint64_t start, end;
};

struct envelope {
    struct source_settings settings;
    struct ramp frequency_hz;
    struct signal_envelope {
        struct ramp rms, noise;
        struct ramp angle_deg; /* of a voltage; for a current, its lag */
        struct ramp blend;     /* from 0, at `harmonics_before`, to 1, at those of the settings */
        struct spectrum harmonics_before;
        struct phasor mean_fundamental; /* of the shape of a current, over all cycles */
        uint64_t curve_start;
    } signal[SIGNALS];
};

double ramp_at(const struct ramp *ramp, uint64_t sample);

/* `envelope` is all zeros before its first change. The arguments are those of source_change. */
void envelope_change(struct envelope *envelope, const struct source_settings *settings,
                     uint64_t now, enum source_quantity quantity, unsigned inputs,
                     uint64_t ramp_samples);
void envelope_rewind(struct envelope *envelope, uint64_t now);

/* The RMS value of the fundamental. It is negative where a load curve exports. */
double envelope_rms(const struct envelope *envelope, size_t signal, uint64_t sample);

/* The same for a current that has a load curve, when that stands at `value`. */
double envelope_amperes(const struct envelope *envelope, size_t signal, double value,
                        uint64_t sample);

/* The phase of the sine that the signal is made from, against the mains cycle. */
double envelope_turns(const struct envelope *envelope, size_t signal, uint64_t sample);

/* For a fundamental of magnitude 1, against the mains cycle. */
void envelope_spectrum(const struct envelope *envelope, size_t signal, uint64_t sample,
                       struct spectrum *spectrum);

/* From this sample on, the frequency and the spectra stand still. */
uint64_t envelope_spectra_settle(const struct envelope *envelope);

/*
 * Shortens the stretch from `start` to `end` until every RMS value is linear over it and all else
 * is nearly constant. Returns its new end.
 */
uint64_t envelope_limit(const struct envelope *envelope, uint64_t start, uint64_t end);

#endif
