/* Text or bytes that grow. A zeroed buffer is empty and ready. */
#ifndef PMSIM_BASE_BUFFER_H
#define PMSIM_BASE_BUFFER_H

#include <stdbool.h>

#include "sim/base/units.h"

struct buffer {
    char *data; /* NULL, or `length` bytes and a NUL */
    size_t length;
    size_t capacity;
    bool failed; /* memory ran out and something is missing; check once, at the end */
};

void buffer_append(struct buffer *buffer, const void *bytes, size_t count);
void buffer_add(struct buffer *buffer, const char *text);
void buffer_printf(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2);

/* Two capital digits a byte, with `separator` between bytes. */
void buffer_add_hex(struct buffer *buffer, const uint8_t *bytes, size_t count,
                    const char *separator);

/* The contents, never NULL; valid until the buffer changes. */
const char *buffer_text(const struct buffer *buffer);

void buffer_drop_front(struct buffer *buffer, size_t count);
void buffer_cut(struct buffer *buffer, size_t length_max);
void buffer_clear(struct buffer *buffer);
void buffer_free(struct buffer *buffer);

#endif
