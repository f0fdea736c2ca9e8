#include "sim/engine/judge/output.h"

#include <inttypes.h>
#include <string.h>

#include "sim/base/text_encoding.h"

#define BELL 0x07
#define ESCAPE 0x1B
#define DELETE 0x7F
#define NUMBER_LENGTH_MAX 400 /* the largest double, as %f prints it */

int output_excerpt_length(const char *line)
{
    size_t length = strnlen(line, OUTPUT_EXCERPT_MAX);
    while (length > 0 && ((unsigned char)line[length] & 0xC0) == 0x80)
        length--;
    return (int)length;
}

/* XML has no place for U+FFFE and U+FFFF, and terminals obey U+0080 to U+009F. */
static bool is_printable(const uint8_t *character, size_t length)
{
    if (length == 2)
        return character[0] != 0xC2 || character[1] >= 0xA0;
    return length != 0 && !(character[0] == 0xEF && character[1] == 0xBF && character[2] >= 0xBE);
}

static void add_as_utf8(struct buffer *out, const char *text, size_t count)
{
    size_t sound = 0;
    for (size_t at = 0; at < count;) {
        const uint8_t *character = (const uint8_t *)text + at;
        size_t length = *character < 0x80 ? 1 : text_utf8_length(character, count - at);
        if (is_printable(character, length)) {
            at += length;
            continue;
        }
        buffer_append(out, text + sound, at - sound);
        buffer_add(out, "\uFFFD");
        sound = at += length ? length : 1;
    }
    buffer_append(out, text + sound, count - sound);
}

/* Gives the first `count` bytes of what has begun as a line. */
static void give(struct output *output, size_t count)
{
    buffer_clear(&output->clean);
    add_as_utf8(&output->clean, buffer_text(&output->begun), count);
    buffer_drop_front(&output->begun, count);
    const char *line = buffer_text(&output->clean);
    if (!line[strspn(line, " \t")])
        return;

    struct output_excerpt *excerpt = &output->last[output->line_count++ % OUTPUT_LINES_SHOWN];
    size_t length = (size_t)output_excerpt_length(line);
    *excerpt = (struct output_excerpt){.time = output->written, .cut = line[length] != '\0'};
    memcpy(excerpt->text, line, length);
    output->take(output->context, line);
}

void output_end_line(struct output *output)
{
    output->state = OUTPUT_TEXT;
    if (output->begun.length > 0)
        give(output, output->begun.length);
}

/* Before the last word, or else before the last number, if either is near. */
static size_t find_cut(const struct buffer *line)
{
    size_t least = line->length - NUMBER_LENGTH_MAX;
    const char *blank = memrchr(line->data + least, ' ', NUMBER_LENGTH_MAX);
    if (blank)
        return (size_t)(blank - line->data);
    size_t cut = line->length;
    while (cut > least && strchr("0123456789+-.,eE", line->data[cut - 1]))
        cut--;
    return cut;
}

static bool is_text(uint8_t byte)
{
    return (byte >= ' ' && byte != DELETE) || byte == '\t';
}

/* Returns how many bytes it took. */
static size_t take_text(struct output *output, const uint8_t *bytes, size_t count, time_ns now)
{
    size_t length = 0;
    while (length < count && output->begun.length + length < OUTPUT_LINE_MAX &&
           is_text(bytes[length]))
        length++;
    buffer_append(&output->begun, bytes, length);
    output->written = now;
    if (output->begun.length == OUTPUT_LINE_MAX)
        give(output, find_cut(&output->begun));
    return length;
}

/* The codes of ECMA-48 are left out. One that places the cursor begins a new line. */
static void take_code(struct output *output, uint8_t byte)
{
    bool is_final = byte >= '@';
    if (byte == '\n' || byte == '\r' ||
        (output->state == OUTPUT_SEQUENCE && (byte == 'H' || byte == 'f')))
        output_end_line(output);
    else if (byte == ESCAPE)
        output->state = OUTPUT_ESCAPE;
    else if (output->state == OUTPUT_ESCAPE && (byte == '[' || byte == ']'))
        output->state = byte == '[' ? OUTPUT_SEQUENCE : OUTPUT_STRING;
    else if ((output->state == OUTPUT_ESCAPE && byte >= '0') ||
             (output->state == OUTPUT_SEQUENCE && is_final) || byte == BELL)
        output->state = OUTPUT_TEXT;
}

void output_hear(struct output *output, const uint8_t *bytes, size_t count, time_ns now)
{
    for (size_t at = 0; at < count;) {
        if (output->state == OUTPUT_TEXT && is_text(bytes[at]))
            at += take_text(output, bytes + at, count - at, now);
        else
            take_code(output, bytes[at++]);
    }
}

static void show_line(time_ns time, const char *line, bool cut, struct buffer *out)
{
    int length = output_excerpt_length(line);
    buffer_printf(out, "\n%5" PRId64 ".%06" PRId64 "  %.*s%s", time / NS_PER_S,
                  time % NS_PER_S / NS_PER_US, length, line, cut || line[length] ? "..." : "");
}

void output_show(const struct output *output, struct buffer *out)
{
    uint64_t count = output->line_count;
    if (count == 0 && output->begun.length == 0)
        return;
    buffer_add(out, "\n  the master's last lines:");
    for (uint64_t i = count > OUTPUT_LINES_SHOWN ? count - OUTPUT_LINES_SHOWN : 0; i < count; i++) {
        const struct output_excerpt *excerpt = &output->last[i % OUTPUT_LINES_SHOWN];
        show_line(excerpt->time, excerpt->text, excerpt->cut, out);
    }
    struct buffer begun = {0};
    add_as_utf8(&begun, buffer_text(&output->begun), output->begun.length);
    if (begun.length > 0)
        show_line(output->written, buffer_text(&begun), false, out);
    buffer_free(&begun);
}

void output_free(struct output *output)
{
    buffer_free(&output->begun);
    buffer_free(&output->clean);
}
