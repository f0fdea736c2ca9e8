/* CAN frames as lines of the slcan protocol: t6012AABB, T1801110001FF, r7011, R180111000. */
#ifndef PMSIM_HOST_ENDPOINTS_CAN_SLCAN_LINE_H
#define PMSIM_HOST_ENDPOINTS_CAN_SLCAN_LINE_H

#include "sim/base/can.h"

/* An extended frame of 8 bytes, its timestamp and the carriage return. */
#define SLCAN_LINE_MAX 31

/* Reads `digits` hexadecimal digits in either case, at most 8. */
bool slcan_parse_hex(const char *text, size_t digits, uint32_t *value);

/* Writes `digits` capital digits, and returns their end. */
char *slcan_put_hex(char *out, size_t digits, uint32_t value);

/* `line` is without its carriage return. */
bool slcan_parse_frame(const char *line, size_t length, struct can_msg *msg);

/* Writes the frame alone, and returns its end. */
char *slcan_put_frame(char *out, const struct can_msg *msg);

/* Writes the four digits that count milliseconds up to a minute, and returns their end. */
char *slcan_put_timestamp(char *out, time_ns time);

#endif
