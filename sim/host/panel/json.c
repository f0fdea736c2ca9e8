#include "sim/host/panel/json.h"

/* Enough for the largest energy with four decimals, and for a month in microseconds. */
#define SIGNIFICANT_DIGITS 13

json_t *json_take_text(struct buffer *text)
{
    json_t *string = text->failed ? NULL : json_string(buffer_text(text));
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
