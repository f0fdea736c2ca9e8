/*
 * The master's output as lines of plain text. It may come cut anywhere, with any line ends, with
 * terminal codes, in any encoding and in any amount.
 */
#ifndef PMSIM_ENGINE_JUDGE_OUTPUT_H
#define PMSIM_ENGINE_JUDGE_OUTPUT_H

#include "sim/base/buffer.h"

/* A longer line is taken in pieces, which are never cut within a number. */
#define OUTPUT_LINE_MAX 16384
#define OUTPUT_EXCERPT_MAX 200
#define OUTPUT_LINES_SHOWN 10

/* Set `take` and `context`, and zero the rest. */
struct output {
    /* `line` is UTF-8 with no control character but tabs, and is not blank. */
    void (*take)(void *context, const char *line);
    void *context;

    enum { OUTPUT_TEXT, OUTPUT_ESCAPE, OUTPUT_SEQUENCE, OUTPUT_STRING } state;
    struct buffer begun; /* the line that has not ended yet */
    time_ns written;     /* when its last byte came; `take` may read this */
    struct buffer clean;

    uint64_t line_count;
    struct output_excerpt {
        time_ns time;
        bool cut;
        char text[OUTPUT_EXCERPT_MAX + 1];
    } last[OUTPUT_LINES_SHOWN];
};

void output_hear(struct output *output, const uint8_t *bytes, size_t count, time_ns now);

/* Takes the line that has begun as whole. */
void output_end_line(struct output *output);

/* How much of a line is worth quoting. */
int output_excerpt_length(const char *line);

/* Appends the last lines, each after a newline. */
void output_show(const struct output *output, struct buffer *out);

void output_free(struct output *output);

#endif
