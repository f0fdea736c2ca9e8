/*
 * The world as the page shows it. page/types.d.ts describes each of these values.
 *
 * Every function returns a new reference, or NULL without memory, and leaves the run as it is.
 */
#ifndef PMSIM_HOST_PANEL_VIEW_H
#define PMSIM_HOST_PANEL_VIEW_H

#include <jansson.h>

#include "sim/host/loop/loop.h"

/* view_world.c */
json_t *view_about(const struct loop *loop, const char *addresses, time_ns opened_at);
json_t *view_tick(struct world *world);
json_t *view_meter_list(struct world *world);

/* view_checks.c */
json_t *view_checks(const struct session *session, int crash_status);

/* view_meter.c */
json_t *view_meter(struct device *device);

/* view_objects.c */
json_t *view_objects(struct device *device);
json_t *view_tpdos(const struct device *device);

#endif
