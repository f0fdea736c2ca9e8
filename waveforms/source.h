/*
 * The circuit that a meter is wired to, and its converter: settings in, samples out.
 *
 * The samples depend on the settings, the seed and the sample at which each change was made, and
 * never on how they are cut into blocks.
 */
#ifndef PMSIM_WAVEFORMS_SOURCE_H
#define PMSIM_WAVEFORMS_SOURCE_H

#include "sim/base/error.h"
#include "sim/metering/metering.h"

#define SOURCE_VOLTAGES 3
#define SOURCE_CURRENTS 4
#define SOURCE_HARMONICS_MAX 32
#define SOURCE_HARMONIC_ORDER_MAX 31
#define SOURCE_FREQUENCY_MIN_HZ METERING_FREQUENCY_MIN_HZ
#define SOURCE_FREQUENCY_MAX_HZ METERING_FREQUENCY_MAX_HZ
#define SOURCE_BLOCK_MAX 800
#define SOURCE_SNAPSHOT_SAMPLES 400

struct recording;
struct load_curve;

enum circuit {
    CIRCUIT_1P2W,
    CIRCUIT_1P3W,
    CIRCUIT_3P3W_2CT,
    CIRCUIT_3P3W_3CT,
    CIRCUIT_3P4W,
    CIRCUIT_TWO_LOADS,  /* single-phase: a on V1, b on V2 */
    CIRCUIT_FOUR_LOADS, /* single-phase: a and b on V1, c and d on V2 */
};

struct harmonics {
    uint8_t count;
    struct harmonic {
        uint8_t order;
        float percent; /* of the fundamental of the same input */
        float angle_deg;
    } list[SOURCE_HARMONICS_MAX];
};

struct current_shape {
    enum { SHAPE_SINE, SHAPE_PHASE_FIRED, SHAPE_BURST, SHAPE_HALF_WAVE, SHAPE_RECTIFIER } kind;
    uint16_t cycles_on, cycles_off;
    double firing_deg;
};

struct source_voltage {
    double rms_v;     /* of the fundamental, to neutral */
    double angle_deg; /* counts only if `has_angle`; otherwise the circuit decides */
    bool has_angle;
    struct harmonics harmonics;
    double noise; /* RMS, as a fraction of the fundamental */
    double external_pt;
};

struct source_current {
    double rms_a;   /* of the fundamental */
    double lag_deg; /* behind the voltage of its own phase */
    struct harmonics harmonics;
    struct current_shape shape;
    const struct load_curve *curve; /* if there is one, it stands for `rms_a` */
    double noise;
    double external_ct;
    bool reversed;
    uint8_t conductor; /* that this input's clamp is around, from 0 */
};

/* Whatever is pointed to must outlive the source. */
struct source_settings {
    enum circuit circuit;
    double frequency_hz;
    struct source_voltage voltage[SOURCE_VOLTAGES];
    struct source_current current[SOURCE_CURRENTS];
    const struct recording *recording; /* if there is one, it stands for the supply and the load */
    bool loop;
};

/* The settings that can be ramped. SOURCE_OTHER is any of the rest. */
enum source_quantity {
    SOURCE_FREQUENCY,
    SOURCE_VOLTAGE,
    SOURCE_VOLTAGE_ANGLE,
    SOURCE_VOLTAGE_HARMONICS,
    SOURCE_CURRENT,
    SOURCE_CURRENT_LAG,
    SOURCE_CURRENT_HARMONICS,
    SOURCE_NOISE,
    SOURCE_OTHER
};

/* Room for the samples of one read. It holds nothing between reads, so it can be on the stack. */
struct source_buffer {
    _Alignas(64) int32_t input[METERING_INPUTS][SOURCE_BLOCK_MAX];
};

/* The last tenth of a second at the meter's inputs, in V and A, by enum metering_input. */
struct source_snapshot {
    float samples[METERING_INPUTS][SOURCE_SNAPSHOT_SAMPLES];
    /* The fundamentals. Angles are against the first live input, and a lag is negative. */
    struct source_phasor {
        double rms, angle_deg;
    } phasor[METERING_INPUTS];
};

struct source;

/* 230 V, 50 Hz, 10 A, PF 0.9 lagging, and nothing amiss. */
struct source_settings source_settings_default(enum circuit circuit);

/* `settings` is copied. The seed is for the noise. */
struct source *source_create(const struct source_settings *settings, struct metering_scale scale,
                             uint64_t seed, struct error *error);
void source_destroy(struct source *source);

/*
 * Takes `settings` from the next sample on, with no jump in phase. `quantity` of `inputs` moves
 * from its present value to the new one over `ramp_samples`, or at once if that is 0; ramps of
 * anything else go on. Bit 0 of `inputs` is the first voltage or current, as the quantity has it;
 * for SOURCE_NOISE it stands for both. A change that fails changes nothing.
 */
bool source_change(struct source *source, const struct source_settings *settings,
                   enum source_quantity quantity, unsigned inputs, uint64_t ramp_samples,
                   struct error *error);

/* For another clamp. */
void source_set_scale(struct source *source, struct metering_scale scale);

/* Uses no wider vector instructions from now on. The samples are the same. */
void source_limit_vectors(struct source *source, enum metering_vectors widest);

/* The next samples, at METERING_RATE_HZ: from 1 to `wanted` of them, which is not 0. */
struct metering_block source_read(struct source *source, struct source_buffer *buffer,
                                  uint64_t wanted);

/* Lets time pass unseen. */
void source_skip(struct source *source, uint64_t samples);

/* Takes the recording and the load curves back to their start. */
void source_rewind(struct source *source);

/* Leaves the run as it is. `frequency_hz` is that of the phasors: give the measured one. */
void source_snapshot(struct source *source, double frequency_hz, struct source_snapshot *snapshot);

#endif
