/* A capture's events in the words of the decoded trace. */
#ifndef PMSIM_HOST_CAPTURE_METERS_DECODE_H
#define PMSIM_HOST_CAPTURE_METERS_DECODE_H

#include "sim/host/capture/meters/roster.h"

/* Appends the frame and what it means. `meter` is the one that it concerns, or NULL. */
void decode_frame(const struct found_meter *meter, const struct event *event, struct buffer *out);

/* Appends the whole line of an event that a listener has labelled. */
void decode_line(const struct roster *roster, const struct captured *captured, struct buffer *out);

/* Appends "node 1 on can0, as a PM-2133-CPS". */
void decode_meter(const struct found_meter *meter, struct buffer *out);

#endif
