#include "sim/base/text_file.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "sim/base/buffer.h"
#include "sim/base/memory.h"
#include "sim/base/text_encoding.h"

#define WINDOW_SIZE_FIRST ((size_t)16 * 1024)
#define DOS_END_OF_FILE 0x1A
#define UTF8_MARK "\xEF\xBB\xBF"
#define UTF8_REPLACEMENT "\xEF\xBF\xBD"

struct text_file {
    char *path;
    int descriptor;     /* or -1, */
    const char *source; /* and then the text itself */
    uint64_t size;
    struct text_encoding encoding;
    bool has_converter;
    iconv_t converter;
    struct buffer converted;

    /* A part of the file, with a byte to spare for a line's NUL. */
    uint8_t *window;
    size_t capacity;
    uint64_t window_offset;
    size_t next, filled;
    bool window_has_end;

    size_t line_number;
    bool line_was_ended, line_was_converted;
};

int regular_file_open(const char *path, uint64_t *size, struct error *error)
{
    /* Look first: merely opening a serial port or a pipe has effects on its other end. */
    struct stat status;
    int descriptor = -1;
    if (stat(path, &status) != 0)
        error_set(error, "%s: %s", path, strerror(errno));
    else if (S_ISDIR(status.st_mode))
        error_set(error, "%s: this is a folder; name a file in it", path);
    else if (!S_ISREG(status.st_mode))
        error_set(error, "%s: this is a pipe, a socket or a device; save its contents to a file",
                  path);
    else if (descriptor = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC), descriptor < 0)
        error_set(error, "%s: cannot be opened: %s", path, strerror(errno));
    else
        *size = (uint64_t)status.st_size;
    return descriptor;
}

static ssize_t read_at(const struct text_file *file, uint64_t offset, uint8_t *bytes, size_t room)
{
    if (file->source) {
        size_t count = file->size - offset < room ? (size_t)(file->size - offset) : room;
        memcpy(bytes, file->source + offset, count);
        return (ssize_t)count;
    }
    ssize_t count;
    do {
        count = pread(file->descriptor, bytes, room, (off_t)offset);
    } while (count < 0 && errno == EINTR);
    return count;
}

/* Drops what has been handed out and reads on, into a larger window if one line fills it. */
static bool refill(struct text_file *file, struct error *error)
{
    size_t kept = file->filled - file->next;
    if (kept == file->capacity) {
        size_t capacity = kept ? 2 * kept : WINDOW_SIZE_FIRST;
        uint8_t *window = memory_resize(file->window, capacity + 1);
        if (!window)
            return error_set(error, "out of memory");
        file->window = window;
        file->capacity = capacity;
    }
    memmove(file->window, file->window + file->next, kept);
    file->window_offset += file->next;
    file->next = 0;
    file->filled = kept;

    ssize_t count =
        read_at(file, file->window_offset + kept, file->window + kept, file->capacity - kept);
    if (count < 0)
        return error_set(error, "cannot be read: %s", strerror(errno));
    file->filled += (size_t)count;
    file->window_has_end = count == 0;
    return true;
}

static uint32_t unit_at(const struct text_file *file, size_t at)
{
    return text_encoding_unit(&file->encoding, file->window + at);
}

static bool is_padding(uint32_t unit)
{
    return unit == 0 || unit == DOS_END_OF_FILE;
}

/* Only the start is judged, as a COMTRADE .cff file goes on in binary after its text. */
static bool check_is_text(const struct text_file *file, struct error *error)
{
    enum { JUDGED_SIZE = 128, ESCAPE = 0x1B };
    if (file->filled >= 4 && memcmp(file->window, "PK\3\4", 4) == 0)
        return error_set(error, "this is a workbook or an archive; save it as text, or unpack it");
    if (file->filled >= 2 && memcmp(file->window, "\x1F\x8B", 2) == 0)
        return error_set(error, "this is compressed; unpack it with gunzip");

    size_t step = file->encoding.unit_size;
    bool padded = false;
    for (size_t at = 0; at + step <= file->filled && at < JUDGED_SIZE; at += step) {
        uint32_t unit = unit_at(file, at);
        bool control = unit < '\t' || (unit > '\r' && unit < ' ' && unit != ESCAPE);
        if (unit == 0 && at > 0)
            padded = true;
        else if (padded || (control && unit != DOS_END_OF_FILE))
            return error_set(error, "this is a binary file, not text");
    }
    return true;
}

static bool start(struct text_file *file, struct error *error)
{
    if (!refill(file, error))
        return false;
    file->encoding = text_encoding_guess(file->window, file->filled);
    return check_is_text(file, error);
}

static struct text_file *open_source(const char *path, const char *source, struct error *error)
{
    struct text_file *file = memory_zeroed(1, sizeof *file);
    if (file)
        file->path = memory_copy_text(path);
    if (!file || !file->path) {
        free(file);
        error_set(error, "%s: out of memory", path);
        return NULL;
    }
    file->source = source;
    file->size = source ? strlen(source) : 0;
    file->descriptor = source ? -1 : regular_file_open(path, &file->size, error);
    if (source || file->descriptor >= 0) {
        if (start(file, error))
            return file;
        error_prefix(error, "%s: ", path);
    }
    text_file_close(file);
    return NULL;
}

struct text_file *text_file_open(const char *path, struct error *error)
{
    return open_source(path, NULL, error);
}

