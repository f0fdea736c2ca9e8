/* What `get` and `expect` can look at in a meter: a reading, its state or a relay. */
#ifndef PMSIM_ENGINE_STEPS_PROBE_H
#define PMSIM_ENGINE_STEPS_PROBE_H

#include "sim/engine/scenario/syntax/pattern.h"
#include "sim/engine/steps/runner.h"

struct probe {
    enum { PROBE_READING, PROBE_STATE, PROBE_RELAY } kind;
    enum reading reading;
    uint8_t channel; /* or the relay, from 0 */
};

/* Reads "kw.a", "state" or "relay.1", which one of the step's meters must have. */
bool scan_probe(struct scan *scan, const struct step *step, const struct step_context *context,
                struct probe *probe, struct error *error);

bool probe_fits(const struct probe *probe, const struct model *model);

/* The reading, or 1 for a closed relay. Not for the state. */
double probe_number(const struct probe *probe, struct device *device);

void probe_format(const struct probe *probe, struct device *device, struct buffer *out);

/* The part of `expect` that is about meters rather than frames. */
struct expect_probe {
    struct probe probe;
    enum comparison {
        COMPARE_EQUAL,
        COMPARE_AT_MOST,
        COMPARE_AT_LEAST,
        COMPARE_BELOW,
        COMPARE_ABOVE
    } comparison;
    struct number_pattern number;
    bool has_tolerance;
    const char *state;
    time_ns within;
};

bool expect_probe_parse(struct expect_probe *expect, struct step *step, struct scan *scan,
                        const struct step_context *context, struct error *error);
enum progress expect_probe_run(const struct expect_probe *expect, const struct step *step,
                               struct runner *runner);

#endif
