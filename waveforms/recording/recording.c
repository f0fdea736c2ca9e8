#include "waveforms/recording/recording.h"

#include <math.h>
#include <stdlib.h>

#include "sim/base/memory.h"
#include "waveforms/recording/recording_parts.h"
#include "waveforms/recording/sinc.h"

/* An input whose DC is so many times its AC is more likely a trend than a waveform. */
#define TREND_DC_RATIO 10

static bool apply_ratios(struct capture *capture, struct error *error)
{
    for (size_t i = 0; i < capture->input_count; i++) {
        struct capture_input *input = &capture->inputs[i];
        double ratio = capture_column(capture, input->column)->ratio;
        if (ratio == 0)
            return error_set(
                error,
                "%s: column %zu states no transformer ratio, as COMTRADE does from 1999 "
                "on; give the ratio as a factor in the map",
                capture->path, input->column + 1);
        input->factor *= ratio;
    }
    return true;
}

static void tell_inputs(const struct capture *capture, const struct reporter *reporter)
{
    struct buffer text = {0};
    bool has_kind[2] = {false, false};
    for (size_t i = 0; i < capture->input_count; i++) {
        const struct capture_input *input = &capture->inputs[i];
        has_kind[input->kind] = true;
        buffer_printf(&text, "%s%c.%c = column ", i ? ", " : "",
                      input->kind == RECORDING_VOLTAGE ? 'v' : 'i', (int)('a' + input->channel));
        capture_describe_column(capture, input->column, &text);
        if (input->factor != 1)
            buffer_printf(&text, " * %g", input->factor);
    }
    reporter_say(reporter, "%s: %s%s", capture->path, buffer_text(&text),
                 !has_kind[RECORDING_VOLTAGE]   ? "; there is no voltage"
                 : !has_kind[RECORDING_CURRENT] ? "; there is no current"
                                                : "");
    buffer_free(&text);
}

static bool choose_inputs(struct capture *capture, const struct recording_options *options,
                          const struct reporter *reporter, struct error *error)
{
    if (options->map && *options->map && !capture_apply_map(capture, options, error))
        return false;
    if (capture->input_count == 0 && !capture_choose(capture, options, reporter, error))
        return false;
    if (options->primary && !apply_ratios(capture, error))
        return false;
    tell_inputs(capture, reporter);
    return true;
}

static void warn_of_trends(const struct recording *recording, const struct reporter *reporter)
{
    const struct capture *capture = &recording->capture;
    for (size_t i = 0; i < capture->input_count; i++) {
        const struct input_level *level = &rows_summary(recording->rows)->levels[i];
        if (fabs(level->mean) > TREND_DC_RATIO * level->ac_rms)
            reporter_say(reporter,
                         "%s: warning: column %zu stays near %.4g, as an RMS value would; a meter "
                         "removes DC and reads only the rest",
                         capture->path, capture->inputs[i].column + 1, level->mean);
    }
}

/* Voltages keep the better time, and the larger the better. */
static bool keeps_better_time(const struct recording *recording, size_t one, size_t other)
{
    const struct capture_input *inputs = recording->capture.inputs;
    const struct input_level *levels = rows_summary(recording->rows)->levels;
    if (inputs[one].kind != inputs[other].kind)
        return inputs[one].kind == RECORDING_VOLTAGE;
    /* Among phases that are much alike, the first. */
    return levels[one].ac_rms > 2 * levels[other].ac_rms;
}

/* Erratic cycles are kept only if no input has better ones. */
static bool find_cycles_in_any(struct recording *recording, const struct reporter *reporter)
{
    bool found = false;
    size_t count = recording->capture.input_count;
    bool tried[CAPTURE_INPUTS_MAX] = {false};
    for (size_t round = 0; round < count; round++) {
        size_t best = count;
        for (size_t i = 0; i < count; i++)
            if (!tried[i] && (best == count || keeps_better_time(recording, i, best)))
                best = i;
        tried[best] = true;
        struct cycles cycles;
        if (!cycles_find(recording->grid, best, rows_summary(recording->rows)->levels[best].ac_rms,
                         reporter, &cycles))
            continue;
        if (!found || !cycles.is_erratic)
            recording->cycles = cycles;
        if (!cycles.is_erratic)
            return true;
        found = true;
    }
    return found;
}

static bool assume_nominal(struct recording *recording, const struct reporter *reporter)
{
    double nominal_hz = recording->capture.tables[0]->nominal_hz;
    struct cycles cycles = {0};
    if (nominal_hz < CYCLES_FREQUENCY_MIN_HZ || nominal_hz > CYCLES_FREQUENCY_MAX_HZ ||
        !cycles_assume(recording->grid, nominal_hz, &cycles))
        return false;
    recording->cycles = cycles;
    recording->has_frequency = false;
    reporter_say(reporter,
                 "%s: warning: no mains cycles of %d to %d Hz are found in these columns; the "
                 "record's nominal %g Hz is assumed",
                 recording->capture.path, CYCLES_FREQUENCY_MIN_HZ, CYCLES_FREQUENCY_MAX_HZ,
                 nominal_hz);
    return true;
}

