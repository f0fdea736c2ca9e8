#include "sim/host/master/emulated_can/bit_timing.h"

#include <errno.h>
#include <stdlib.h>

#include "sim/base/units.h"

#define PER_MILLE 1000U
/* The kernel refuses a rate that it would miss by more than a twentieth. */
#define RATE_TOLERANCE 20
#define QUANTA_MIN 4U

const struct can_bittiming_const bit_timing_limits = {.name = "pmsim",
                                                      .tseg1_min = 1,
                                                      .tseg1_max = 16,
                                                      .tseg2_min = 1,
                                                      .tseg2_max = 8,
                                                      .sjw_max = 4,
                                                      .brp_min = 1,
                                                      .brp_max = 64,
                                                      .brp_inc = 1};

static uint32_t clamp(uint64_t value, uint32_t min, uint32_t max)
{
    return value < min ? min : value > max ? max : (uint32_t)value;
}

static void derive_rate(struct can_bittiming *timing)
{
    uint32_t before_sample = 1 + timing->prop_seg + timing->phase_seg1;
    uint32_t quanta = before_sample + timing->phase_seg2;
    timing->bitrate = BIT_TIMING_CLOCK_HZ / (timing->brp * quanta);
    timing->sample_point = PER_MILLE * before_sample / quanta;
    timing->tq = (uint32_t)(timing->brp * NS_PER_S / BIT_TIMING_CLOCK_HZ);
}

/* The nearest to a rate and a sample point with so many quanta in a bit. */
static struct can_bittiming divide_bit(uint32_t quanta, uint32_t bitrate, uint32_t sample_point)
{
    const struct can_bittiming_const *limits = &bit_timing_limits;
    uint64_t quanta_a_second = (uint64_t)quanta * bitrate;
    uint32_t before_sample = (quanta * sample_point + PER_MILLE / 2) / PER_MILLE;
    uint32_t second = clamp(quanta - before_sample, limits->tseg2_min, limits->tseg2_max);
    uint32_t first = clamp(quanta > second ? quanta - 1 - second : 0, 1, limits->tseg1_max);
    struct can_bittiming timing = {
        .brp = clamp((BIT_TIMING_CLOCK_HZ + quanta_a_second / 2) / quanta_a_second, limits->brp_min,
                     limits->brp_max),
        .prop_seg = first / 2,
        .phase_seg1 = first - first / 2,
        .phase_seg2 = clamp(quanta - 1 - first, limits->tseg2_min, limits->tseg2_max)};
    derive_rate(&timing);
    return timing;
}

/* The rate counts first, and then the sample point. */
static int64_t distance(const struct can_bittiming *timing, const struct can_bittiming *wanted)
{
    return llabs((int64_t)timing->bitrate - wanted->bitrate) * PER_MILLE +
           llabs((int64_t)timing->sample_point - wanted->sample_point);
}

static int complete_from_rate(struct can_bittiming *timing)
{
    struct can_bittiming wanted = *timing;
    if (wanted.sample_point >= PER_MILLE)
        return EINVAL;
    if (wanted.sample_point == 0) /* as CiA recommends */
        wanted.sample_point = wanted.bitrate > 800000 ? 750 : wanted.bitrate > 500000 ? 800 : 875;

    uint32_t quanta = 1 + bit_timing_limits.tseg1_max + bit_timing_limits.tseg2_max;
    struct can_bittiming best = divide_bit(quanta, wanted.bitrate, wanted.sample_point);
    while (--quanta >= QUANTA_MIN) {
        struct can_bittiming other = divide_bit(quanta, wanted.bitrate, wanted.sample_point);
        if (distance(&other, &wanted) < distance(&best, &wanted))
            best = other;
    }
    if (llabs((int64_t)best.bitrate - wanted.bitrate) > wanted.bitrate / RATE_TOLERANCE)
        return EDOM;
    best.sjw = clamp(wanted.sjw, 1, clamp(best.phase_seg2, 1, bit_timing_limits.sjw_max));
    *timing = best;
    return 0;
}

static int complete_from_segments(struct can_bittiming *timing)
{
    const struct can_bittiming_const *limits = &bit_timing_limits;
    uint64_t first = (uint64_t)timing->prop_seg + timing->phase_seg1;
    if (timing->sjw > limits->sjw_max || first < limits->tseg1_min || first > limits->tseg1_max ||
        timing->phase_seg2 < limits->tseg2_min || timing->phase_seg2 > limits->tseg2_max)
        return ERANGE;
    int64_t prescaler = ((int64_t)timing->tq * BIT_TIMING_CLOCK_HZ + NS_PER_S / 2) / NS_PER_S;
    if (prescaler < limits->brp_min || prescaler > limits->brp_max)
        return EINVAL;
    timing->brp = (uint32_t)prescaler;
    timing->sjw = clamp(timing->sjw, 1, limits->sjw_max);
    derive_rate(timing);
    return 0;
}

int bit_timing_complete(struct can_bittiming *timing)
{
    if ((timing->bitrate == 0) == (timing->tq == 0))
        return EINVAL;
    return timing->bitrate ? complete_from_rate(timing) : complete_from_segments(timing);
}
