/*
 * Writes down what passes on a world's buses.
 *
 * A trace reads no clock, so the same run gives the same bytes. In every format, traces that are
 * put end to end make a valid file.
 */
#ifndef PMSIM_ENGINE_TRACE_TRACE_H
#define PMSIM_ENGINE_TRACE_TRACE_H

#include "sim/engine/world/world.h"

enum trace_format {
    TRACE_DECODED, /* a line of words an event, lost ones too */
    TRACE_CANDUMP, /* the CAN frames that were on the bus, as canrunner reads them */
    TRACE_PCAPNG,  /* all that was on a wire, as Wireshark reads it */
};

/*
 * The format that a file's name asks for: `.log`, `.pcapng`, and otherwise the decoded one. It
 * refuses the name of an input, such as `.ini`, or of a format that is not written.
 */
bool trace_format_of(const char *path, enum trace_format *format, struct error *error);

struct trace_options {
    enum trace_format format;
    const char *title;     /* heads a decoded trace or a pcapng section; may be NULL */
    const char *interface; /* what candump and pcapng call the CAN bus; NULL for "can0" */
    time_ns epoch;         /* the Unix time of the world's time 0, for candump and pcapng; or 0 */

    /* Takes a whole record, or drops it whole: the file is valid either way. */
    void (*write)(void *context, const void *bytes, size_t count);
    void *context;
};

struct trace {
    struct trace_options options;
    struct world *world;
    struct observer observer;
    struct buffer record;
};

/* Writes the heading and begins to observe. `trace` and the options' texts stay until the stop. */
void trace_start(struct trace *trace, struct world *world, const struct trace_options *options);
void trace_stop(struct trace *trace);

#endif
