/* The formats that have a frame a line. */
#ifndef PMSIM_HOST_CAPTURE_FORMATS_TEXT_H
#define PMSIM_HOST_CAPTURE_FORMATS_TEXT_H

#include "sim/host/capture/formats/reader.h"
#include "sim/host/capture/formats/words.h"

bool text_read(struct reader *reader, struct error *error);

enum line_kind {
    LINE_BAD,
    LINE_OTHER, /* a heading, a comment, or an event that is no frame */
    LINE_FRAME,
    LINE_FD_FRAME,
};

enum line_clock {
    CLOCK_NONE,
    CLOCK_RUNNING,
    CLOCK_DELTA,   /* since the line before */
    CLOCK_DOUBTFUL /* one of those two: candump writes -tz and -td alike */
};

/* What a format makes of a line. It starts zeroed. */
struct line {
    enum line_clock clock;
    time_ns time;
    const char *wire;
    struct can_msg msg;
    bool open_ended; /* if the line had been cut short, it would still be a frame */
};

enum line_kind candump_parse(struct words *words, struct line *line);

/* What the heading of an ASC file has said. It starts zeroed. */
struct asc {
    bool decimal, relative;
};

enum line_kind asc_parse(struct asc *asc, struct words *words, struct line *line);

#endif
