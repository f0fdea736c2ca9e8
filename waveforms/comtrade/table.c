/* The data of a COMTRADE record as a table of samples. */
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sim/base/bytes.h"
#include "sim/base/memory.h"
#include "waveforms/comtrade/config.h"
#include "waveforms/table/cells.h"
#include "waveforms/table/number.h"
#include "waveforms/table/table.h"
#include "waveforms/table/words.h"

/* A row begins with its number and its timestamp. */
#define LEADING_FIELDS 2
#define LEADING_BYTES 8

/* The slow parts of a record hold RMS values: up to the first rate, or the second if far slower. */
#define SLOW_RATE_HZ 250
#define FAR_SLOWER_RATE_HZ 500
#define FAR_SLOWER_RATIO 6

struct comtrade_table {
    struct table table;
    struct comtrade_config config;
    char *path;
    uint64_t size;

    struct text_file *text;
    char *fields[LEADING_FIELDS + COLUMNS_MAX + 1];

    FILE *binary;
    uint8_t *record;
    size_t record_size, value_size;

    uint64_t row;
    size_t rate;         /* in force at `row` */
    double rate_start_s; /* the time of the row before that rate's first */
    double fastest_hz;
    double stamp; /* of the row last read, in ticks; NAN if it has none */

    bool is_cut;
    uint64_t slow_rows, jumps;
};

static size_t lines_read(const struct comtrade_table *self)
{
    return text_file_line_number(self->text);
}

static bool is_missing_marker(const struct comtrade_config *config, size_t channel, double value)
{
    if (config->is_1991)
        return value == 999999;
    return value == 99999 && config->scalings[channel].most <= 99999;
}

static enum table_result read_text_row(struct comtrade_table *self, const size_t *wanted,
                                       size_t count, double *values, struct error *error)
{
    const struct comtrade_config *config = &self->config;
    size_t needed = LEADING_FIELDS + config->analog_count, found;
    do {
        char *line;
        enum text_result result = text_file_read(self->text, &line, error);
        if (result != TEXT_LINE)
            return result == TEXT_END ? TABLE_END : TABLE_ERROR;
        found = cells_split(line, ',', self->fields, needed + 1);
    } while (found == 1 && self->fields[0][0] == '\0');

    if (!text_file_line_was_ended(self->text) &&
        found < needed + (config->status_count > 0 || self->row + 1 < config->declared_rows)) {
        self->is_cut = true;
        return TABLE_END;
    }
    if (found < needed) {
        error_set(error, "%s:%zu: the row has %zu fields, and the configuration asks for %zu",
                  self->path, lines_read(self), found, needed + config->status_count);
        return TABLE_ERROR;
    }
    if (!number_parse_plain(self->fields[1], &self->stamp))
        self->stamp = NAN;
    for (size_t i = 0; i < count; i++) {
        const char *field = self->fields[LEADING_FIELDS + wanted[i]];
        bool is_number = number_parse_plain(field, &values[i]);
        if (!is_number && !number_is_missing(field)) {
            error_set(error, "%s:%zu: '%.40s' of channel %zu is not a number", self->path,
                      lines_read(self), field, wanted[i] + 1);
            return TABLE_ERROR;
        }
        if (!is_number || is_missing_marker(config, wanted[i], values[i]))
            values[i] = NAN;
    }
    return TABLE_ROW;
}

static double binary_value(const struct comtrade_table *self, size_t channel)
{
    const struct comtrade_scaling *scaling = &self->config.scalings[channel];
    const uint8_t *bytes = self->record + LEADING_BYTES + channel * self->value_size;
    if (self->config.format == COMTRADE_BINARY) {
        uint32_t bits = load_le(bytes, 2);
        if (scaling->least >= 0 && scaling->most > INT16_MAX)
            return bits;
        return bits == 0x8000 ? (double)NAN : (int16_t)bits;
    }
    uint32_t bits = load_le(bytes, 4);
    if (self->config.format == COMTRADE_BINARY32)
        return bits == 0x80000000 ? (double)NAN : (int32_t)bits;
    float value = float_from_bits(bits);
    return fabsf(value) < 3e38F ? value : NAN;
}

/* Recorders fill the end of a file with 00h, 1Ah or FFh. */
static bool is_padding(const uint8_t *bytes, size_t count)
{
    return (bytes[0] == 0 || bytes[0] == 0x1A || bytes[0] == 0xFF) &&
           memcmp(bytes, bytes + 1, count - 1) == 0;
}

