/* What the panel adds to jansson. */
#ifndef PMSIM_HOST_PANEL_JSON_H
#define PMSIM_HOST_PANEL_JSON_H

#include <jansson.h>

#include "sim/base/buffer.h"

/* A string, in which U+FFFD stands for each byte that is not UTF-8, as a path may have them. */
json_t *json_text(const char *text);

/* The contents of `text` as a string. It is left empty, for the next. */
json_t *json_take_text(struct buffer *text);

/* Appends `value` on one line, and takes the reference to it. NULL marks `out` as failed. */
void json_write_new(json_t *value, struct buffer *out);

#endif
