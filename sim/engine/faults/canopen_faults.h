/* The faults that need to know how CANopen lays out its frames. */
#ifndef PMSIM_ENGINE_FAULTS_CANOPEN_FAULTS_H
#define PMSIM_ENGINE_FAULTS_CANOPEN_FAULTS_H

#include "sim/engine/world/event.h"

/* Applies no-size, wrong-size, wrong-index, wrong-toggle and wrong-state to what a meter sends. */
void canopen_faults_damage(struct device *device, struct event *event);

/* If `abort` fires on this request, refuses it in the meter's place and returns true. */
bool canopen_faults_abort(struct device *device, struct event *request, time_ns own_now);

#endif
