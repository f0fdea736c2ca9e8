/* The fault `abort`, which takes the place of a meter's SDO server. */
#ifndef PMSIM_ENGINE_FAULTS_CANOPEN_FAULTS_H
#define PMSIM_ENGINE_FAULTS_CANOPEN_FAULTS_H

#include "sim/engine/faults/pipeline.h"

/* Answers a request on which the decision was a refusal. */
void canopen_faults_refuse(struct device *device, const struct fault_decision *decision,
                           const struct event *request, time_ns own_now);

#endif