struct text_file *text_file_open_text(const char *name, const char *text, struct error *error)
{
    assert(text);
    return open_source(name, text, error);
}

/* The first CR or LF from `at` on, or the end of the window's whole units. */
static size_t find_line_end(struct text_file *file, size_t at)
{
    size_t step = file->encoding.unit_size;
    file->window[file->filled] = '\0';
    for (; at + step <= file->filled; at += step) {
        if (step == 1)
            at += strcspn((const char *)file->window + at, "\r\n");
        if (at == file->filled || unit_at(file, at) == '\n' || unit_at(file, at) == '\r')
            break;
    }
    return at;
}

/* Brings the next line into the window with the two units after it, which may be CR LF. */
static bool load_line(struct text_file *file, size_t *length, struct error *error)
{
    size_t step = file->encoding.unit_size;
    for (*length = 0;;) {
        *length = find_line_end(file, file->next + *length) - file->next;
        if (*length / step > TEXT_LINE_MAX)
            return error_set(error, "the line is longer than the limit of %zu characters",
                             TEXT_LINE_MAX);
        if (file->window_has_end || file->next + *length + 2 * step <= file->filled)
            return true;
        if (!refill(file, error))
            return false;
    }
}

static void pass_line(struct text_file *file, size_t length)
{
    size_t step = file->encoding.unit_size;
    size_t end = file->next + length;
    file->line_was_ended = end + step <= file->filled;
    if (!file->line_was_ended)
        file->next = file->filled;
    else if (end + 2 * step <= file->filled && unit_at(file, end) == '\r' &&
             unit_at(file, end + step) == '\n')
        file->next = end + 2 * step;
    else
        file->next = end + step;
}

static bool convert(struct text_file *file, char *bytes, size_t count, struct error *error)
{
    if (!file->has_converter) {
        file->converter = iconv_open("UTF-8", file->encoding.name);
        file->has_converter = (intptr_t)file->converter != -1;
        if (!file->has_converter && errno == ENOMEM) {
            memory_note_failure();
            return error_set(error, "out of memory");
        }
        if (!file->has_converter)
            return error_set(error, "this system cannot decode %s; save the file as UTF-8",
                             file->encoding.name);
    }
    buffer_clear(&file->converted);
    while (count > 0) {
        char part[1024];
        char *end = part;
        size_t room = sizeof part;
        bool stuck =
            iconv(file->converter, &bytes, &count, &end, &room) == (size_t)-1 && errno != E2BIG;
        buffer_append(&file->converted, part, sizeof part - room);
        if (stuck) {
            buffer_add(&file->converted, UTF8_REPLACEMENT);
            bytes += file->encoding.unit_size;
            count -= file->encoding.unit_size;
        }
    }
    return !file->converted.failed || error_set(error, "out of memory");
}

static enum text_result read_line(struct text_file *file, char **line, struct error *error)
{
    size_t length;
    if (!load_line(file, &length, error))
        return TEXT_ERROR;
    size_t start = file->next, step = file->encoding.unit_size;
    pass_line(file, length);
    while (length > 0 && is_padding(unit_at(file, start + length - step)))
        length -= step;
    if (length == 0 && !file->line_was_ended)
        return TEXT_END;

    *line = (char *)file->window + start;
    file->line_was_converted =
        length > 0 && (step > 1 || !text_is_utf8(file->window + start, length));
    if (!file->line_was_converted) {
        (*line)[length] = '\0';
    } else {
        if (!convert(file, *line, length, error))
            return TEXT_ERROR;
        *line = file->converted.data;
        length = file->converted.length;
    }
    if (strlen(*line) != length) {
        error_set(error, "the line holds binary data, not text");
        return TEXT_ERROR;
    }
    /* On any line, as files get joined end to end. */
    while (strncmp(*line, UTF8_MARK, strlen(UTF8_MARK)) == 0)
        *line += strlen(UTF8_MARK);
    return TEXT_LINE;
}

enum text_result text_file_read(struct text_file *file, char **line, struct error *error)
{
    enum text_result result = read_line(file, line, error);
    if (result != TEXT_END)
        file->line_number++;
    if (result == TEXT_ERROR)
        error_prefix(error, "%s:%zu: ", file->path, file->line_number);
    return result;
}

size_t text_file_line_number(const struct text_file *file)
{
    return file->line_number;
}

bool text_file_line_was_ended(const struct text_file *file)
{
    return file->line_was_ended;
}

const char *text_file_doubtful_code_page(const struct text_file *file)
{
    return file->line_was_converted && file->encoding.is_doubtful ? file->encoding.name : NULL;
}

struct text_position text_file_tell(const struct text_file *file)
{
    return (struct text_position){file->window_offset + file->next, file->line_number};
}

void text_file_seek(struct text_file *file, struct text_position position)
{
    file->window_offset = position.offset;
    file->next = file->filled = 0;
    file->window_has_end = false;
    file->line_number = position.lines_before;
}

uint64_t text_file_size(const struct text_file *file)
{
    return file->size;
}

void text_file_close(struct text_file *file)
{
    if (!file)
        return;
    if (file->descriptor >= 0)
        close(file->descriptor);
    if (file->has_converter)
        iconv_close(file->converter);
    buffer_free(&file->converted);
    free(file->window);
    free(file->path);
    free(file);
}
