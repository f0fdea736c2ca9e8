#include "waveforms/recording/capture.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sim/base/memory.h"
#include "sim/base/text_file.h"
#include "waveforms/table/words.h"

/* Leaves room in an error for the words around the list. */
#define COLUMN_LIST_SIZE_MAX 1400

static bool has_extension(const char *path, const char *extensions)
{
    return word_in(path_extension(path), extensions);
}

static bool is_sound_file(const char *path)
{
    static const char signatures[][5] = {"RIFF", "RIFX", "RF64", "riff", "fLaC", "caff", ".snd"};
    if (has_extension(path, "wav flac aif aiff"))
        return true;
    struct error unused;
    uint64_t size;
    int descriptor = regular_file_open(path, &size, &unused);
    if (descriptor < 0)
        return false;
    char start[4];
    bool found = false;
    if (read(descriptor, start, sizeof start) == sizeof start)
        for (size_t i = 0; i < COUNT_OF(signatures); i++)
            found |= memcmp(start, signatures[i], sizeof start) == 0;
    close(descriptor);
    return found;
}

static struct table *open_table(const char *path, struct error *error)
{
    if (has_extension(path, "cfg cff"))
        return comtrade_table_open(path, NULL, error);
    if (has_extension(path, "dat")) {
        char *config = path_sibling(path, "cfg");
        bool is_comtrade = config && access(config, F_OK) == 0;
        struct table *table = is_comtrade ? comtrade_table_open(config, path, error) : NULL;
        free(config);
        if (is_comtrade)
            return table;
    }
    return is_sound_file(path) ? sound_table_open(path, error) : csv_table_open(path, error);
}

static bool add_table(struct capture *capture, struct table *table)
{
    if (table) {
        capture->tables[capture->table_count++] = table;
        capture->column_count += table->column_count;
    }
    return table;
}

bool capture_open(struct capture *capture, const char *const *paths, size_t count,
                  struct error *error)
{
    assert(capture->table_count == 0);
    if (count == 0 || count > RECORDING_FILES_MAX)
        return error_set(error, "a recording has from 1 to %d files, and %zu were given",
                         RECORDING_FILES_MAX, count);
    capture->path = memory_copy_text(paths[0]);
    if (!capture->path)
        return error_set(error, "%s: out of memory", paths[0]);

    for (size_t config = 0; count == 2 && config < 2; config++)
        if (has_extension(paths[config], "cfg") && has_extension(paths[1 - config], "dat"))
            return add_table(capture, comtrade_table_open(paths[config], paths[1 - config], error));
    for (size_t i = 0; i < count; i++)
        if (!add_table(capture, open_table(paths[i], error)))
            return false;
    return true;
}

void capture_close(struct capture *capture)
{
    for (size_t i = 0; i < capture->table_count; i++)
        capture->tables[i]->operations->close(capture->tables[i]);
    free(capture->path);
}

size_t capture_table_of(const struct capture *capture, size_t *column)
{
    size_t table = 0;
    for (; *column >= capture->tables[table]->column_count; table++)
        *column -= capture->tables[table]->column_count;
    return table;
}

const struct column *capture_column(const struct capture *capture, size_t column)
{
    size_t table = capture_table_of(capture, &column);
    return &capture->tables[table]->columns[column];
}

size_t capture_find_input(const struct capture *capture, enum recording_input kind, size_t channel)
{
    size_t at = 0;
    while (at < capture->input_count &&
           (capture->inputs[at].kind != kind || capture->inputs[at].channel != channel))
        at++;
    return at;
}

void capture_add_input(struct capture *capture, enum recording_input kind, size_t channel,
                       size_t column, double factor)
{
    factor *= capture_column(capture, column)->unit.scale;
    capture->inputs[capture->input_count++] = (struct capture_input){kind, channel, column, factor};
}

void capture_describe_column(const struct capture *capture, size_t column, struct buffer *text)
{
    const struct column *described = capture_column(capture, column);
    buffer_printf(text, "%zu", column + 1);
    if (described->name[0])
        buffer_printf(text, " \"%s\"", described->name);
    if (described->unit_text[0] && strcmp(described->name, described->unit_text) != 0)
        buffer_printf(text, " (%s)", described->unit_text);
}

static void list_columns(const struct capture *capture, struct buffer *text)
{
    static const char *const roles[] = {[ROLE_VALUES] = "",
                                        [ROLE_TIME] = ": times",
                                        [ROLE_INDEX] = ": row numbers",
                                        [ROLE_NONE] = ": no numbers"};
    for (size_t i = 0; i < capture->column_count; i++) {
        const struct column *column = capture_column(capture, i);
        if (column->role == ROLE_NONE && column->name[0] == '\0')
            continue;
        if (text->length > COLUMN_LIST_SIZE_MAX) {
            buffer_printf(text, "\n  ... and so on up to %zu", capture->column_count);
            return;
        }
        buffer_add(text, "\n  ");
        capture_describe_column(capture, i, text);
        buffer_add(text, roles[column->role]);
        size_t own = i, table = capture_table_of(capture, &own);
        if (capture->table_count > 1)
            buffer_printf(text, " in %s", capture->tables[table]->path);
    }
}

bool capture_ask_for_map(const struct capture *capture, const char *map_name, struct error *error)
{
    struct buffer columns = {0};
    list_columns(capture, &columns);
    struct error reason = *error;
    error_set(error,
              "%s: %s. The columns are:%s\nChoose by name or number with %s "
              "'v.a=COLUMN[*FACTOR],i.a=COLUMN[*FACTOR]'; a factor makes volts or amperes of them",
              capture->path, reason.text, buffer_text(&columns), map_name);
    buffer_free(&columns);
    return false;
}
