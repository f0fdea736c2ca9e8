#include "waveforms/recording/resample_cache.h"

#include <math.h>
#include <stdlib.h>

#include "waveforms/recording/sinc.h"

/* A rendition of up to this size is kept whole. Of a larger one, a quarter of it is kept. */
#define KEPT_SIZE_MAX ((size_t)8 * 1024 * 1024)

/* A loop's end fades into what leads up to its start, over this share of a period. */
#define SEAM_PERIODS 0.125

#define LOOP_SAMPLES_MAX 32768
#define LOOP_STRETCH_MAX 1e-6

struct rendition {
    struct rendition_plan plan;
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
static void fit_loop(struct rendition *rendition, double pass_samples)
{
    double best = INFINITY;
    for (unsigned passes = 1; best > LOOP_STRETCH_MAX; passes++) {
        double samples = passes * pass_samples, stretch = fabs(round(samples) / samples - 1);
        if (passes > 1 && samples > LOOP_SAMPLES_MAX)
            return;
        if (stretch < best) {
            best = stretch;
            rendition->length = (uint64_t)round(samples);
            rendition->step = passes * rendition->plan.cycles.length / round(samples);
        }
    }
}

struct rendition *rendition_create(const struct rendition_plan *plan)
{
    struct rendition *rendition = calloc(1, sizeof *rendition);
    if (!rendition)
        return NULL;
    const struct grid_shape *shape = grid_shape(plan->grid);
    rendition->plan = *plan;
    rendition->step = shape->rate_hz / plan->rate_hz;
    rendition->sinc = sinc_create(fmin(1, SINC_CUTOFF_DOWN / rendition->step));
    double pass_samples = plan->cycles.length / rendition->step;
    rendition->length = (uint64_t)round(pass_samples);
    if (plan->loop)
        fit_loop(rendition, pass_samples);

    size_t page_size = shape->inputs * RENDITION_PAGE * sizeof(float);
    uint64_t pages = rendition->length / RENDITION_PAGE + 1;
    rendition->slots = pages <= KEPT_SIZE_MAX / page_size ? pages : KEPT_SIZE_MAX / 4 / page_size;
    rendition->pages = calloc(rendition->slots, sizeof *rendition->pages);
    rendition->samples = malloc(rendition->slots * page_size);
    if (rendition->sinc && rendition->pages && rendition->samples)
        return rendition;
    rendition_destroy(rendition);
    return NULL;
}

void rendition_destroy(struct rendition *rendition)
{
    if (!rendition)
        return;
    sinc_destroy(rendition->sinc);
    free(rendition->pages);
    free(rendition->samples);
    free(rendition);
}

uint64_t rendition_length(const struct rendition *rendition)
{
    return rendition->length;
}

static void interpolate(const struct rendition *rendition, double position, float *values)
{
    const struct rendition_plan *plan = &rendition->plan;
    const struct grid_shape *shape = grid_shape(plan->grid);
    size_t taps = sinc_taps(rendition->sinc);
    int64_t first = 0;
    for (size_t input = 0; input < shape->inputs; input++) {
        if (input == 0 || plan->skews_s[input] != plan->skews_s[input - 1])
            first = sinc_aim(rendition->sinc, position - plan->skews_s[input] * shape->rate_hz);
        values[input] = sinc_apply(rendition->sinc, grid_span(plan->grid, input, first, taps));
    }
}

static double position_of(const struct rendition *rendition, uint64_t sample)
{
    double position = (double)sample * rendition->step, length = rendition->plan.cycles.length;
    return position < length ? position : fmod(position, length);
}

/* After the rest of the page, so that a long file is wound back to its start only once. */
static void fade_seams(const struct rendition *rendition, uint64_t first, size_t count, float *page)
{
    const struct cycles *cycles = &rendition->plan.cycles;
    size_t inputs = grid_shape(rendition->plan.grid)->inputs;
    for (size_t i = 0; i < count; i++) {
        double to_end = cycles->length - position_of(rendition, first + i);
        double progress = 1 - to_end / (SEAM_PERIODS * cycles->first_period);
        if (progress <= 0)
            continue;
        float lead_in[CAPTURE_INPUTS_MAX] = {0};
        float share = (float)(progress * progress * (3 - 2 * progress));
        interpolate(rendition, -to_end, lead_in);
        for (size_t input = 0; input < inputs; input++) {
            float *sample = &page[input * RENDITION_PAGE + i];
            *sample += share * (lead_in[input] - *sample);
        }
    }
}

static void make_page(const struct rendition *rendition, uint64_t first, float *page)
{
    size_t inputs = grid_shape(rendition->plan.grid)->inputs;
    uint64_t left = rendition->length - first;
    size_t count = left < RENDITION_PAGE ? left : RENDITION_PAGE;
    for (size_t i = 0; i < count; i++) {
        float values[CAPTURE_INPUTS_MAX] = {0};
        interpolate(rendition, position_of(rendition, first + i), values);
        for (size_t input = 0; input < inputs; input++)
            page[input * RENDITION_PAGE + i] = values[input];
    }
    if (rendition->plan.loop)
        fade_seams(rendition, first, count, page);
}

const float *rendition_page(struct rendition *rendition, uint64_t page)
{
    size_t slot = page % rendition->slots;
    size_t inputs = grid_shape(rendition->plan.grid)->inputs;
    float *samples = rendition->samples + slot * inputs * RENDITION_PAGE;
    if (rendition->pages[slot] != page + 1) {
        make_page(rendition, page * RENDITION_PAGE, samples);
        rendition->pages[slot] = page + 1;
    }
    return samples;
}
