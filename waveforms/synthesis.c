#include "waveforms/synthesis.h"

#include <math.h>
#include <string.h>

/* The converter's anti-alias filter. */
#define PASSBAND_HZ (0.475 * METERING_RATE_HZ)

/* In 2^-64 of a turn: above the rounding of a frequency, and far below what a count shows. */
#define PHASE_SLACK (UINT64_C(1) << 20)

static double turns_of(uint64_t phase)
{
    return (double)(int64_t)(phase >> 11) * 0x1p-53;
}

/* Moves the start of a frame, by no more than its greatest length either way. */
static void shift(struct frame *frame, int64_t samples)
{
    double turns = turns_of(frame->phase) + (double)samples * turns_of(frame->step);
    frame->start += (uint64_t)samples;
    frame->phase += (uint64_t)samples * frame->step;
    frame->cycles += (uint64_t)(int64_t)floor(turns - turns_of(frame->phase) + 0.5);
}

static uint64_t middle_of(const struct frame *frame)
{
    return frame->start + (frame->end - frame->start) / 2;
}

static void begin_frame(struct synthesis *synthesis, const struct envelope *envelope,
                        uint64_t start)
{
    struct frame *frame = &synthesis->frame;
    synthesis->spectra_stale |= frame->start < synthesis->spectra_settle;
    synthesis->prepared = false;
    shift(frame, (int64_t)(start - frame->start));
    frame->end =
        envelope_limit(envelope, start, start - start % SOURCE_BLOCK_MAX + SOURCE_BLOCK_MAX);
    double frequency_hz = ramp_at(&envelope->frequency_hz, middle_of(frame));
    frame->step = (uint64_t)(frequency_hz / METERING_RATE_HZ * 0x1p64);
}

void synthesis_init(struct synthesis *synthesis, const struct envelope *envelope)
{
    memset(synthesis, 0, offsetof(struct synthesis, partials));
    synthesis_restart(synthesis, envelope, 0);
}

void synthesis_restart(struct synthesis *synthesis, const struct envelope *envelope, uint64_t now)
{
    synthesis->spectra_stale = true;
    synthesis->spectra_settle = envelope_spectra_settle(envelope);
    begin_frame(synthesis, envelope, now);
}

void synthesis_seek(struct synthesis *synthesis, const struct envelope *envelope, uint64_t sample)
{
    while (synthesis->frame.end <= sample)
        begin_frame(synthesis, envelope, synthesis->frame.end);
}

/* Successive powers of the turn that a phase stands for. */
static void fill_powers(uint64_t phase, size_t count, float *re, float *im)
{
    struct phasor turn = phasor_of_turns(turns_of(phase));
    struct phasor power = {1, 0};
    for (size_t n = 0; n < count; n++) {
        re[n] = (float)power.re;
        im[n] = (float)power.im;
        power = phasor_multiply(power, turn);
    }
}

static struct partial *add_partial(struct synthesis *synthesis, unsigned order)
{
    size_t index = synthesis->partial_count++;
    struct partial *partial = &synthesis->partials[index];
    uint64_t step = synthesis->frame.step * order;
    if (index == synthesis->partials_made || partial->step != step) {
        fill_powers(step, TILE_SAMPLES, partial->wave.cosine, partial->wave.sine);
        fill_powers(step * TILE_SAMPLES, FRAME_TILES, partial->tile_turn.re, partial->tile_turn.im);
    }
    synthesis->partials_made += index == synthesis->partials_made;
    partial->order = order;
    partial->step = step;
    return partial;
}

/* One at 50 Hz, and five at 60 Hz. */
static size_t period_tiles(uint64_t step)
{
    for (size_t tiles = 1; tiles <= FRAME_TILES / 2; tiles++)
        if (step * TILE_SAMPLES * tiles + PHASE_SLACK < 2 * PHASE_SLACK)
            return tiles;
    return FRAME_TILES;
}

static void make_partials(struct synthesis *synthesis, const struct envelope *envelope)
{
    struct spectrum spectra[SIGNALS];
    for (size_t signal = 0; signal < SIGNALS; signal++) {
        envelope_spectrum(envelope, signal, middle_of(&synthesis->frame), &spectra[signal]);
        synthesis->turns[signal] = envelope_turns(envelope, signal, middle_of(&synthesis->frame));
    }

    double frequency_hz = turns_of(synthesis->frame.step) * METERING_RATE_HZ;
    synthesis->period_tiles = period_tiles(synthesis->frame.step);
    synthesis->partial_count = 0;
    for (unsigned order = 1; order <= SOURCE_HARMONIC_ORDER_MAX; order++) {
        bool used = false;
        for (size_t signal = 0; signal < SIGNALS; signal++)
            used |= phasor_norm(spectra[signal].order[order]) > 0;
        if (order > 1 && (!used || order * frequency_hz > PASSBAND_HZ))
            continue;
        struct partial *partial = add_partial(synthesis, order);
        for (size_t signal = 0; signal < SIGNALS; signal++) {
            partial->amount[signal].re = (float)spectra[signal].order[order].re;
            partial->amount[signal].im = (float)spectra[signal].order[order].im;
        }
    }
    synthesis->spectra_stale = false;
}

