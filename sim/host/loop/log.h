/* Lines for a standard stream that never hold up the loop. Used from the loop's thread only. */
#ifndef PMSIM_HOST_LOOP_LOG_H
#define PMSIM_HOST_LOOP_LOG_H

#include "sim/base/error.h"

#define LOG_TOPICS 32

/* Lines that differ only in their numbers. */
struct log_topic {
    uint32_t hash;
    unsigned said, held_back;
    time_ns since;
    char last[160];
};

/* Set `fd` and zero the rest. */
struct log {
    int fd;
    struct spool *spool;
    size_t dropped; /* lines that the reader was too slow for */
    struct log_topic topics[LOG_TOPICS];
};

/* Writes `text`, with a newline if it lacks one. */
void log_write(struct log *log, const char *text);

/* Writes "pmsim: TEXT", unless such lines are coming too often: those are counted instead. */
void log_notice(struct log *log, time_ns wall, const char *text);

/* Reporters for the two. */
struct reporter log_writer(struct log *log);
struct reporter log_notifier(struct log *log);

/* Tells what was held back, and waits for a reader that is still reading. */
void log_close(struct log *log);

#endif
