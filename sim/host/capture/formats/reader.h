/* What the readers of all formats share: the place, the clock, complaints and progress. */
#ifndef PMSIM_HOST_CAPTURE_FORMATS_READER_H
#define PMSIM_HOST_CAPTURE_FORMATS_READER_H

#include "sim/host/capture/capture.h"

#define READER_MISTAKES_SHOWN 10

/* A file's times lie from 0 to this, in the year 2106, so that no sum of two overflows. */
#define READER_TIME_MAX ((time_ns)UINT32_MAX * NS_PER_S)

/* Each is given once. */
enum reader_warning { WARN_CUT_FILE, WARN_CUT_PACKET, WARN_CLOCK, WARN_LINK_TYPE, WARN_GAP };

struct reader {
    const char *path;
    uint64_t size;
    struct capture_sink sink;
    const struct reporter *reporter;
    struct capture_summary *summary;

    uint64_t place; /* the line or packet that is being read */
    time_ns now;    /* its time in the capture, which never goes back */
    bool stopped;   /* by the sink */

    /* Private. */
    bool clock_started;
    time_ns latest; /* as the file has it */
    unsigned warned;
    uint64_t fd_frames;
    uint64_t progress_shown_at;
};

/* Moves `now` on, to a time as the file has it. */
void reader_set_time(struct reader *reader, time_ns time);

/* An empty event at the present place and time. */
struct captured reader_begin(const struct reader *reader, enum medium medium, const char *wire);
void reader_emit(struct reader *reader, const struct captured *captured);
void reader_emit_can(struct reader *reader, const char *wire, const struct can_msg *msg);

static inline void reader_skip_fd(struct reader *reader)
{
    reader->fd_frames++;
}

/* Both name the file and the place. */
void reader_warn(struct reader *reader, enum reader_warning warning, const char *format, ...)
    PRINTF_LIKE(3);
void reader_mistake(struct reader *reader, const char *format, ...) PRINTF_LIKE(2);

void reader_progress(struct reader *reader, uint64_t offset);

/* Sets the identifier and the kind from SocketCAN's word, which has its flags in the top bits. */
void can_msg_set_socketcan_id(struct can_msg *msg, uint32_t word);

#endif
