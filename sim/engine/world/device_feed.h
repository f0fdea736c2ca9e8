/* The half of a device that takes samples from its circuit to its meter. For device.c. */
#ifndef PMSIM_ENGINE_WORLD_DEVICE_FEED_H
#define PMSIM_ENGINE_WORLD_DEVICE_FEED_H

#include "sim/engine/world/device.h"

void device_feed_init(struct device *device);

/* Runs the core for a second before time 0, then rewinds the circuit and restores the energies. */
void device_feed_warm_up(struct device *device);

/* To be called when the meter has gained or lost power: its seconds count from power-on. */
void device_feed_restart(struct device *device);

/* To be called when the pace of its clock has changed. */
void device_feed_schedule(struct device *device);

/* To be called when `freeze` or `force` begins or ends. */
void device_feed_faults_changed(struct device *device);

#endif
