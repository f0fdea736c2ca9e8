#include "waveforms/recording/playback.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "waveforms/recording/recording_parts.h"

/* A converter takes microseconds between its channels. More is a mistake in the file. */
#define SKEW_MAX_S 0.001

struct playback {
    const struct capture *capture;
    struct resample_cache *cache;
    bool loop;
    uint64_t sample; /* within the cache; its length once a single pass is over */
    size_t inputs[2][RECORDING_CHANNELS]; /* the capture's, by kind and channel */
};

static struct resample_cache *find_cache(const struct recording *recording, double rate_hz,
                                         bool loop)
{
    struct shared_cache *last = recording->caches;
    for (; last->next; last = last->next)
        if (last->next->rate_hz == rate_hz && last->next->loop == loop)
            return last->next->cache;

    const struct capture *capture = &recording->capture;
    struct resample_cache_plan plan = {recording->grid, recording->cycles, {0}, rate_hz, loop};
    for (size_t i = 0; i < capture->input_count; i++) {
        double skew_s = capture_column(capture, capture->inputs[i].column)->skew_s;
        plan.skews_s[i] = fabs(skew_s) <= SKEW_MAX_S ? skew_s : 0;
    }
    struct shared_cache *added = memory_allocate(sizeof *added);
    struct resample_cache *cache = added ? resample_cache_create(&plan) : NULL;
    if (!cache) {
        free(added);
        return NULL;
    }
    *added = (struct shared_cache){rate_hz, loop, cache, NULL};
    last->next = added;
    return cache;
}

struct playback *playback_create(const struct recording *recording, double rate_hz, bool loop,
                                 struct error *error)
{
    const struct capture *capture = &recording->capture;
    if (!(rate_hz >= PLAYBACK_RATE_MIN_HZ && rate_hz <= PLAYBACK_RATE_MAX_HZ)) {
        error_set(error, "%s: cannot be played at %g samples a second", capture->path, rate_hz);
        return NULL;
    }
    struct resample_cache *cache = find_cache(recording, rate_hz, loop);
    struct playback *playback = cache ? memory_allocate(sizeof *playback) : NULL;
    if (!playback) {
        error_set(error, "%s: out of memory", capture->path);
        return NULL;
    }
    *playback = (struct playback){.capture = capture, .cache = cache, .loop = loop};
    for (size_t kind = 0; kind < COUNT_OF(playback->inputs); kind++)
        for (size_t channel = 0; channel < RECORDING_CHANNELS; channel++)
            playback->inputs[kind][channel] =
                capture_find_input(capture, (enum recording_input)kind, channel);
    return playback;
}

void playback_destroy(struct playback *playback)
{
    free(playback);
}

/* `from` points into a page, or is NULL for silence. */
static void copy_inputs(const struct playback *playback, const float *from,
                        struct playback_block *block, size_t at, size_t count)
{
    for (size_t kind = 0; kind < COUNT_OF(playback->inputs); kind++) {
        for (size_t channel = 0; channel < RECORDING_CHANNELS; channel++) {
            float *to = (kind == RECORDING_VOLTAGE ? block->voltage : block->current)[channel] + at;
            size_t input = playback->inputs[kind][channel];
            if (from && input < playback->capture->input_count)
                memcpy(to, from + input * RESAMPLE_CACHE_PAGE, count * sizeof *to);
            else
                memset(to, 0, count * sizeof *to);
        }
    }
}

void playback_read(struct playback *playback, struct playback_block *block, size_t count)
{
    uint64_t length = resample_cache_length(playback->cache);
    size_t done = 0;
    while (done < count && playback->sample < length) {
        size_t offset = playback->sample % RESAMPLE_CACHE_PAGE, run = RESAMPLE_CACHE_PAGE - offset;
        if (run > count - done)
            run = count - done;
        if (run > length - playback->sample)
            run = length - playback->sample;
        const float *page =
            resample_cache_page(playback->cache, playback->sample / RESAMPLE_CACHE_PAGE);
        copy_inputs(playback, page + offset, block, done, run);
        done += run;
        playback->sample += run;
        if (playback->loop && playback->sample == length)
            playback->sample = 0;
    }
    if (done < count)
        copy_inputs(playback, NULL, block, done, count - done);
}

void playback_seek(struct playback *playback, uint64_t sample)
{
    uint64_t length = resample_cache_length(playback->cache);
    playback->sample = playback->loop ? sample % length : sample < length ? sample : length;
}
