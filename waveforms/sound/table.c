/* A WAV, FLAC or other sound file as a table of samples, through libsndfile. */
#include <errno.h>
#include <sndfile.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sim/base/memory.h"
#include "sim/base/text_file.h"
#include "waveforms/sound/mpeg.h"
#include "waveforms/table/table.h"

/* In values, over all channels. */
#define BLOCK_SIZE (8 * COLUMNS_MAX)

#define SAVE_PLAIN "save it as plain WAV or FLAC"

struct sound_table {
    struct table table;
    char *path;
    SNDFILE *file;
    SF_INFO info;

    uint64_t row;
    bool must_seek, is_damaged;
    float block[BLOCK_SIZE];
    size_t next, filled; /* in frames */
};

/* libsndfile says of some damage that the file does not exist. */
static const char *reason_of_failure(void)
{
    const char *reason = sf_strerror(NULL);
    return strstr(reason, "does not exist") ? "it is damaged" : reason;
}

static bool open_file(struct sound_table *self, struct error *error)
{
    uint64_t size;
    int descriptor = regular_file_open(self->path, &size, error);
    if (descriptor < 0)
        return false;
    if (holds_mpeg(descriptor)) {
        close(descriptor);
        return error_set(error, "%s: this is MP3, or a damaged sound file; " SAVE_PLAIN,
                         self->path);
    }
    /* libsndfile closes the descriptor, also when it fails. */
    SF_INFO info = {0};
    errno = 0;
    SNDFILE *file = sf_open_fd(descriptor, SFM_READ, &info, SF_TRUE);
    if (!file && errno == ENOMEM)
        memory_note_failure();
    if (!file)
        return error_set(error, "%s: cannot be read as a sound file: %s", self->path,
                         reason_of_failure());
    if (self->file && info.channels != self->info.channels) {
        sf_close(file);
        return error_set(error, "%s: it has changed", self->path);
    }
    if (self->file)
        sf_close(self->file);
    self->file = file;
    self->info = info;
    return true;
}

/* A FLAC decoder that has met damage seeks no more, but a new one does. */
static bool go_to_row(struct sound_table *self)
{
    struct error unused;
    sf_count_t row = (sf_count_t)self->row;
    return sf_seek(self->file, row, SEEK_SET) >= 0 ||
           (open_file(self, &unused) && sf_seek(self->file, row, SEEK_SET) >= 0);
}

/* A file that is damaged from some point on ends there. */
static bool refill(struct sound_table *self)
{
    self->next = self->filled = 0;
    if (self->must_seek && !go_to_row(self))
        return false;
    self->must_seek = false;
    sf_count_t count = sf_readf_float(self->file, self->block, BLOCK_SIZE / self->info.channels);
    self->is_damaged |= sf_error(self->file) != SF_ERR_NO_ERROR;
    self->filled = count > 0 ? (size_t)count : 0;
    return count > 0;
}

static enum table_result read_row(struct table *table, const size_t *wanted, size_t count,
                                  double *time_s, double *values, struct error *error)
{
    (void)error;
    struct sound_table *self = (struct sound_table *)table;
    if (self->next == self->filled && !refill(self))
        return TABLE_END;
    const float *frame = self->block + self->next++ * table->column_count;
    for (size_t i = 0; i < count; i++)
        values[i] = frame[wanted[i]];
    if (time_s)
        *time_s = (double)self->row / self->info.samplerate;
    self->row++;
    return TABLE_ROW;
}

static struct table_position tell(const struct table *table)
{
    return (struct table_position){.row = ((const struct sound_table *)table)->row};
}

static void seek(struct table *table, struct table_position position)
{
    struct sound_table *self = (struct sound_table *)table;
    self->row = position.row;
    self->next = self->filled = 0;
    self->must_seek = true;
}

static double fraction_read(const struct table *table)
{
    const struct sound_table *self = (const struct sound_table *)table;
    return (double)self->row / ((double)self->info.frames + 1);
}

/*
 * libsndfile cuts the count of frames to what is there, and says so only in its log, in lines such
 * as "RIFF : 9036 (should be 4500)". The first of them is of the whole file.
 */
static bool header_promised_more(const struct sound_table *self)
{
    static const char complaint[] = "(should be ";
    char log[4096] = "";
    sf_command(self->file, SFC_GET_LOG_INFO, log, sizeof log);
    const char *found = strstr(log, complaint);
    const char *colon = found ? memrchr(log, ':', (size_t)(found - log)) : NULL;
    return colon && strtoull(colon + 1, NULL, 10) > strtoull(found + strlen(complaint), NULL, 10);
}

static void remark(const struct table *table, const struct reporter *reporter)
{
    const struct sound_table *self = (const struct sound_table *)table;
    bool length_is_known = self->info.frames != SF_COUNT_MAX;
    if ((length_is_known && (sf_count_t)self->row < self->info.frames) || self->is_damaged ||
        header_promised_more(self))
        reporter_say(reporter, "%s: warning: the file is truncated or damaged; it gives %.6g s",
                     table->path, (double)self->row / self->info.samplerate);
}

static void close_table(struct table *table)
{
    struct sound_table *self = (struct sound_table *)table;
    if (self->file)
        sf_close(self->file);
    free(table->columns);
    free(self->path);
    free(self);
}

static bool start(struct sound_table *self, const char *path, struct error *error)
{
    self->path = memory_copy_text(path);
    if (!self->path)
        return error_set(error, "%s: out of memory", path);
    if (!open_file(self, error))
        return false;
    /* A lossy codec bends the waveform, and may decode differently on another machine. */
    if (self->info.channels < 1 || self->info.channels > COLUMNS_MAX ||
        (self->info.format & SF_FORMAT_SUBMASK) > SF_FORMAT_ALAW)
        return error_set(error, "%s: this kind of sound file cannot be played; " SAVE_PLAIN, path);

    struct table *table = &self->table;
    table->path = self->path;
    table->column_count = (size_t)self->info.channels;
    table->columns = memory_zeroed(table->column_count, sizeof *table->columns);
    if (!table->columns)
        return error_set(error, "%s: out of memory", path);
    for (size_t i = 0; i < table->column_count; i++)
        column_init(&table->columns[i], table->column_count != 2 ? "" : i == 0 ? "left" : "right");
    table->has_time = table->is_unscaled = true;
    return true;
}

struct table *sound_table_open(const char *path, struct error *error)
{
    static const struct table_operations operations = {read_row,      tell,   seek,
                                                       fraction_read, remark, close_table};
    struct sound_table *self = memory_zeroed(1, sizeof *self);
    if (!self) {
        error_set(error, "%s: out of memory", path);
        return NULL;
    }
    self->table.operations = &operations;
    if (start(self, path, error))
        return &self->table;
    close_table(&self->table);
    return NULL;
}