static bool find_cycles(struct recording *recording, const struct recording_options *options,
                        const struct reporter *reporter, struct error *error)
{
    const char *path = recording->capture.path;
    recording->has_frequency = find_cycles_in_any(recording, reporter);
    if (recording->has_frequency && !recording->cycles.is_erratic)
        return true;
    if (assume_nominal(recording, reporter))
        return true;
    if (recording->has_frequency) {
        reporter_say(reporter,
                     "%s: warning: the cycles are not steady, and may be noise; the frequency is "
                     "uncertain",
                     path);
        return true;
    }
    const struct grid_shape *shape = grid_shape(recording->grid);
    double duration_s = (double)shape->length / shape->rate_hz;
    if (duration_s < CYCLES_MIN / 50)
        return error_set(
            error,
            "%s: it lasts %.3g ms, too short for whole mains cycles; at least %g "
            "cycles are needed. If its rate is not %.6g samples a second, give it with %s",
            path, duration_s * 1e3, CYCLES_MIN, rows_summary(recording->rows)->rate_hz,
            options->rate_name);
    return error_set(
        error,
        "%s: no mains cycles of %d to %d Hz are found in its %.4g s at %.6g samples a "
        "second; if that rate is wrong give it with %s, and if the columns are, use %s",
        path, CYCLES_FREQUENCY_MIN_HZ, CYCLES_FREQUENCY_MAX_HZ, duration_s,
        rows_summary(recording->rows)->rate_hz, options->rate_name, options->map_name);
}

static bool survey(struct recording *recording, const struct recording_options *options,
                   const struct reporter *reporter, struct error *error)
{
    struct capture *capture = &recording->capture;
    recording->rows = rows_open(capture, options, reporter, error);
    if (!recording->rows)
        return false;

    recording->grid = grid_create(recording->rows, capture->input_count);
    recording->caches = memory_zeroed(1, sizeof *recording->caches);
    if (!recording->grid || !recording->caches)
        return error_set(error, "%s: out of memory", capture->path);
    if (!find_cycles(recording, options, reporter, error))
        return false;
    warn_of_trends(recording, reporter);
    if (!cycles_extend(recording->grid, &recording->cycles))
        return error_set(error, "%s: out of memory", capture->path);
    return recording_check(recording, error);
}

struct recording *recording_open(const char *const *paths, size_t count,
                                 const struct recording_options *options,
                                 const struct reporter *reporter, struct error *error)
{
    struct recording *recording = memory_zeroed(1, sizeof *recording);
    if (!recording)
        error_set(error, "out of memory");
    else if (capture_open(&recording->capture, paths, count, error) &&
             choose_inputs(&recording->capture, options, reporter, error) &&
             survey(recording, options, reporter, error))
        return recording;
    recording_close(recording);
    return NULL;
}

void recording_close(struct recording *recording)
{
    if (!recording)
        return;
    for (struct shared_cache *link = recording->caches, *next; link; link = next) {
        next = link->next;
        resample_cache_destroy(link->cache);
        free(link);
    }
    grid_destroy(recording->grid);
    rows_close(recording->rows);
    capture_close(&recording->capture);
    free(recording);
}

bool recording_check(const struct recording *recording, struct error *error)
{
    return !rows_ended_early(recording->rows) ||
           error_set(error, "%s: the file changed or failed while it was being read",
                     recording->capture.path);
}

bool recording_has(const struct recording *recording, enum recording_input input, size_t channel)
{
    return capture_find_input(&recording->capture, input, channel) < recording->capture.input_count;
}

static struct input_level level_of(const struct recording *recording, enum recording_input input,
                                   size_t channel)
{
    if (!recording_has(recording, input, channel))
        return (struct input_level){0};
    size_t at = capture_find_input(&recording->capture, input, channel);
    return rows_summary(recording->rows)->levels[at];
}

double recording_peak(const struct recording *recording, enum recording_input input, size_t channel)
{
    return level_of(recording, input, channel).peak;
}

double recording_rms(const struct recording *recording, enum recording_input input, size_t channel)
{
    return level_of(recording, input, channel).ac_rms;
}

struct recording_extent recording_extent(const struct recording *recording)
{
    double rate_hz = grid_shape(recording->grid)->rate_hz;
    const struct cycles *cycles = &recording->cycles;
    return (struct recording_extent){.cycles = cycles->count,
                                     .frequency_hz =
                                         (double)cycles->count * rate_hz / cycles->length,
                                     .frequency_is_assumed = !recording->has_frequency,
                                     .full_band_rate_hz = rate_hz / SINC_CUTOFF_DOWN};
}

double recording_residual(const struct recording *recording, enum recording_input one,
                          enum recording_input other, size_t channel)
{
    if (!recording_has(recording, one, channel) || !recording_has(recording, other, channel))
        return 0;
    return grid_residual(recording->grid, capture_find_input(&recording->capture, one, channel),
                         capture_find_input(&recording->capture, other, channel));
}
