/* The half of a device that runs its CAN protocol, of either kind. For the world. */
#ifndef PMSIM_ENGINE_WORLD_CAN_DEVICE_CAN_H
#define PMSIM_ENGINE_WORLD_CAN_DEVICE_CAN_H

#include "sim/engine/world/device.h"

/* False without memory. */
bool device_can_create(struct device *device);
void device_can_destroy(struct device *device);

/* To be called when the meter has gained or lost power. */
void device_can_restart(struct device *device);

/* To be called when the pace of its clock has changed. */
void device_can_schedule(struct device *device);

/* To be called when `bus-off` begins or ends. */
void device_can_bus_off_changed(struct device *device);

/*
 * Hands it a frame of somebody else's, and labels and marks the frame with what became of it. One
 * that is lost is only labelled.
 */
void device_can_hear(struct device *device, struct event *event);

#endif
