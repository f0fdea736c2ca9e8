/*
 * inih parts the keys from their values. It is fed by a reader of ours, because by itself it cuts
 * long lines and headings, takes an indented line to continue the one before, leaves `#` comments
 * in values and says nothing of an empty section.
 *
 * Debian's inih has global options, which a host of libpmsim may have set. The library has a copy
 * of inih to itself where it can. Elsewhere, the options can at worst have a line refused aloud.
 */
#include "sim/engine/scenario/ini_file.h"

#include <ctype.h>
#include <ini.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "sim/base/memory.h"
#include "sim/base/text_file.h"
#include "sim/engine/scenario/syntax/scan.h"

struct reader {
    struct ini_file *file;
    struct text_file *text;
    struct mistakes *mistakes;
    char *line; /* that inih has been given the start of, until it calls back */
    size_t bytes;
    bool at_end, stopped;
};

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static char *trim(char *text)
{
    text += scan_rest(&(struct scan){text}) - text;
    size_t length = strlen(text);
    while (length > 0 && is_blank(text[length - 1]))
        text[--length] = '\0';
    return text;
}

static bool is_comment_or_empty(const char *text)
{
    text = scan_rest(&(struct scan){text});
    return *text == '\0' || *text == '#' || *text == ';';
}

/* In free text a comment's mark has a blank on each side, so that "Bug #3" stays whole. */
static bool is_free_text(const char *key)
{
    return strcasecmp(key, "title") == 0 || strcasecmp(key, "advice") == 0;
}

/* The quote that closes a whole value: by choice one that leaves those inside it in pairs. */
static char *find_closing_quote(char *value)
{
    char *first = NULL;
    bool paired = true;
    for (char *at = value + 1; (at = strchr(at, '"')); at++, paired = !paired) {
        if (!is_comment_or_empty(at + 1))
            continue;
        if (paired)
            return at;
        first = first ? first : at;
    }
    return first;
}

/* The `#` of a frame follows no blank, and a mark between quotes is text. */
static const char *find_comment(const char *value, bool free_text)
{
    const char *at = value;
    for (; *at; at++) {
        const char *closing = *at == '"' ? strchr(at + 1, '"') : NULL;
        bool spaced = at > value && is_blank(at[-1]);
        bool alone = at[1] == '\0' || is_blank(at[1]);
        if (closing && spaced)
            at = closing;
        else if ((*at == '#' || *at == ';') && spaced && (alone || !free_text))
            break;
    }
    return at;
}

/* Cuts off a comment, and the quotes around a whole value. */
static char *clean_value(char *value, bool free_text)
{
    char *start = trim(value);
    char *closing = *start == '"' ? find_closing_quote(start) : NULL;
    if (closing) {
        *closing = '\0';
        return start + 1;
    }
    value[find_comment(value, free_text) - value] = '\0';
    return trim(value);
}

static void stop(struct reader *reader, const char *format, size_t limit)
{
    mistakes_add(reader->mistakes, text_file_line_number(reader->text), format, limit);
    reader->stopped = true;
}

static void add_entry(struct reader *reader, const char *name, const char *value)
{
    struct ini_file *file = reader->file;
    if (file->count == INI_ENTRIES_MAX) {
        stop(reader, "a file may have %zu keys and steps; split it", INI_ENTRIES_MAX);
        return;
    }
    if (file->count == file->capacity) {
        size_t capacity = 2 * file->capacity + 64;
        struct ini_entry *entries = memory_resize(file->entries, capacity * sizeof *entries);
        if (!entries) {
            stop(reader, "out of memory after %zu keys", file->count);
            return;
        }
        file->entries = entries;
        file->capacity = capacity;
    }
    struct ini_entry *entry = &file->entries[file->count++];
    *entry = (struct ini_entry){text_file_line_number(reader->text),
                                memory_copy_prefix(name, INI_VALUE_MAX),
                                value ? memory_copy_text(value) : NULL};
    if (!entry->name || (value && !entry->value))
        stop(reader, "out of memory after %zu keys", file->count);
}

static void take_heading(struct reader *reader, char *line)
{
    char *end = strchrnul(line, ']');
    if (!*end || !is_comment_or_empty(end + 1))
        mistakes_add(reader->mistakes, text_file_line_number(reader->text),
                     "a heading ends with ']' and stands alone on its line");
    *end = '\0';
    add_entry(reader, trim(line + 1), NULL);
}

