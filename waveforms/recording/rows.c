#include "waveforms/recording/rows.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "waveforms/recording/time_axis.h"
#include "waveforms/table/words.h"

#define PLACES_MAX 2048
#define PROGRESS_EVERY_ROWS 65536

/* Uneven rows are put on a scale so many times as fine as their mean step. */
#define UNEVEN_OVERSAMPLING 4

/* With a gap in every period at 40 Hz, what is left of the cycles is no waveform. */
#define RIDDLED_GAPS_MIN 3
#define RIDDLED_STRETCH_S 0.025

/* Oscilloscopes write 9.9E37 for a value out of range. */
#define VALUE_MAX 1e15

/* The state just after a row that was kept. */
struct place {
    struct table_position positions[RECORDING_FILES_MAX];
    struct time_axis time_axis;
    uint64_t kept, dropped;
};

struct file {
    struct table *table;
    size_t columns[CAPTURE_INPUTS_MAX], inputs[CAPTURE_INPUTS_MAX];
    size_t count;
};

struct rows {
    const struct capture *capture;
    double given_rate_hz;
    char rate_name[32];
    struct file files[RECORDING_FILES_MAX];
    size_t file_count;

    struct time_axis time_axis;
    uint64_t kept, dropped;
    bool has_value[CAPTURE_INPUTS_MAX]; /* in some row that was dropped */
    size_t ended_file;
    bool ended_early;

    /* The first is before any row. When they are full, every other one goes. */
    struct place places[PLACES_MAX];
    size_t place_count;
    uint64_t place_every;

    uint64_t total;
    bool is_even;
    struct rows_summary summary;
};

static enum table_result fail_at_row(const struct table *table, struct error *error)
{
    struct table_position position = table->operations->tell(table);
    if (position.lines_before)
        error_prefix(error, "%s:%zu: ", table->path, position.lines_before);
    else
        error_prefix(error, "%s: sample %" PRIu64 ": ", table->path, position.row);
    return TABLE_ERROR;
}

static enum table_result read_files(struct rows *rows, double *time_s, float *values,
                                    struct error *error)
{
    for (size_t i = 0; i < rows->file_count; i++) {
        const struct file *file = &rows->files[i];
        double own_time_s = 0, read[CAPTURE_INPUTS_MAX];
        enum table_result result = file->table->operations->read(
            file->table, file->columns, file->count, rows->given_rate_hz > 0 ? NULL : &own_time_s,
            read, error);
        if (result != TABLE_ROW) {
            rows->ended_file = i;
            return result;
        }
        for (size_t k = 0; k < file->count; k++) {
            double value = read[k] * rows->capture->inputs[file->inputs[k]].factor;
            values[file->inputs[k]] = fabs(value) < VALUE_MAX ? (float)value : NAN;
        }
        if (i == 0)
            *time_s = own_time_s;
        if (rows->time_axis.steps > 0 &&
            fabs(own_time_s - *time_s) > rows->time_axis.longest_step_s) {
            error_set(error,
                      "the time here is %g s, and %g s in %s; the files are not of one capture",
                      own_time_s, *time_s, rows->files[0].table->path);
            return fail_at_row(file->table, error);
        }
    }
    if (rows->given_rate_hz > 0)
        *time_s = (double)(rows->kept + rows->dropped) / rows->given_rate_hz;
    return TABLE_ROW;
}

static bool add_time(struct rows *rows, double time_s, bool keep, struct error *error)
{
    double before_s = rows->time_axis.stamp_s;
    if (!isfinite(time_s))
        return error_set(error, "it has no time; give the rate with %s", rows->rate_name);
    return time_axis_add(&rows->time_axis, time_s, keep, rows->files[0].table->time_wraps) ||
           error_set(error,
                     "the time goes back from %.10g s to %.10g s; keep one run in the file, in "
                     "order, or set the times aside with %s",
                     before_s, time_s, rows->rate_name);
}

/* Reads on to the next row that has all its values. */
static enum table_result read_kept(struct rows *rows, float *values, struct error *error)
{
    for (bool keep = false; !keep;) {
        double time_s = 0;
        enum table_result result = read_files(rows, &time_s, values, error);
        if (result != TABLE_ROW)
            return result;
        keep = true;
        for (size_t i = 0; i < rows->capture->input_count; i++)
            keep &= !isnan(values[i]);
        if (!add_time(rows, time_s, keep, error))
            return fail_at_row(rows->files[0].table, error);
        rows->kept += keep;
        rows->dropped += !keep;
        for (size_t i = 0; !keep && i < rows->capture->input_count; i++)
            rows->has_value[i] |= !isnan(values[i]);
    }
    return TABLE_ROW;
}