/* Multiplies the phasor of each tile by another. */
static void turn_tiles(const float *restrict re, const float *restrict im, float by_re, float by_im,
                       float *restrict turned_re, float *restrict turned_im)
{
    for (size_t tile = 0; tile < FRAME_TILES; tile++) {
        turned_re[tile] = re[tile] * by_re - im[tile] * by_im;
        turned_im[tile] = re[tile] * by_im + im[tile] * by_re;
    }
}

static void place_partials(struct synthesis *synthesis)
{
    struct phasor fundamental = phasor_of_turns(turns_of(synthesis->frame.phase));
    struct phasor start = fundamental;
    unsigned order = 1;
    for (size_t i = 0; i < synthesis->partial_count; i++) {
        struct partial *partial = &synthesis->partials[i];
        for (; order < partial->order; order++)
            start = phasor_multiply(start, fundamental);
        turn_tiles(partial->tile_turn.re, partial->tile_turn.im, (float)start.re, (float)start.im,
                   partial->tile_start.re, partial->tile_start.im);
    }
}

void synthesis_prepare(struct synthesis *synthesis, const struct envelope *envelope)
{
    if (synthesis->prepared)
        return;
    if (synthesis->spectra_stale)
        make_partials(synthesis, envelope);
    place_partials(synthesis);

    uint64_t first = synthesis->frame.start, last = synthesis->frame.end - 1;
    double per_sample = last > first ? 1 / (double)(last - first) : 0;
    for (size_t signal = 0; signal < SIGNALS; signal++) {
        synthesis->rms[signal] = envelope_rms(envelope, signal, first);
        synthesis->slope[signal] =
            (envelope_rms(envelope, signal, last) - synthesis->rms[signal]) * per_sample;
    }
    synthesis->prepared = true;
}

struct frame synthesis_look_back(struct synthesis *synthesis, const struct envelope *envelope,
                                 uint64_t now, size_t count)
{
    synthesis_prepare(synthesis, envelope);
    struct frame real = synthesis->frame;
    shift(&synthesis->frame, (int64_t)(now - real.start) - (int64_t)count);
    place_partials(synthesis);
    for (size_t signal = 0; signal < SIGNALS; signal++) {
        synthesis->rms[signal] = envelope_rms(envelope, signal, now);
        synthesis->slope[signal] = 0;
    }
    return real;
}

void synthesis_resume(struct synthesis *synthesis, struct frame frame)
{
    synthesis->frame = frame;
    synthesis->prepared = false;
}

void synthesis_chord(const struct synthesis *synthesis, size_t signal, double gain,
                     struct chord *chord)
{
    float crest = 0;
    chord->count = 0;
    chord->gain = (float)(gain * ROOT_2 * synthesis->rms[signal]);
    chord->slope = (float)(gain * ROOT_2 * synthesis->slope[signal]);
    for (size_t i = 0; i < synthesis->partial_count; i++) {
        const struct partial *partial = &synthesis->partials[i];
        float re = partial->amount[signal].re, im = partial->amount[signal].im;
        if (i > 0 && re == 0 && im == 0)
            continue;
        struct tone *tone = &chord->tones[chord->count++];
        crest += fabsf(re) + fabsf(im);
        tone->wave = &partial->wave;
        turn_tiles(partial->tile_start.re, partial->tile_start.im, re, im, tone->sine,
                   tone->cosine);
    }
    chord->peak = crest * (fabsf(chord->gain) + fabsf(chord->slope) * SOURCE_BLOCK_MAX);
}

bool synthesis_is_gated(const struct envelope *envelope, size_t signal)
{
    return signal >= METERING_IA &&
           shape_duty(&envelope->settings.current[signal - METERING_IA].shape) < 1;
}

/* A burst controller switches as its own current rises through 0. */
void synthesis_gate(const struct synthesis *synthesis, const struct envelope *envelope,
                    size_t signal, size_t offset, size_t count, float *frame)
{
    const struct current_shape *shape = &envelope->settings.current[signal - METERING_IA].shape;
    int64_t pattern = shape->cycles_on + shape->cycles_off;
    double step = turns_of(synthesis->frame.step);
    double start = (double)((int64_t)synthesis->frame.cycles % pattern) +
                   turns_of(synthesis->frame.phase) + synthesis->turns[signal];

    /* Cycle by cycle from the start of the frame, so that `offset` has no say in the rounding. */
    double cycle = floor(start);
    for (size_t from = 0, to, end = offset + count; from < end; from = to) {
        int64_t place = (int64_t)cycle % pattern;
        to = (size_t)ceil((++cycle - start) / step);
        if ((place < 0 ? place + pattern : place) >= shape->cycles_on)
            for (size_t n = from; n < to && n < end; n++)
                frame[n] = 0;
    }
}
