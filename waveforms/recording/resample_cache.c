#include "waveforms/recording/resample_cache.h"

#include <math.h>
#include <stdlib.h>

#include "sim/base/memory.h"
#include "waveforms/recording/sinc.h"

/* A cache of up to this size is kept whole. Of a larger one, a quarter of it is kept. */
#define KEPT_SIZE_MAX ((size_t)8 * 1024 * 1024)

/* A loop's end fades into what leads up to its start, over this share of a period. */
#define SEAM_PERIODS 0.125

#define LOOP_SAMPLES_MAX 32768
#define LOOP_STRETCH_MAX 1e-6

struct resample_cache {
    struct resample_cache_plan plan;
    struct sinc *sinc;
    uint64_t length;
    double step; /* in samples of the grid */

    size_t slots;
    uint64_t *pages; /* for each slot, one more than the page that it holds */
    float *samples;
};

/*
 * A pass rarely lasts a whole number of samples, and stretching a short one to fit would change its
 * frequency. So a loop holds as many passes as make the stretch negligible.
 */
static void fit_loop(struct resample_cache *cache, double pass_samples)
{
    double best = INFINITY;
    for (unsigned passes = 1; best > LOOP_STRETCH_MAX; passes++) {
        double samples = passes * pass_samples, stretch = fabs(round(samples) / samples - 1);
        if (passes > 1 && samples > LOOP_SAMPLES_MAX)
            return;
        if (stretch < best) {
            best = stretch;
            cache->length = (uint64_t)round(samples);
            cache->step = passes * cache->plan.cycles.length / round(samples);
        }
    }
}

struct resample_cache *resample_cache_create(const struct resample_cache_plan *plan)
{
    struct resample_cache *cache = memory_zeroed(1, sizeof *cache);
    if (!cache)
        return NULL;
    const struct grid_shape *shape = grid_shape(plan->grid);
    cache->plan = *plan;
    cache->step = shape->rate_hz / plan->rate_hz;
    cache->sinc = sinc_create(fmin(1, SINC_CUTOFF_DOWN / cache->step));
    double pass_samples = plan->cycles.length / cache->step;
    cache->length = (uint64_t)round(pass_samples);
    if (plan->loop)
        fit_loop(cache, pass_samples);

    size_t page_size = shape->inputs * RESAMPLE_CACHE_PAGE * sizeof(float);
    uint64_t pages = cache->length / RESAMPLE_CACHE_PAGE + 1;
    cache->slots = pages <= KEPT_SIZE_MAX / page_size ? pages : KEPT_SIZE_MAX / 4 / page_size;
    cache->pages = memory_zeroed(cache->slots, sizeof *cache->pages);
    cache->samples = memory_allocate(cache->slots * page_size);
    if (cache->sinc && cache->pages && cache->samples)
        return cache;
    resample_cache_destroy(cache);
    return NULL;
}

void resample_cache_destroy(struct resample_cache *cache)
{
    if (!cache)
        return;
    sinc_destroy(cache->sinc);
    free(cache->pages);
    free(cache->samples);
    free(cache);
}

uint64_t resample_cache_length(const struct resample_cache *cache)
{
    return cache->length;
}

static void interpolate(const struct resample_cache *cache, double position, float *values)
{
    const struct resample_cache_plan *plan = &cache->plan;
    const struct grid_shape *shape = grid_shape(plan->grid);
    size_t taps = sinc_taps(cache->sinc);
    int64_t first = 0;
    for (size_t input = 0; input < shape->inputs; input++) {
        if (input == 0 || plan->skews_s[input] != plan->skews_s[input - 1])
            first = sinc_aim(cache->sinc, position - plan->skews_s[input] * shape->rate_hz);
        values[input] = sinc_apply(cache->sinc, grid_span(plan->grid, input, first, taps));
    }
}

static double position_of(const struct resample_cache *cache, uint64_t sample)
{
    double position = (double)sample * cache->step, length = cache->plan.cycles.length;
    return position < length ? position : fmod(position, length);
}

/* After the rest of the page, so that a long file is wound back to its start only once. */
static void fade_seams(const struct resample_cache *cache, uint64_t first, size_t count,
                       float *page)
{
    const struct cycles *cycles = &cache->plan.cycles;
    size_t inputs = grid_shape(cache->plan.grid)->inputs;
    for (size_t i = 0; i < count; i++) {
        double to_end = cycles->length - position_of(cache, first + i);
        double progress = 1 - to_end / (SEAM_PERIODS * cycles->first_period);
        if (progress <= 0)
            continue;
        float lead_in[CAPTURE_INPUTS_MAX] = {0};
        float share = (float)(progress * progress * (3 - 2 * progress));
        interpolate(cache, -to_end, lead_in);
        for (size_t input = 0; input < inputs; input++) {
            float *sample = &page[input * RESAMPLE_CACHE_PAGE + i];
            *sample += share * (lead_in[input] - *sample);
        }
    }
}

static void make_page(const struct resample_cache *cache, uint64_t first, float *page)
{
    size_t inputs = grid_shape(cache->plan.grid)->inputs;
    uint64_t left = cache->length - first;
    size_t count = left < RESAMPLE_CACHE_PAGE ? left : RESAMPLE_CACHE_PAGE;
    for (size_t i = 0; i < count; i++) {
        float values[CAPTURE_INPUTS_MAX] = {0};
        interpolate(cache, position_of(cache, first + i), values);
        for (size_t input = 0; input < inputs; input++)
            page[input * RESAMPLE_CACHE_PAGE + i] = values[input];
    }
    if (cache->plan.loop)
        fade_seams(cache, first, count, page);
}

const float *resample_cache_page(struct resample_cache *cache, uint64_t page)
{
    size_t slot = page % cache->slots;
    size_t inputs = grid_shape(cache->plan.grid)->inputs;
    float *samples = cache->samples + slot * inputs * RESAMPLE_CACHE_PAGE;
    if (cache->pages[slot] != page + 1) {
        make_page(cache, page * RESAMPLE_CACHE_PAGE, samples);
        cache->pages[slot] = page + 1;
    }
    return samples;
}
