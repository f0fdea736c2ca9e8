/* The one matcher: an EVENT of the step language, and whether an entry of the history is one. */
#ifndef PMSIM_ENGINE_JUDGE_MATCHER_H
#define PMSIM_ENGINE_JUDGE_MATCHER_H

#include "sim/device/modbus/map.h"
#include "sim/engine/judge/history.h"
#include "sim/engine/scenario/syntax/pattern.h"

enum pattern_kind {
    PATTERN_FRAME,
    PATTERN_REQUEST,
    PATTERN_REPLY,
    PATTERN_MESSAGE, /* what a meter sends unasked too: a PDO, a boot-up, an EMCY, a heartbeat */
    PATTERN_READING,
    PATTERN_OUTPUT,
    PATTERN_SHOWN,
};

/* A number that a pattern may leave open. Zeroed, any will do. */
struct wanted {
    bool given;
    uint32_t value;
};

/* Zeroed but for its kind and its meters, it asks nothing more. */
struct event_pattern {
    enum pattern_kind kind;
    struct device_set meters;
    bool each; /* it is counted for each of its meters apart */

    struct frame_pattern frame;
    const char *text; /* of `output`: within the step's text, up to the closing quote */
    size_t text_length;
    uint64_t readings;   /* of `shown`: bit channel * READING_COUNT + reading, or 0 for any */
    uint64_t sent_since; /* of `shown`: the position from which the value was on the wire */

    bool connection;
    enum service service;
    enum { ACCESS_ANY, ACCESS_READ, ACCESS_WRITE } access;
    struct wanted index, sub; /* the object or the register */
    struct wanted number;     /* the PDO, the NMT command or the Modbus function */
    struct wanted table, count;
    bool refusal;       /* an abort or an exception */
    struct wanted code; /* of that, or of an EMCY */
    bool has_value, is_float;
    struct number_pattern value;
    const struct model *model; /* whose registers a reply's value is decoded by */
};

bool pattern_matches(const struct event_pattern *pattern, const struct history_entry *entry);

/*
 * Matches are counted in lanes: one for each meter, numbered as it is, or else just lane 0. This
 * walks those that a matching entry counts in, or with NULL all that there are:
 *
 *     for (size_t lane = LANE_NONE; pattern_next_lane(pattern, entry, &lane);)
 */
#define LANE_NONE SIZE_MAX
bool pattern_next_lane(const struct event_pattern *pattern, const struct history_entry *entry,
                       size_t *lane);

size_t pattern_count_lanes(const struct event_pattern *pattern);

/* The readings of an ENTRY_SHOWN that the pattern takes, a bit each. */
uint64_t pattern_shown_readings(const struct event_pattern *pattern,
                                const struct history_entry *entry);

#endif
