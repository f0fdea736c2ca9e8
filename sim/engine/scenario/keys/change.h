/* A meter's setup as a whole, once keys have changed it: its files, and its warnings. */
#ifndef PMSIM_ENGINE_SCENARIO_KEYS_CHANGE_H
#define PMSIM_ENGINE_SCENARIO_KEYS_CHANGE_H

#include "sim/engine/scenario/keys/keys.h"

/* For a step: key_apply, and all that follows from it. A failure may leave half a change. */
bool meter_setup_change(struct meter_setup *setup, const struct key_use *use, struct scan *value,
                        const struct file_access *files, struct error *error);

/* As range_check. */
unsigned meter_setup_check_range(const struct meter_setup *setup, unsigned known,
                                 const struct reporter *reporter);

/* Opens the load curve that the keys choose for an input, if there is one. */
bool meter_setup_open_load(struct meter_setup *setup, unsigned input,
                           const struct file_access *files, struct error *error);

/* The same for the inputs that a step has changed. A curve that lacks keys may be left to wait. */
bool meter_setup_reopen_loads(struct meter_setup *setup, const struct key_use *use, unsigned inputs,
                              const struct file_access *files, struct error *error);

/* For the end of a timeline: fails if a load curve still waits, with the line that left it so. */
bool meter_setup_check_loads(const struct meter_setup *setup, const struct file_access *files,
                             size_t *line, struct error *error);

#endif
