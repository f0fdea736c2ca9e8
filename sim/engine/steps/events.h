/* Reads the EVENT of `expect`, `wait`, `assume` and `watch`. */
#ifndef PMSIM_ENGINE_STEPS_EVENTS_H
#define PMSIM_ENGINE_STEPS_EVENTS_H

#include "sim/engine/judge/matcher.h"
#include "sim/engine/steps/step.h"

/* A line a form, for the help. */
#define EVENT_USAGE                                                                                \
    "EVENT: FRAME | output \"TEXT\" | shown METER [READING] | reading METER\n"                     \
    "     | pdo METER [N] | bootup METER | heartbeat METER | emcy METER [CODE]\n"                  \
    "     | request|reply METER [guard | pdo [N] | nmt [COMMAND] | sync | connection]\n"           \
    "     | request|reply METER sdo [read|write] [INDEX[:SUB]] [= VALUE | abort [CODE]]\n"         \
    "     | request|reply METER modbus [read|write] [TABLE] [REGISTER] [count N] [function F]\n"   \
    "                                  [= VALUE | exception [N]]"

/* Whether an event comes next, rather than a meter that may have the name of one. */
bool event_comes_next(struct scan scan, const struct step_context *context);

/* The pattern may point into the text. */
bool scan_event(struct scan *scan, struct step *step, const struct step_context *context,
                struct event_pattern *pattern, struct error *error);

/* What may follow `request METER modbus`. The pattern has its kind and its model. */
bool scan_modbus_event(struct scan *scan, struct event_pattern *pattern, struct error *error);

/* Makes a step that is being read into `expect EVENT`, or `expect no EVENT`, with this duration. */
bool step_become_expect(struct step *step, const struct event_pattern *pattern, bool forbidden,
                        time_ns duration, struct error *error);

#endif