static void note_place(struct rows *rows)
{
    if (rows->place_count == PLACES_MAX) {
        for (size_t i = 1; i < PLACES_MAX / 2; i++)
            rows->places[i] = rows->places[2 * i];
        rows->place_count = PLACES_MAX / 2;
        rows->place_every *= 2;
    }
    struct place *place = &rows->places[rows->place_count++];
    for (size_t i = 0; i < rows->file_count; i++)
        place->positions[i] = rows->files[i].table->operations->tell(rows->files[i].table);
    place->time_axis = rows->time_axis;
    place->kept = rows->kept;
    place->dropped = rows->dropped;
}

static bool read_through(struct rows *rows, const struct reporter *reporter, struct error *error)
{
    const struct table *first = rows->files[0].table;
    struct input_level *levels = rows->summary.levels;
    size_t inputs = rows->capture->input_count;
    double sums[CAPTURE_INPUTS_MAX] = {0}, squares[CAPTURE_INPUTS_MAX] = {0};
    float values[CAPTURE_INPUTS_MAX] = {0};
    enum table_result result;
    note_place(rows);
    while (result = read_kept(rows, values, error), result == TABLE_ROW) {
        for (size_t i = 0; i < inputs; i++) {
            double value = values[i];
            levels[i].peak = fabs(value) > levels[i].peak ? fabs(value) : levels[i].peak;
            sums[i] += value;
            squares[i] += value * value;
        }
        if ((rows->kept & (rows->place_every - 1)) == 0)
            note_place(rows);
        if (rows->kept % PROGRESS_EVERY_ROWS == 0)
            reporter_progress(reporter, "reading", first->operations->fraction_read(first));
    }
    if (rows->kept >= PROGRESS_EVERY_ROWS)
        reporter_progress(reporter, "reading", 1);
    rows->total = rows->kept;
    for (size_t i = 0; i < inputs && rows->total > 0; i++) {
        levels[i].mean = sums[i] / (double)rows->total;
        double variance = squares[i] / (double)rows->total - levels[i].mean * levels[i].mean;
        levels[i].ac_rms = sqrt(fmax(variance, 0));
    }
    return result == TABLE_END;
}

static void remark(const struct rows *rows, const struct reporter *reporter)
{
    const struct table *ended = rows->files[rows->ended_file].table;
    ended->operations->remark(ended, reporter);
    for (size_t i = 0; i < rows->file_count; i++) {
        struct table *table = rows->files[i].table;
        struct error unused;
        if (table != ended &&
            table->operations->read(table, NULL, 0, NULL, NULL, &unused) == TABLE_ROW)
            reporter_say(reporter, "%s: warning: it is used only as far as %s goes", table->path,
                         ended->path);
    }
    if (rows->dropped && rows->total)
        reporter_say(reporter,
                     "%s: warning: values are missing in %" PRIu64
                     " of the rows; these are bridged",
                     rows->capture->path, rows->dropped);
    if (rows->time_axis.gaps)
        reporter_say(reporter, "%s: warning: gaps are closed up: %" PRIu64 ", of %.4g s in all",
                     rows->capture->path, rows->time_axis.gaps, rows->time_axis.gaps_s);
}

static bool check_rows(const struct rows *rows, struct error *error)
{
    const char *path = rows->capture->path;
    const struct time_axis *time_axis = &rows->time_axis;
    for (size_t i = 0; rows->total == 0 && rows->dropped && i < rows->capture->input_count; i++)
        if (!rows->has_value[i])
            return error_set(error, "%s: column %zu has no values; leave it out with a map", path,
                             rows->capture->inputs[i].column + 1);
    if (rows->total < 2)
        return error_set(error, "%s: it holds fewer than two whole rows of samples", path);
    if (rows->dropped >= time_axis->gaps && time_axis->gaps >= RIDDLED_GAPS_MIN &&
        time_axis->kept_time_s < (double)time_axis->gaps * RIDDLED_STRETCH_S)
        return error_set(error,
                         "%s: values are missing in every cycle, as when a channel is over its "
                         "range; capture it with a wider range, or leave it out with a map",
                         path);
    return true;
}

