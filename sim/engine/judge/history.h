/*
 * What has happened lately: all that an expectation can be about, in one order, and the very last
 * frames in full for its failure.
 */
#ifndef PMSIM_ENGINE_JUDGE_HISTORY_H
#define PMSIM_ENGINE_JUDGE_HISTORY_H

#include "sim/engine/world/event.h"

/* The oldest entries are forgotten when either is full. */
#define HISTORY_LENGTH 16384
#define HISTORY_BYTES ((size_t)2 * 1024 * 1024)
#define HISTORY_SHOWN 10

enum entry_kind {
    ENTRY_FRAME,      /* that was on the wire, or that the user's master tried to send */
    ENTRY_CONNECTION, /* that the master opened, or tried to */
    ENTRY_OUTPUT,     /* a line of the master's */
    ENTRY_SHOWN,      /* the right values of one meter that it showed together */
};

/* The bytes of an ENTRY_SHOWN are a row of these. */
struct shown_reading {
    uint64_t sent;   /* the position at which the value was last on the wire */
    uint64_t number; /* channel * READING_COUNT + reading */
};

struct history_entry {
    time_ns time;
    uint64_t position;
    enum entry_kind kind;
    enum medium medium;
    enum origin origin;
    bool refused;           /* a connection */
    bool is_echo;           /* a meter's frame that only repeats the request */
    bool of_gateway;        /* it says that the meter gave no reply */
    bool is_retransmission; /* of a frame that is here already, from when it was written */
    bool answers_write;     /* an SDO reply */
    bool carries_reading;   /* in a form that a master may take */
    bool prompted;          /* a meter sent it at once upon a step */
    struct tag tag;
    struct can_msg can;
    struct device_set meters; /* its sender, or those that it is for or about */
    const uint8_t *bytes;     /* a Modbus frame, a line and its NUL, or shown readings */
    size_t length;
    uint64_t bytes_position;
};

/* A position counts entries from the start of the run. */
struct history {
    uint64_t first, end; /* of the oldest entry that is kept, and of the next to come */
    struct history_entry *ring;
    uint8_t *bytes;
    uint64_t bytes_end;
    struct device_set writing; /* the meters whose latest SDO transfer is a write */
    uint64_t event_count;
    struct event last[HISTORY_SHOWN];
};

/* `history` is zeroed. False without memory; it is to be freed either way. */
bool history_init(struct history *history);
void history_free(struct history *history);

/* Both return the new entry, for the caller to complete. An event that is none gives NULL. */
struct history_entry *history_add_event(struct history *history, const struct event *event);
struct history_entry *history_add(struct history *history, enum entry_kind kind, time_ns time,
                                  const void *bytes, size_t length);

/* The entry at `*position`, or the oldest one still kept, and moves on; NULL at the end. */
const struct history_entry *history_next(const struct history *history, uint64_t *position);

/* The position of the first entry that is kept, from `time` and from `least` on. */
uint64_t history_first_since(const struct history *history, time_ns time, uint64_t least);

/* Appends "581#4300100000000000 at 1.5s", or the like. */
void history_describe(const struct history_entry *entry, struct buffer *out);

/* Appends the last frames, decoded, each after a newline. */
void history_show(const struct history *history, struct buffer *out);

#endif
