#include "waveforms/recording/sinc.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "sim/base/memory.h"
#include "sim/base/phasor.h"

#define KAISER_BETA 9.0

/* Between two zero crossings; the weights are linear in between. */
#define PHASES 256

/* Sums are kept apart in so many lanes, so that the compiler may use vectors and change no bit. */
#define LANES 8

struct sinc {
    size_t taps, phases;
    double aimed_at; /* the fraction that `weights` is for */
    float *weights;
    float table[]; /* `phases` + 1 rows of `taps`, and then `weights` */
};

static double bessel_i0(double x_squared)
{
    double sum = 1, term = 1;
    for (int k = 1; term > 1e-10 * sum; k++) {
        term *= x_squared / (4.0 * k * k);
        sum += term;
    }
    return sum;
}

/* At `x` zero crossings from the centre; not normalised. */
static double kernel(double x)
{
    double inside = 1 - x * x / (SINC_REACH * SINC_REACH);
    if (inside <= 0)
        return 0;
    double sinc = x == 0 ? 1 : phasor_of_turns(x / 2).im / (x / 2 * RADIANS_PER_TURN);
    return sinc * bessel_i0(KAISER_BETA * KAISER_BETA * inside);
}

static void fill_row(float *row, size_t taps, double centre, double cutoff)
{
    double sum = 0;
    for (size_t tap = 0; tap < taps; tap++) {
        row[tap] = (float)kernel(((double)tap - centre) * cutoff);
        sum += row[tap];
    }
    for (size_t tap = 0; tap < taps; tap++)
        row[tap] = (float)(row[tap] / sum);
}

static int64_t taps_before(const struct sinc *sinc)
{
    return (int64_t)sinc->taps / 2 - 1;
}

struct sinc *sinc_create(double cutoff)
{
    assert(cutoff > 0 && cutoff <= 1);
    size_t taps = LANES * (size_t)ceil(2.0 * SINC_REACH / cutoff / LANES);
    size_t phases = (size_t)ceil(PHASES * cutoff);
    struct sinc *sinc = memory_allocate(sizeof *sinc + (phases + 2) * taps * sizeof(float));
    if (!sinc)
        return NULL;
    *sinc = (struct sinc){taps, phases, -1, sinc->table + (phases + 1) * taps};
    for (size_t phase = 0; phase <= phases; phase++)
        fill_row(sinc->table + phase * taps, taps,
                 (double)taps_before(sinc) + (double)phase / (double)phases, cutoff);
    return sinc;
}

void sinc_destroy(struct sinc *sinc)
{
    free(sinc);
}

size_t sinc_taps(const struct sinc *sinc)
{
    return sinc->taps;
}

static void blend_rows(float *restrict weights, const float *restrict row, size_t taps, float share)
{
    for (size_t tap = 0; tap < taps; tap++)
        weights[tap] = row[tap] + share * (row[taps + tap] - row[tap]);
}

int64_t sinc_aim(struct sinc *sinc, double position)
{
    double whole = floor(position), fraction = position - whole;
    if (fraction != sinc->aimed_at) {
        double place = fraction * (double)sinc->phases;
        size_t phase = place < (double)sinc->phases ? (size_t)place : sinc->phases - 1;
        blend_rows(sinc->weights, sinc->table + phase * sinc->taps, sinc->taps,
                   (float)(place - (double)phase));
        sinc->aimed_at = fraction;
    }
    return (int64_t)whole - taps_before(sinc);
}

float sinc_apply(const struct sinc *sinc, const float *samples)
{
    float sums[LANES] = {0};
    for (size_t tap = 0; tap < sinc->taps; tap += LANES)
        for (size_t lane = 0; lane < LANES; lane++)
            sums[lane] += sinc->weights[tap + lane] * samples[tap + lane];
    return ((sums[0] + sums[4]) + (sums[1] + sums[5])) +
           ((sums[2] + sums[6]) + (sums[3] + sums[7]));
}