static bool choose_scale(struct rows *rows, const struct reporter *reporter, struct error *error)
{
    const char *path = rows->capture->path;
    const struct time_axis *time_axis = &rows->time_axis;
    struct time_axis_mark marks[PLACES_MAX];
    for (size_t i = 1; i < rows->place_count; i++)
        marks[i - 1] = (struct time_axis_mark){(double)rows->places[i].time_axis.index,
                                               rows->places[i].time_axis.time_s};
    struct time_axis_fit fit = time_axis_fit(time_axis, marks, rows->place_count - 1);
    /* A spreadsheet that saves a capture again keeps only three digits of each time. */
    double stated_s = rows->files[0].table->stated_step_s;
    if (stated_s > 0 && time_axis->zero_steps * 4 > time_axis->steps)
        fit = (struct time_axis_fit){TIMES_EVEN, stated_s, false};
    if (fit.kind == TIMES_TOO_COARSE || time_axis->gaps * 10 > rows->total)
        return error_set(error,
                         "%s: its times are too coarse or too broken to place the samples; "
                         "give the rate with %s",
                         path, rows->rate_name);
    double rate_hz = 1 / fit.step_s;
    if (!(rate_hz >= ROWS_RATE_MIN_HZ && rate_hz <= ROWS_RATE_MAX_HZ))
        return error_set(
            error,
            "%s: its times give %.6g samples a second, and a waveform needs from %g to "
            "%g. If they are not in seconds, put their unit in the header, as in "
            "'time (ms)', or give the rate with %s. A log of kW or A is a load_curve",
            path, rate_hz, ROWS_RATE_MIN_HZ, ROWS_RATE_MAX_HZ, rows->rate_name);

    if (fit.has_open_gap)
        reporter_say(reporter,
                     "%s: warning: a step of %.4g s between two rows is bridged by a line; if the "
                     "rows are in truth evenly spaced, give %s",
                     path, time_axis->longest_step_s, rows->rate_name);

    rows->is_even = fit.kind == TIMES_EVEN;
    int64_t steps = (int64_t)time_axis->kept_index;
    rows->summary.rate_hz = rows->is_even ? rate_hz : rate_hz * UNEVEN_OVERSAMPLING;
    rows->summary.length = 1 + (rows->is_even ? steps : steps * UNEVEN_OVERSAMPLING);
    return true;
}

/* A file that gives no input is not read. */
static bool find_files(struct rows *rows, struct error *error)
{
    const struct capture *capture = rows->capture;
    for (size_t table = 0; table < capture->table_count; table++) {
        struct file file = {.table = capture->tables[table]};
        for (size_t input = 0; input < capture->input_count; input++) {
            size_t column = capture->inputs[input].column;
            if (capture_table_of(capture, &column) == table) {
                file.columns[file.count] = column;
                file.inputs[file.count++] = input;
            }
        }
        if (file.count && !file.table->has_time && rows->given_rate_hz == 0)
            return error_set(error,
                             "%s: it has no column of times and states no sample rate; give the "
                             "samples a second with %s",
                             file.table->path, rows->rate_name);
        if (file.count)
            rows->files[rows->file_count++] = file;
    }
    return true;
}

struct rows *rows_open(struct capture *capture, const struct recording_options *options,
                       const struct reporter *reporter, struct error *error)
{
    struct rows *rows = memory_zeroed(1, sizeof *rows);
    if (!rows) {
        error_set(error, "%s: out of memory", capture->path);
        return NULL;
    }
    rows->capture = capture;
    rows->given_rate_hz = options->rate_hz;
    word_copy(rows->rate_name, sizeof rows->rate_name, options->rate_name,
              strlen(options->rate_name));
    rows->place_every = 1;
    if (find_files(rows, error) && read_through(rows, reporter, error)) {
        remark(rows, reporter);
        if (check_rows(rows, error) && choose_scale(rows, reporter, error))
            return rows;
    }
    free(rows);
    return NULL;
}

void rows_close(struct rows *rows)
{
    free(rows);
}

const struct rows_summary *rows_summary(const struct rows *rows)
{
    return &rows->summary;
}

static double position_of(const struct rows *rows, const struct time_axis *time_axis)
{
    return rows->is_even ? (double)time_axis->index : time_axis->time_s * rows->summary.rate_hz;
}

void rows_seek(struct rows *rows, double position)
{
    size_t after = 0;
    while (after < rows->place_count &&
           position_of(rows, &rows->places[after].time_axis) < position)
        after++;
    const struct place *place = &rows->places[after > 3 ? after - 3 : 0];
    for (size_t i = 0; i < rows->file_count; i++)
        rows->files[i].table->operations->seek(rows->files[i].table, place->positions[i]);
    rows->time_axis = place->time_axis;
    rows->kept = place->kept;
    rows->dropped = place->dropped;
}

bool rows_next(struct rows *rows, struct row *row)
{
    struct error unused;
    if (rows->kept == rows->total)
        return false;
    if (read_kept(rows, row->values, &unused) != TABLE_ROW) {
        rows->ended_early = true;
        rows->kept = rows->total;
        return false;
    }
    row->position = position_of(rows, &rows->time_axis);
    return true;
}

bool rows_ended_early(const struct rows *rows)
{
    return rows->ended_early;
}
