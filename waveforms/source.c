#include "waveforms/source.h"

#include <stdlib.h>
#include <string.h>

#include "sim/base/rng.h"
#include "waveforms/installation.h"
#include "waveforms/recorded_source.h"
#include "waveforms/snapshot.h"
#include "waveforms/synthesis.h"

struct source {
    const struct kernel *kernel;
    struct metering_scale scale;
    struct connection connection[METERING_INPUTS];
    uint64_t seed;
    uint64_t now;
    struct playback *playback; /* NULL without a recording */
    uint64_t playback_start;
    struct envelope envelope;
    struct synthesis synthesis;
};

/* Samples of the present frame, or of a recording. */
struct stretch {
    uint64_t start;
    size_t count;
    size_t offset, first_tile, end_tile; /* in the frame */
    const struct playback_block *recorded;
};

static const int32_t silence[SOURCE_BLOCK_MAX];

static bool take_settings(struct source *source, const struct source_settings *settings,
                          struct error *error)
{
    const struct source_settings *before = &source->envelope.settings;
    if (settings->recording != before->recording || settings->loop != before->loop) {
        struct playback *playback = NULL;
        if (settings->recording) {
            playback =
                playback_create(settings->recording, METERING_RATE_HZ, settings->loop, error);
            if (!playback)
                return false;
            if (settings->recording != before->recording)
                source->playback_start = source->now;
            playback_seek(playback, source->now - source->playback_start);
        }
        if (source->playback)
            playback_destroy(source->playback);
        source->playback = playback;
    }
    for (size_t input = 0; input < METERING_INPUTS; input++)
        source->connection[input] = installation_connection(settings, input);
    return true;
}

struct source *source_create(const struct source_settings *settings, struct metering_scale scale,
                             uint64_t seed, struct error *error)
{
    struct source *source = aligned_alloc(_Alignof(struct source), sizeof *source);
    if (!source) {
        error_set(error, "out of memory");
        return NULL;
    }
    memset(source, 0, offsetof(struct source, synthesis));
    source->kernel = kernel_choose(METERING_AVX512);
    source->scale = scale;
    source->seed = seed;
    if (!take_settings(source, settings, error)) {
        free(source);
        return NULL;
    }
    envelope_change(&source->envelope, settings, 0, SOURCE_OTHER, 0, 0);
    synthesis_init(&source->synthesis, &source->envelope);
    return source;
}

void source_destroy(struct source *source)
{
    if (source && source->playback)
        playback_destroy(source->playback);
    free(source);
}

bool source_change(struct source *source, const struct source_settings *settings,
                   enum source_quantity quantity, unsigned inputs, uint64_t ramp_samples,
                   struct error *error)
{
    if (!take_settings(source, settings, error))
        return false;
    envelope_change(&source->envelope, settings, source->now, quantity, inputs, ramp_samples);
    synthesis_restart(&source->synthesis, &source->envelope, source->now);
    return true;
}

void source_set_scale(struct source *source, struct metering_scale scale)
{
    source->scale = scale;
}

void source_limit_vectors(struct source *source, enum metering_vectors widest)
{
    source->kernel = kernel_choose(widest);
}

/* Each sample has a draw of its own, so that none depends on which were read before. */
static void add_noise(const struct source *source, const struct stretch *stretch, size_t signal,
                      double rms, float *samples)
{
    /* Four even draws add up to nearly a bell curve, with this mean and standard deviation. */
    const int32_t mean = 2 * UINT16_MAX;
    const double deviation = 37837.227;
    float gain = (float)(rms / deviation);
    uint64_t key = rng_stream(source->seed, signal).state;
    for (size_t n = 0; n < stretch->count; n++) {
        uint64_t bits = rng_next(&(struct rng){key + stretch->start + n});
        uint64_t sum =
            (bits >> 48) + (uint16_t)(bits >> 32) + (uint16_t)(bits >> 16) + (uint16_t)bits;
        samples[n] += gain * (float)((int32_t)sum - mean);
    }
}

static double noise_of(const struct source *source, size_t signal)
{
    return ramp_at(&source->envelope.signal[signal].noise, source->synthesis.frame.end - 1);
}

/* Puts the samples at the stretch's offset in `room`, and returns that place. */
static float *make_signal(const struct source *source, const struct stretch *stretch, size_t signal,
                          float room[SOURCE_BLOCK_MAX])
{
    const struct envelope *envelope = &source->envelope;
    const struct synthesis *synthesis = &source->synthesis;
    if (stretch->recorded) {
        memcpy(room, recorded_source_samples(&envelope->settings, stretch->recorded, signal),
               stretch->count * sizeof *room);
    } else {
        struct chord chord;
        synthesis_chord(synthesis, signal, 1, &chord);
        source->kernel->render(&chord, stretch->first_tile, stretch->end_tile, room);
        if (synthesis_is_gated(envelope, signal))
            synthesis_gate(synthesis, envelope, signal, stretch->offset, stretch->count, room);
    }

    double noise = noise_of(source, signal);
    if (noise > 0) {
        double rms = stretch->recorded ? recorded_source_rms(&envelope->settings, signal)
                                       : synthesis->rms[signal];
        add_noise(source, stretch, signal, noise * rms, room + stretch->offset);
    }
    return room + stretch->offset;
}

static double units_per_count(const struct source *source, size_t input)
{
    float peak = input < METERING_IA ? source->scale.peak_v : source->scale.peak_a;
    return (double)peak / METERING_FULL_SCALE;
}

