#include "sim/host/panel/json.h"

#include <string.h>

#include "sim/base/text_encoding.h"

/* Enough for the largest energy with four decimals, and for a month in microseconds. */
#define SIGNIFICANT_DIGITS 13
#define REPLACEMENT_CHARACTER "\xEF\xBF\xBD"

json_t *json_text(const char *text)
{
    json_t *string = json_string(text);
    if (string)
        return string;
    struct buffer mended = {0};
    for (const char *end = text + strlen(text); text < end;) {
        size_t length = text_utf8_length((const uint8_t *)text, (size_t)(end - text));
        if (length > 0)
            buffer_append(&mended, text, length);
        else
            buffer_add(&mended, REPLACEMENT_CHARACTER);
        text += length > 0 ? length : 1;
    }
    string = mended.failed ? NULL : json_string(buffer_text(&mended));
    buffer_free(&mended);
    return string;
}

json_t *json_take_text(struct buffer *text)
{
    json_t *string = text->failed ? NULL : json_text(buffer_text(text));
    buffer_clear(text);
    return string;
}

static int append(const char *bytes, size_t count, void *out)
{
    buffer_append(out, bytes, count);
    return 0;
}

void json_write_new(json_t *value, struct buffer *out)
{
    size_t flags = JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(SIGNIFICANT_DIGITS);
    if (!value || json_dump_callback(value, append, out, flags) != 0)
        out->failed = true;
    json_decref(value);
}