static enum table_result read_binary_row(struct comtrade_table *self, const size_t *wanted,
                                         size_t count, double *values, struct error *error)
{
    uint32_t previous = load_le(self->record, 4);
    if (fread(self->record, self->record_size, 1, self->binary) != 1) {
        if (!ferror(self->binary))
            return TABLE_END;
        error_set(error, "%s: cannot be read: %s", self->path, strerror(errno));
        return TABLE_ERROR;
    }
    uint32_t number = load_le(self->record, 4), stamp = load_le(self->record + 4, 4);
    bool follows = number == previous + 1 || number == self->row + 1 || number == self->row;
    bool is_extra = self->config.declared_rows > 0 && self->row >= self->config.declared_rows;
    if (!follows && (is_extra || is_padding(self->record, self->record_size)))
        return TABLE_END;

    self->stamp = stamp == UINT32_MAX ? (double)NAN : stamp;
    for (size_t i = 0; i < count; i++)
        values[i] = binary_value(self, wanted[i]);
    return TABLE_ROW;
}

/* The time of the row by the declared rates. Rows past the declared end keep the last rate. */
static double declared_time(struct comtrade_table *self)
{
    const struct comtrade_rate *rates = self->config.rates;
    for (;; self->rate++) {
        uint64_t first = self->rate > 0 ? rates[self->rate - 1].end_row : 0;
        const struct comtrade_rate *rate = &rates[self->rate];
        if (self->row < rate->end_row || self->rate + 1 == self->config.rate_count)
            return self->rate_start_s + (double)(self->row + 1 - first) / rate->rate_hz;
        self->rate_start_s += (double)(rate->end_row - first) / rate->rate_hz;
    }
}

static bool is_slow(const struct comtrade_table *self, double rate_hz)
{
    if (rate_hz <= SLOW_RATE_HZ)
        return rate_hz < self->fastest_hz;
    return rate_hz <= FAR_SLOWER_RATE_HZ && rate_hz * FAR_SLOWER_RATIO <= self->fastest_hz;
}

/* False for a row that holds no waveform. */
static bool find_time(struct comtrade_table *self, double stamp_before, double *time_s)
{
    const struct comtrade_config *config = &self->config;
    if (config->rate_count == 0) {
        *time_s = self->stamp * config->tick_s;
        return true;
    }
    *time_s = declared_time(self);
    double rate_hz = config->rates[self->rate].rate_hz;
    if (is_slow(self, rate_hz)) {
        self->slow_rows++;
        return false;
    }
    self->jumps += (self->stamp - stamp_before) * config->tick_s > 0.002 + 2 / rate_hz;
    return true;
}

static enum table_result read_row(struct table *table, const size_t *wanted, size_t count,
                                  double *time_s, double *values, struct error *error)
{
    struct comtrade_table *self = (struct comtrade_table *)table;
    double time = 0;
    for (bool found = false; !found; self->row++) {
        double stamp_before = self->stamp;
        enum table_result result =
            (self->text ? read_text_row : read_binary_row)(self, wanted, count, values, error);
        if (result != TABLE_ROW)
            return result;
        found = find_time(self, stamp_before, &time);
    }
    for (size_t i = 0; i < count; i++) {
        const struct comtrade_scaling *scaling = &self->config.scalings[wanted[i]];
        values[i] = values[i] * scaling->gain + scaling->offset;
    }
    if (time_s)
        *time_s = time;
    return TABLE_ROW;
}

static struct table_position tell(const struct table *table)
{
    const struct comtrade_table *self = (const struct comtrade_table *)table;
    if (!self->text) {
        uint64_t offset = self->config.data_start.offset + self->row * self->record_size;
        return (struct table_position){offset, 0, self->row};
    }
    struct text_position position = text_file_tell(self->text);
    return (struct table_position){position.offset, position.lines_before, self->row};
}

static void seek(struct table *table, struct table_position position)
{
    struct comtrade_table *self = (struct comtrade_table *)table;
    self->row = position.row;
    self->rate = 0;
    self->rate_start_s = 0;
    self->stamp = NAN;
    if (self->text) {
        text_file_seek(self->text, (struct text_position){position.offset, position.lines_before});
        return;
    }
    /* The record before tells whether the next one follows it. */
    bool has_previous = position.row > 0;
    fseeko(self->binary, (off_t)(position.offset - has_previous * self->record_size), SEEK_SET);
    if (!has_previous || fread(self->record, self->record_size, 1, self->binary) != 1)
        memset(self->record, 0, self->record_size);
}

static double fraction_read(const struct table *table)
{
    return (double)tell(table).offset / (double)((const struct comtrade_table *)table)->size;
}

