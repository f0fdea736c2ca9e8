#include "waveforms/range.h"

#include <math.h>

#include "waveforms/envelope.h"
#include "waveforms/installation.h"
#include "waveforms/load_curve/load_curve.h"
#include "waveforms/recorded_source.h"

/* Of a cycle, to find the crest of a distorted signal. */
#define CREST_POINTS 256

/* Leaves a value at the very edge of the range within it. */
#define EDGE 0.9999

enum { CLIPS = 1, READS_ZERO = 2, FAULT_BITS = 2 };

struct level {
    double rms, peak;
};

/* The voltage inputs, or the current inputs. */
struct side {
    size_t first, end;
    double starting, limit;
    const char *name, *unit, *transformer;
};

static struct level level_of_spectrum(const struct spectrum *spectrum)
{
    double square = 0, crest = 0;
    size_t last = 1;
    for (size_t order = 1; order < COUNT_OF(spectrum->order); order++) {
        struct phasor part = spectrum->order[order];
        square += part.re * part.re + part.im * part.im;
        last = part.re != 0 || part.im != 0 ? order : last;
    }
    for (int point = 0; point < CREST_POINTS && last > 1; point++) {
        struct phasor turn = phasor_of_turns((double)point / CREST_POINTS), turned = turn;
        double value = 0;
        for (size_t order = 1; order <= last; order++) {
            value += phasor_multiply(spectrum->order[order], turned).im;
            turned = phasor_multiply(turned, turn);
        }
        crest = fmax(crest, fabs(value));
    }
    return (struct level){sqrt(square), M_SQRT2 * (last > 1 ? crest : sqrt(square))};
}

static const struct load_curve *curve_of(const struct source_settings *settings, int signal)
{
    return signal >= METERING_IA ? settings->current[signal - METERING_IA].curve : NULL;
}

/* Of a load curve, at its greatest. */
static struct level level_of(const struct envelope *envelope, int signal)
{
    const struct source_settings *settings = &envelope->settings;
    if (signal == NO_SIGNAL)
        return (struct level){0};
    if (settings->recording)
        return (struct level){recorded_source_rms(settings, (size_t)signal),
                              recorded_source_peak(settings, (size_t)signal)};
    double rms = envelope_rms(envelope, (size_t)signal, 0);
    if (curve_of(settings, signal)) {
        const struct load_summary *summary = load_curve_summary(curve_of(settings, signal));
        rms = envelope_amperes(envelope, (size_t)signal, fmax(summary->most, -summary->least), 0);
    }
    struct spectrum spectrum;
    envelope_spectrum(envelope, (size_t)signal, 0, &spectrum);
    struct level unit = level_of_spectrum(&spectrum);
    return (struct level){fabs(rms) * unit.rms, fabs(rms) * unit.peak};
}

/* Between two phases, 120 degrees apart. */
static double between(double a, double b)
{
    return sqrt(a * a + a * b + b * b);
}

/* The least of 1, 2, 5, 10, 20, 50 and so on that is enough. */
static double round_ratio(double least)
{
    double ratio = 1;
    for (int step = 0; ratio < least; step++)
        ratio *= step % 3 == 1 ? 2.5 : 2;
    return ratio;
}

struct extremes {
    double peak, primary_peak; /* the greatest, at an input and before any transformer */
    double rms;                /* the least of a live input */
    int highest, lowest;       /* their signals */
};

static struct extremes find_extremes(const struct envelope *envelope, const struct side *side)
{
    struct extremes found = {.rms = INFINITY};
    for (size_t input = side->first; input < side->end; input++) {
        struct connection connection = installation_connection(&envelope->settings, input);
        struct level a = level_of(envelope, connection.signal),
                     b = level_of(envelope, connection.against);
        double peak = between(a.peak, b.peak), gain = fabs(connection.gain);
        double rms = between(a.rms, b.rms) * gain;
        found.primary_peak = fmax(found.primary_peak, peak);
        if (peak * gain > found.peak) {
            found.peak = peak * gain;
            found.highest = connection.signal;
        }
        if (rms > 0 && rms < found.rms) {
            found.rms = rms;
            found.lowest = connection.signal;
        }
    }
    return found;
}

static const char *origin_of(const struct source_settings *settings, int signal)
{
    return settings->recording          ? "recording's"
           : curve_of(settings, signal) ? "load curve's"
                                        : "set";
}

static void warn_of_clipping(const struct source_settings *settings, const struct side *side,
                             const struct extremes *found, const struct reporter *reporter)
{
    double ratio = round_ratio(found->primary_peak / side->limit);
    bool is_curve = !settings->recording && curve_of(settings, found->highest);
    reporter_say(reporter,
                 "warning: the %s %s peaks at %.5g %s on an input that clips at %.5g %s; %s"
                 "external_%s = %.10g would make it fit, and %s_ratio = %.10g scale it back",
                 origin_of(settings, found->highest), side->name, found->peak, side->unit,
                 side->limit, side->unit, is_curve ? "if its unit is right, " : "",
                 side->transformer, ratio, side->transformer, ratio);
}

static void warn_of_zero(const struct source_settings *settings, const struct side *side,
                         const struct extremes *found, const struct reporter *reporter)
{
    const char *mend = settings->recording ? "; if it came through a probe or a transformer, give "
                                             "the ratio as a factor in recording_map"
                       : curve_of(settings, found->lowest) ? "; check its load_unit"
                                                           : "";
    reporter_say(reporter,
                 "warning: the %s %s reaches an input with only %.4g %s, under the meter's range, "
                 "which begins at %.4g %s, so it reads 0%s",
                 origin_of(settings, found->lowest), side->name, found->rms, side->unit,
                 side->starting, side->unit, mend);
}

unsigned range_check(const struct source_settings *settings, const struct input_range *range,
                     unsigned known, const struct reporter *reporter)
{
    const struct side sides[] = {
        {METERING_VA, METERING_IA, range->starting_v, range->scale.peak_v, "voltage", "V", "pt"},
        {METERING_IA, METERING_INPUTS, range->starting_a, range->scale.peak_a, "current", "A",
         "ct"},
    };
    struct envelope envelope = {0};
    envelope_change(&envelope, settings, 0, SOURCE_OTHER, 0, 0);
    unsigned all = 0;
    for (size_t i = 0; i < COUNT_OF(sides); i++) {
        struct extremes found = find_extremes(&envelope, &sides[i]);
        unsigned faults = (found.peak > sides[i].limit ? CLIPS : 0U) |
                          (found.rms < EDGE * sides[i].starting ? READS_ZERO : 0U);
        unsigned news = faults & ~(known >> i * FAULT_BITS);
        if (news & CLIPS)
            warn_of_clipping(settings, &sides[i], &found, reporter);
        if (news & READS_ZERO)
            warn_of_zero(settings, &sides[i], &found, reporter);
        all |= faults << i * FAULT_BITS;
    }
    return all;
}
