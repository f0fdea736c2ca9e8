/* The blocks of a pcapng file. */
#ifndef PMSIM_ENGINE_TRACE_PCAPNG_H
#define PMSIM_ENGINE_TRACE_PCAPNG_H

#include "sim/engine/world/event.h"

/* Appends the start of a section, with its interfaces. `title` may be NULL. */
void pcapng_add_section(struct buffer *out, const char *title, const char *can_interface);

/* `epoch` is the Unix time of the world's time 0. */
void pcapng_add_event(struct buffer *out, const struct event *event, time_ns epoch);

#endif
