/*
 * The frames on one identifier that no request calls for: those of timers, and those that should
 * not be there at all. Two clocks drift apart, so each of the twin's frames is paired with the real
 * one that is nearest to where the last pair says that it should be.
 */
#ifndef PMSIM_HOST_CAPTURE_COMPARE_CADENCE_H
#define PMSIM_HOST_CAPTURE_COMPARE_CADENCE_H

#include "sim/base/can.h"

#define BEATS_MAX 64

struct beat {
    time_ns time;
    uint64_t place;
    struct can_msg msg;
    struct tag tag;
    bool excused; /* it may go without a partner */
    bool repeats; /* real: it is the frame before, again */

    /* Of the twin's; the cadence sets them. */
    time_ns spacing; /* since the one before, or since the command that started the timer */
    bool first;      /* after such a command */
};

struct beats {
    size_t first, count;
    struct beat ring[BEATS_MAX];
};

/* Gets each pair, and each frame that has no partner, beside NULL. */
struct beat_judge {
    void (*judge)(void *context, const struct beat *real, const struct beat *simulated);
    void *context;
};

/* Set `judge`, and zero the rest. Anybody may read `drift`, `span` and `last_pair`. */
struct cadence {
    struct beat_judge judge;
    struct beats real, simulated;
    struct beats lagging; /* the twin's that a burst may yet make up for */
    time_ns offset;       /* of the real frames, against the twin's */
    bool skips_one;       /* the real meter has fallen a whole period behind */
    time_ns last_simulated, spacing, last_command;

    time_ns drift, span; /* how much longer the real meter took, over how much of the twin's time */
    struct beat last_pair;
};

/* Times never go back from one call to the next, within a side. */
void cadence_add_simulated(struct cadence *cadence, struct beat beat);
void cadence_add_real(struct cadence *cadence, struct beat beat);

/* The master has said something that may start or stop the timer, so frames near it may differ. */
void cadence_note_command(struct cadence *cadence, time_ns now);

/* Judges all that can be judged by now; or all that is left, at the end. */
void cadence_settle(struct cadence *cadence, time_ns now);
void cadence_finish(struct cadence *cadence, time_ns now);

/* Whether the real meter's period is not the twin's. */
bool cadence_is_off(const struct cadence *cadence);

#endif
