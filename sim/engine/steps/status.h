/* The state of a world as JSON, for the step `status` and the front panel. */
#ifndef PMSIM_ENGINE_STEPS_STATUS_H
#define PMSIM_ENGINE_STEPS_STATUS_H

#include <jansson.h>

#include "sim/engine/world/world.h"

/* These return a new reference, or NULL without memory. */
json_t *status_of_world(struct world *world);
json_t *status_of_device(struct device *device);
json_t *status_of_counters(const struct world *world);

/* JSON has no nan or inf, so they become texts. */
json_t *status_number(double value);

/* "off", "on", "single flash", "blinking" or "blinking fast". */
const char *status_run_led(const struct device *device);

#endif
