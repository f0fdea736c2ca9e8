#include "waveforms/envelope.h"

#include <math.h>

#include "waveforms/installation.h"
#include "waveforms/load_curve/load_curve.h"

/* A ramp of anything but an RMS value goes in this many steps, if each can be this long. */
#define RAMP_STEPS 2048
#define RAMP_STEP_SAMPLES 8

/* A load curve in kW cannot be met with less than this to each ampere. */
#define WATTS_PER_AMPERE_MIN 1e-3

struct change {
    uint64_t now, ramp_samples;
    enum source_quantity quantity;
    unsigned inputs;
};

static const struct source_current *load_of(const struct envelope *envelope, size_t signal)
{
    return signal >= METERING_IA ? &envelope->settings.current[signal - METERING_IA] : NULL;
}

static const struct harmonics *harmonics_of(const struct source_settings *settings, size_t signal)
{
    return signal >= METERING_IA ? &settings->current[signal - METERING_IA].harmonics
                                 : &settings->voltage[signal].harmonics;
}

double ramp_at(const struct ramp *ramp, uint64_t sample)
{
    if (sample >= ramp->end)
        return ramp->to;
    double done = (double)(sample - ramp->start) / (double)(ramp->end - ramp->start);
    return ramp->from + (ramp->to - ramp->from) * done;
}

static bool names(const struct change *change, enum source_quantity quantity, size_t input)
{
    return change->quantity == quantity &&
           (quantity == SOURCE_FREQUENCY || change->inputs >> input & 1);
}

static void steer(struct ramp *ramp, double target, const struct change *change,
                  enum source_quantity quantity, size_t input)
{
    uint64_t now = change->now;
    if (names(change, quantity, input))
        *ramp = (struct ramp){ramp_at(ramp, now), target, now, now + change->ramp_samples};
    else if (target != ramp->to)
        *ramp = (struct ramp){.to = target};
}

/* Against the signal's own sine. */
static void harmonics_at(const struct envelope *envelope, size_t signal, uint64_t sample,
                         struct spectrum *spectrum)
{
    const struct signal_envelope *own = &envelope->signal[signal];
    double blend = ramp_at(&own->blend, sample);
    for (size_t order = 0; order < COUNT_OF(spectrum->order); order++)
        spectrum->order[order] = phasor_scale(own->harmonics_before.order[order], 1 - blend);

    const struct harmonics *harmonics = harmonics_of(&envelope->settings, signal);
    for (size_t i = 0; i < harmonics->count; i++) {
        const struct harmonic *harmonic = &harmonics->list[i];
        struct phasor part = phasor_scale(phasor_of_turns(harmonic->angle_deg / DEGREES_PER_TURN),
                                          blend * harmonic->percent / 100);
        spectrum->order[harmonic->order] = phasor_add(spectrum->order[harmonic->order], part);
    }
}

static void steer_harmonics(struct envelope *envelope, size_t signal, const struct change *change,
                            enum source_quantity quantity, size_t input)
{
    struct signal_envelope *own = &envelope->signal[signal];
    own->blend.to = 1;
    if (!names(change, quantity, input))
        return;
    harmonics_at(envelope, signal, change->now, &own->harmonics_before);
    own->blend = (struct ramp){0, 1, change->now, change->now + change->ramp_samples};
}

static void steer_voltage(struct envelope *envelope, const struct source_settings *settings,
                          size_t input, const struct change *change)
{
    const struct source_voltage *voltage = &settings->voltage[input];
    struct signal_envelope *own = &envelope->signal[input];
    double angle_deg =
        voltage->has_angle ? voltage->angle_deg : installation_angle_deg(settings->circuit, input);
    steer(&own->rms, voltage->rms_v, change, SOURCE_VOLTAGE, input);
    steer(&own->angle_deg, angle_deg, change, SOURCE_VOLTAGE_ANGLE, input);
    steer(&own->noise, voltage->noise, change, SOURCE_NOISE, input);
    steer_harmonics(envelope, input, change, SOURCE_VOLTAGE_HARMONICS, input);
}

static void steer_current(struct envelope *envelope, const struct source_settings *settings,
                          size_t input, const struct change *change)
{
    const struct source_current *current = &settings->current[input];
    size_t signal = METERING_IA + input;
    struct signal_envelope *own = &envelope->signal[signal];
    if (current->curve != load_of(envelope, signal)->curve) {
        own->rms = (struct ramp){.to = envelope_rms(envelope, signal, change->now)};
        own->curve_start = change->now;
    }
    steer(&own->rms, current->rms_a, change, SOURCE_CURRENT, input);
    steer(&own->angle_deg, current->lag_deg, change, SOURCE_CURRENT_LAG, input);
    steer(&own->noise, current->noise, change, SOURCE_NOISE, input);
    steer_harmonics(envelope, signal, change, SOURCE_CURRENT_HARMONICS, input);

    struct spectrum shape;
    shape_spectrum(&current->shape, &shape);
    own->mean_fundamental = phasor_scale(shape.order[1], shape_duty(&current->shape));
}

void envelope_change(struct envelope *envelope, const struct source_settings *settings,
                     uint64_t now, enum source_quantity quantity, unsigned inputs,
                     uint64_t ramp_samples)
{
    struct change change = {now, ramp_samples, quantity, inputs};
    steer(&envelope->frequency_hz, settings->frequency_hz, &change, SOURCE_FREQUENCY, 0);
    for (size_t input = 0; input < SOURCE_CURRENTS; input++)
        steer_current(envelope, settings, input, &change);
    for (size_t input = 0; input < SOURCE_VOLTAGES; input++)
        steer_voltage(envelope, settings, input, &change);
    envelope->settings = *settings;
}

