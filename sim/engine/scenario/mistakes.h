/* Collects all that is wrong with a file, to be told in the order of its lines. */
#ifndef PMSIM_ENGINE_SCENARIO_MISTAKES_H
#define PMSIM_ENGINE_SCENARIO_MISTAKES_H

#include "sim/base/buffer.h"
#include "sim/base/error.h"

#define MISTAKES_LISTED_MAX 1000

/* Set `path` and `out`, and zero the rest. */
struct mistakes {
    const char *path;
    const struct reporter *out;
    size_t count; /* warnings aside */

    size_t listed;
    struct mistake {
        size_t line, order;
        char *text;
    } list[MISTAKES_LISTED_MAX];
    size_t warning_line;
};

/* With line 0 it is not of the file, and the text says what it is of. */
void mistakes_add(struct mistakes *mistakes, size_t line, const char *format, ...) PRINTF_LIKE(3);

/* For a text that begins with its file and line already. */
void mistakes_add_placed(struct mistakes *mistakes, size_t line, const char *text);

/* Takes warnings about a line, until the next call. */
struct reporter mistakes_warnings(struct mistakes *mistakes, size_t line);

/* Tells them all, and frees them. */
void mistakes_tell(struct mistakes *mistakes);

#endif
