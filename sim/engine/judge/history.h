/* The recent traffic: in brief for expectations, and the very last in full for their failures. */
#ifndef PMSIM_ENGINE_JUDGE_HISTORY_H
#define PMSIM_ENGINE_JUDGE_HISTORY_H

#include "sim/engine/world/event.h"

#define HISTORY_LENGTH 16384
#define HISTORY_SHOWN 10

/* A frame that was on the wire, from a meter or the user's master. */
struct history_entry {
    time_ns time;
    const struct device *device;
    union {
        struct can_msg can;
        struct tag tag; /* of a Modbus frame */
    };
    enum medium medium;
    enum origin origin;
};

/* Zeroed, it is empty. A position counts entries from the start of the run. */
struct history {
    uint64_t end; /* the position of the next entry */
    uint64_t event_count;
    struct event last[HISTORY_SHOWN];
    struct history_entry ring[HISTORY_LENGTH];
};

void history_add(struct history *history, const struct event *event);

/* The entry at `*position`, or the oldest one still kept, and moves on; NULL at the end. */
const struct history_entry *history_next(const struct history *history, uint64_t *position);

/* Appends the last frames, decoded, each after a newline. */
void history_show(const struct history *history, struct buffer *out);

#endif