/* A comment may be in any code page, but a title or a path would come out garbled. */
static void warn_of_code_page(struct reader *reader, const char *value)
{
    const char *code_page = text_file_doubtful_code_page(reader->text);
    while (code_page && *value && isascii(*value))
        value++;
    if (!code_page || !*value)
        return;
    struct reporter warnings =
        mistakes_warnings(reader->mistakes, text_file_line_number(reader->text));
    reporter_say(&warnings,
                 "warning: this line is not UTF-8, and is read as %s; if that is wrong, save the "
                 "file as UTF-8",
                 code_page);
}

static int on_key(void *context, const char *section, const char *name, const char *start_of_value)
{
    (void)section;
    struct reader *reader = context;
    if (!start_of_value)
        return 1;
    const char *value = clean_value(strpbrk(reader->line, "=:") + 1, is_free_text(name));
    reader->line = NULL;
    warn_of_code_page(reader, value);
    if (strlen(value) > INI_VALUE_MAX)
        mistakes_add(reader->mistakes, text_file_line_number(reader->text),
                     "a value may have %d bytes, and this has %zu", INI_VALUE_MAX, strlen(value));
    else
        add_entry(reader, name, value);
    return 1;
}

static char *read_line(struct reader *reader)
{
    struct error error;
    char *line = NULL;
    enum text_result result = text_file_read(reader->text, &line, &error);
    if (result == TEXT_ERROR) {
        mistakes_add_placed(reader->mistakes, text_file_line_number(reader->text), error.text);
        reader->stopped = true;
    }
    if (result != TEXT_LINE)
        return NULL;
    reader->bytes += strlen(line) + 1;
    if (reader->bytes > INI_FILE_MAX)
        stop(reader, "a scenario file may have %zu MiB; split it", INI_FILE_MAX >> 20);
    return trim(line);
}

/*
 * As much of a line as inih has room for, with its runs of blanks cut to one. It stays short of
 * filling the buffer, which from inih 59 on means that the line goes on.
 */
static void shorten(char *out, size_t size, const char *line)
{
    size_t length = 0;
    for (; *line && length + 2 < size; line++)
        if (!is_blank(line[0]) || !is_blank(line[1]))
            out[length++] = *line;
    out[length] = '\0';
    /* To inih, these would begin a continuation or be a byte-order mark. */
    if (*out && strchr("\v\f\r\xEF", *out))
        *out = '?';
}

static char *next_for_inih(char *out, int size, void *context)
{
    struct reader *reader = context;
    /* inih names only its first bad line, so we note those that it did not call back for. */
    if (reader->line)
        mistakes_add(reader->mistakes, text_file_line_number(reader->text),
                     "this line is not KEY = VALUE, a [heading] or a comment that begins with #");
    reader->line = NULL;

    for (char *line; !reader->stopped && (line = read_line(reader)) && !reader->stopped;) {
        if (*line == '[') {
            take_heading(reader, line);
        } else if (!is_comment_or_empty(line)) {
            reader->line = line;
            shorten(out, (size_t)size, line);
            return out;
        }
    }
    reader->at_end = true;
    return NULL;
}

static void parse(struct reader *reader)
{
    enum { INIH_NO_MEMORY = -2 };
    /* It may have been told to stop at the first bad line. */
    while (!reader->at_end) {
        if (ini_parse_stream(next_for_inih, reader, on_key, reader) == INIH_NO_MEMORY) {
            memory_note_failure();
            stop(reader, "out of memory after %zu keys", reader->file->count);
            return;
        }
    }
}

/* Closes `text`. If that is NULL, `error` says why. */
static bool read_all(struct ini_file *file, struct text_file *text, const struct error *error,
                     struct mistakes *mistakes)
{
    struct reader reader = {.file = file, .text = text, .mistakes = mistakes};
    *file = (struct ini_file){0};
    if (!text) {
        mistakes_add_placed(mistakes, 0, error->text);
        return false;
    }
    parse(&reader);
    text_file_close(text);
    return !reader.stopped;
}

bool ini_file_read(struct ini_file *file, const char *path, struct mistakes *mistakes)
{
    struct error error;
    return read_all(file, text_file_open(path, &error), &error, mistakes);
}

bool ini_file_read_text(struct ini_file *file, const char *name, const char *text,
                        struct mistakes *mistakes)
{
    struct error error;
    return read_all(file, text_file_open_text(name, text, &error), &error, mistakes);
}

void ini_file_free(struct ini_file *file)
{
    for (size_t i = 0; i < file->count; i++) {
        free(file->entries[i].name);
        free(file->entries[i].value);
    }
    free(file->entries);
    *file = (struct ini_file){0};
}

void ini_file_write(struct buffer *out, const char *key, const char *value)
{
    bool needs_quotes = (*value && strchr("\"#;", *value)) || *find_comment(value, false);
    buffer_printf(out, needs_quotes ? "%s = \"%s\"\n" : "%s = %s\n", key, value);
}
