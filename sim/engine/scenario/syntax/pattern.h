/* What a step can expect: bytes, a CAN frame, or a number within a tolerance. */
#ifndef PMSIM_ENGINE_SCENARIO_SYNTAX_PATTERN_H
#define PMSIM_ENGINE_SCENARIO_SYNTAX_PATTERN_H

#include "sim/base/can.h"
#include "sim/device/meter/reading.h"
#include "sim/engine/scenario/syntax/scan.h"

/*
 * Pairs of hexadecimal digits, as far as they go. Dots may part them, and so may blanks if
 * `spaced`. If `any` is not NULL, `..` is a byte too, for which `any` is true.
 */
struct byte_list {
    uint8_t *bytes;
    bool *any;
    size_t capacity;
    bool spaced;
    size_t length;
};

bool scan_bytes(struct scan *scan, struct byte_list *list, struct error *error);

/* INDEX[:SUB]. Without one, the sub-index is 0. */
bool scan_object(struct scan *scan, uint16_t *index, uint8_t *sub, bool *has_sub,
                 struct error *error);

struct frame_pattern {
    struct can_msg frame;
    bool any[CAN_MSG_DATA_MAX];
    bool any_frame; /* an identifier alone */
    bool any_tail;  /* it ends in `*`, or is a remote frame of no given length */
};

/* In can-utils notation, where 20000000 in the identifier marks an error frame. */
bool scan_frame(struct scan *scan, struct can_msg *frame, struct error *error);
bool scan_frame_pattern(struct scan *scan, struct frame_pattern *pattern, struct error *error);

bool frame_pattern_matches(const struct frame_pattern *pattern, const struct can_msg *frame);

struct number_pattern {
    double value, tolerance;
};

/* VALUE [+- TOLERANCE[%]]. With no tolerance, a float's rounding is allowed for. */
bool scan_number_pattern(struct scan *scan, const struct quantity *quantity,
                         struct number_pattern *pattern, struct error *error);
bool number_pattern_matches(const struct number_pattern *pattern, double value);

/* The values of a reading, nan and inf among them, in its own unit or a neighbouring one. */
struct quantity reading_quantity(enum reading reading);

#endif