void envelope_rewind(struct envelope *envelope, uint64_t now)
{
    for (size_t signal = 0; signal < SIGNALS; signal++)
        envelope->signal[signal].curve_start = now;
}

static double curve_seconds(const struct envelope *envelope, size_t signal, uint64_t sample)
{
    return (double)(sample - envelope->signal[signal].curve_start) / METERING_RATE_HZ;
}

static const struct signal_envelope *supply_of(const struct envelope *envelope, size_t signal)
{
    return &envelope->signal[installation_supply(envelope->settings.circuit, signal - METERING_IA)];
}

double envelope_rms(const struct envelope *envelope, size_t signal, uint64_t sample)
{
    const struct signal_envelope *own = &envelope->signal[signal];
    const struct source_current *load = load_of(envelope, signal);
    if (!load || !load->curve)
        return ramp_at(&own->rms, sample);

    double value = load_curve_at(load->curve, curve_seconds(envelope, signal, sample),
                                 envelope->settings.loop);
    return envelope_amperes(envelope, signal, value, sample);
}

double envelope_amperes(const struct envelope *envelope, size_t signal, double value,
                        uint64_t sample)
{
    const struct signal_envelope *own = &envelope->signal[signal];
    if (load_curve_unit(envelope->settings.current[signal - METERING_IA].curve) == LOAD_AMPERES)
        return value;
    struct phasor lag = phasor_of_turns(-ramp_at(&own->angle_deg, sample) / DEGREES_PER_TURN);
    double watts_per_ampere = ramp_at(&supply_of(envelope, signal)->rms, sample) *
                              phasor_multiply(own->mean_fundamental, lag).re;
    return fabs(watts_per_ampere) < WATTS_PER_AMPERE_MIN ? 0 : 1000 * value / watts_per_ampere;
}

double envelope_turns(const struct envelope *envelope, size_t signal, uint64_t sample)
{
    double angle_deg = ramp_at(&envelope->signal[signal].angle_deg, sample);
    if (load_of(envelope, signal))
        angle_deg = ramp_at(&supply_of(envelope, signal)->angle_deg, sample) - angle_deg;
    return angle_deg / DEGREES_PER_TURN;
}

void envelope_spectrum(const struct envelope *envelope, size_t signal, uint64_t sample,
                       struct spectrum *spectrum)
{
    static const struct current_shape sine = {.kind = SHAPE_SINE};
    struct spectrum shape;
    shape_spectrum(signal >= METERING_IA ? &load_of(envelope, signal)->shape : &sine, &shape);
    harmonics_at(envelope, signal, sample, spectrum);

    struct phasor turn = phasor_of_turns(envelope_turns(envelope, signal, sample));
    struct phasor turned = turn;
    for (size_t order = 1; order < COUNT_OF(spectrum->order); order++) {
        spectrum->order[order] =
            phasor_multiply(phasor_add(spectrum->order[order], shape.order[order]), turned);
        turned = phasor_multiply(turned, turn);
    }
}

static uint64_t later(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

uint64_t envelope_spectra_settle(const struct envelope *envelope)
{
    uint64_t settle = envelope->frequency_hz.end;
    for (const struct signal_envelope *own = envelope->signal; own < envelope->signal + SIGNALS;
         own++)
        settle = later(settle, later(own->angle_deg.end, own->blend.end));
    return settle;
}

static uint64_t limit_to_end(const struct ramp *ramp, uint64_t start, uint64_t end)
{
    return ramp->end > start && ramp->end < end ? ramp->end : end;
}

static uint64_t limit_to_step(const struct ramp *ramp, uint64_t start, uint64_t end)
{
    if (ramp->end <= start)
        return end;
    uint64_t step =
        RAMP_STEP_SAMPLES * later(1, (ramp->end - ramp->start) / RAMP_STEPS / RAMP_STEP_SAMPLES);
    return limit_to_end(ramp, start, end - start > step ? start + step : end);
}

static uint64_t limit_to_row(const struct envelope *envelope, size_t signal, uint64_t start,
                             uint64_t end)
{
    const struct source_current *load = load_of(envelope, signal);
    if (!load || !load->curve)
        return end;
    double now_s = curve_seconds(envelope, signal, start);
    double row_s = load_curve_next_row(load->curve, now_s, envelope->settings.loop);
    /* The allowance keeps rounding from carrying the stretch one sample past a step. */
    double samples = ceil((row_s - now_s) * METERING_RATE_HZ - 1e-3);
    return samples < (double)(end - start) ? start + (samples > 1 ? (uint64_t)samples : 1) : end;
}

uint64_t envelope_limit(const struct envelope *envelope, uint64_t start, uint64_t end)
{
    end = limit_to_step(&envelope->frequency_hz, start, end);
    for (size_t signal = 0; signal < SIGNALS; signal++) {
        const struct signal_envelope *own = &envelope->signal[signal];
        end = limit_to_end(&own->rms, start, end);
        end = limit_to_step(&own->noise, start, end);
        end = limit_to_step(&own->angle_deg, start, end);
        end = limit_to_step(&own->blend, start, end);
        end = limit_to_row(envelope, signal, start, end);
    }
    return end;
}