/* Of a chord that repeats within the frame, one period is made and the rest is copied. */
static void render_counts(const struct source *source, const struct stretch *stretch,
                          const struct chord *chord, int32_t *counts)
{
    size_t period = source->synthesis.period_tiles;
    if (chord->slope != 0 || period >= stretch->end_tile) {
        source->kernel->render_counts(chord, stretch->first_tile, stretch->end_tile, counts);
        return;
    }
    source->kernel->render_counts(chord, 0, period, counts);
    for (size_t made = period, more; made < stretch->end_tile; made += more) {
        more = made < stretch->end_tile - made ? made : stretch->end_tile - made;
        memcpy(counts + made * TILE_SAMPLES, counts, more * TILE_SAMPLES * sizeof *counts);
    }
}

static const int32_t *make_input(const struct source *source, const struct stretch *stretch,
                                 size_t input, int32_t *counts)
{
    const struct connection *connection = &source->connection[input];
    if (connection->signal == NO_SIGNAL)
        return silence;
    size_t signal = (size_t)connection->signal;
    double gain = connection->gain / units_per_count(source, input);

    /* The usual input is one chord and no more, and is made in one pass. */
    if (!stretch->recorded && connection->against == NO_SIGNAL && noise_of(source, signal) == 0 &&
        !synthesis_is_gated(&source->envelope, signal)) {
        struct chord chord;
        synthesis_chord(&source->synthesis, signal, gain, &chord);
        render_counts(source, stretch, &chord, counts);
        return counts + stretch->offset;
    }

    _Alignas(64) float room[2][SOURCE_BLOCK_MAX];
    float *samples = make_signal(source, stretch, signal, room[0]);
    if (connection->against != NO_SIGNAL) {
        const float *against = make_signal(source, stretch, (size_t)connection->against, room[1]);
        for (size_t n = 0; n < stretch->count; n++)
            samples[n] -= against[n];
    }
    source->kernel->convert(samples, (float)gain, stretch->count, counts);
    return counts;
}

/* Up to `count` samples from `start`, which is where the playback stands or in the frame. */
static struct metering_block make_block(struct source *source, struct source_buffer *buffer,
                                        uint64_t start, size_t count)
{
    struct playback_block recorded;
    struct stretch stretch = {.start = start, .count = count};
    if (source->playback) {
        stretch.count = count < PLAYBACK_BLOCK_MAX ? count : PLAYBACK_BLOCK_MAX;
        stretch.recorded = &recorded;
        playback_read(source->playback, &recorded, stretch.count);
    } else {
        stretch.offset = (size_t)(start - source->synthesis.frame.start);
        stretch.first_tile = stretch.offset / TILE_SAMPLES;
        stretch.end_tile = (stretch.offset + count + TILE_SAMPLES - 1) / TILE_SAMPLES;
        synthesis_prepare(&source->synthesis, &source->envelope);
    }

    struct metering_block block = {.count = stretch.count};
    for (size_t input = 0; input < METERING_INPUTS; input++)
        block.input[input] = make_input(source, &stretch, input, buffer->input[input]);
    return block;
}

static void pass(struct source *source, uint64_t samples)
{
    source->now += samples;
    synthesis_seek(&source->synthesis, &source->envelope, source->now);
}

struct metering_block source_read(struct source *source, struct source_buffer *buffer,
                                  uint64_t wanted)
{
    uint64_t left = source->synthesis.frame.end - source->now;
    struct metering_block block =
        make_block(source, buffer, source->now, (size_t)(wanted < left ? wanted : left));
    pass(source, block.count);
    return block;
}

static void seek_playback(struct source *source, uint64_t sample)
{
    if (source->playback)
        playback_seek(source->playback, sample - source->playback_start);
}

void source_skip(struct source *source, uint64_t samples)
{
    pass(source, samples);
    seek_playback(source, source->now);
}

void source_rewind(struct source *source)
{
    source->playback_start = source->now;
    seek_playback(source, source->now);
    envelope_rewind(&source->envelope, source->now);
    synthesis_restart(&source->synthesis, &source->envelope, source->now);
}

void source_snapshot(struct source *source, double frequency_hz, struct source_snapshot *snapshot)
{
    /* A recording that has only just begun has no past to show, so it shows its beginning. */
    uint64_t start = source->now - SOURCE_SNAPSHOT_SAMPLES;
    if (source->playback && source->now - source->playback_start < SOURCE_SNAPSHOT_SAMPLES)
        start = source->playback_start;
    struct frame frame = synthesis_look_back(&source->synthesis, &source->envelope, source->now,
                                             SOURCE_SNAPSHOT_SAMPLES);
    seek_playback(source, start);

    struct source_buffer buffer;
    for (size_t done = 0; done < SOURCE_SNAPSHOT_SAMPLES;) {
        struct metering_block block =
            make_block(source, &buffer, start + done, SOURCE_SNAPSHOT_SAMPLES - done);
        for (size_t input = 0; input < METERING_INPUTS; input++)
            for (size_t n = 0; n < block.count; n++)
                snapshot->samples[input][done + n] =
                    (float)(block.input[input][n] * units_per_count(source, input));
        done += block.count;
    }

    seek_playback(source, source->now);
    synthesis_resume(&source->synthesis, frame);
    snapshot_find_phasors(snapshot, frequency_hz);
}