static void remark(const struct table *table, const struct reporter *reporter)
{
    const struct comtrade_table *self = (const struct comtrade_table *)table;
    uint64_t declared = self->config.declared_rows;
    if (self->row < declared || self->is_cut)
        reporter_say(reporter,
                     "%s: warning: the file is truncated; it holds %" PRIu64 " samples of %" PRIu64,
                     self->path, self->row, declared);
    else if (self->row > declared && declared > 0)
        reporter_say(reporter,
                     "%s: warning: it holds %" PRIu64 " samples where %" PRIu64
                     " are declared; all are used",
                     self->path, self->row, declared);
    if (self->slow_rows)
        reporter_say(reporter,
                     "%s: warning: %" PRIu64 " samples at a slow rate are left out, as RMS values",
                     self->path, self->slow_rows);
    if (self->jumps)
        reporter_say(reporter,
                     "%s: warning: the timestamps jump %" PRIu64
                     " times; the declared rates are used, so any gaps are closed up",
                     self->path, self->jumps);
}

static void close_table(struct table *table)
{
    struct comtrade_table *self = (struct comtrade_table *)table;
    text_file_close(self->text);
    if (self->binary)
        fclose(self->binary);
    free(self->record);
    free(self->path);
    free(self);
}

/* Records of another size than the configuration implies would be read as noise. */
static bool check_record_size(struct comtrade_table *self, struct error *error)
{
    uint64_t size = self->size - self->config.data_start.offset;
    if (size < 3 * self->record_size || size == self->config.declared_rows * self->record_size)
        return true;
    uint32_t numbers[3];
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        numbers[i] = fread(self->record, self->record_size, 1, self->binary) == 1
                         ? load_le(self->record, 4)
                         : 0;
    if (numbers[1] == numbers[0] + 1 && numbers[2] == numbers[1] + 1)
        return true;
    return error_set(
        error,
        "%s: this is not a series of binary records of %zu bytes, as the configuration "
        "says; check that the two files belong together",
        self->path, self->record_size);
}

static bool open_binary(struct comtrade_table *self, struct error *error)
{
    const struct comtrade_config *config = &self->config;
    self->value_size = config->format == COMTRADE_BINARY ? 2 : 4;
    size_t status_words = (config->status_count + 15) / 16;
    self->record_size = LEADING_BYTES + config->analog_count * self->value_size + 2 * status_words;

    int descriptor = regular_file_open(self->path, &self->size, error);
    if (descriptor < 0)
        return false;
    self->binary = fdopen(descriptor, "rb");
    if (!self->binary) {
        memory_note_failure();
        close(descriptor);
    }
    self->record = memory_allocate(self->record_size);
    if (!self->binary || !self->record)
        return error_set(error, "%s: out of memory", self->path);
    fseeko(self->binary, (off_t)config->data_start.offset, SEEK_SET);
    return check_record_size(self, error);
}

static bool open_text(struct comtrade_table *self, struct error *error)
{
    self->text = text_file_open(self->path, error);
    if (self->text)
        self->size = text_file_size(self->text);
    return self->text;
}

static bool start(struct comtrade_table *self, const char *path, const char *data_path,
                  struct error *error)
{
    struct comtrade_config *config = &self->config;
    if (!comtrade_config_read(config, path, error))
        return false;
    self->path = config->has_data ? memory_copy_text(path)
                 : data_path      ? memory_copy_text(data_path)
                                  : path_sibling(path, "dat");
    if (!self->path)
        return error_set(error, "%s: out of memory", path);
    if (!data_path && access(self->path, F_OK) != 0)
        return error_set(
            error,
            "%s: its data file %s is missing; put it there, or name another .dat after the .cfg",
            path, self->path);
    if (!(config->format == COMTRADE_ASCII ? open_text : open_binary)(self, error))
        return false;
    for (size_t i = 0; i < config->rate_count; i++)
        self->fastest_hz = fmax(self->fastest_hz, config->rates[i].rate_hz);

    struct table *table = &self->table;
    table->path = self->path;
    table->columns = config->columns;
    table->column_count = config->analog_count;
    table->nominal_hz = config->nominal_hz;
    table->has_time = true;
    table->time_wraps = config->rate_count == 0;
    seek(table,
         (struct table_position){config->data_start.offset, config->data_start.lines_before, 0});
    return true;
}

struct table *comtrade_table_open(const char *path, const char *data_path, struct error *error)
{
    static const struct table_operations operations = {read_row,      tell,   seek,
                                                       fraction_read, remark, close_table};
    struct comtrade_table *self = memory_zeroed(1, sizeof *self);
    if (!self) {
        error_set(error, "%s: out of memory", path);
        return NULL;
    }
    self->table.operations = &operations;
    if (start(self, path, data_path, error))
        return &self->table;
    close_table(&self->table);
    return NULL;
}
