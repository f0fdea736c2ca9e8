/* A session with one master on it, which keeps all that it can see: bytes, writes and times. */
#ifndef PMSIM_TESTS_UNIT_FAULTS_RIG_H
#define PMSIM_TESTS_UNIT_FAULTS_RIG_H

#include "sim/engine/steps/session.h"
#include "sim/engine/world/modbus/net.h"
#include "sim/engine/world/world.h"

struct rig {
    struct scenario *scenario;
    struct session *session;
    struct world *world;
    struct can_port port;
    struct modbus_link *link;
    bool was_reset;
    uint16_t transaction;
    struct buffer seen; /* a line for each frame, write or reset: "100 ms 581#..." */
};

void rig_start(struct rig *rig, const char *model);
void rig_stop(struct rig *rig);

/* False if the step is refused. */
bool rig_try(struct rig *rig, const char *step);
void rig_step(struct rig *rig, const char *step);

/* Puts a fault on the meter, and returns its tally; NULL if it cannot apply. */
const struct fault_tally *rig_fault(struct rig *rig, const char *words, const char *limits);

/* Makes the nth of a round of requests that draw every shape of reply, and waits for 100 ms. */
void rig_ask(struct rig *rig, size_t n);
#define RIG_ROUND 6

void rig_wait(struct rig *rig, time_ns duration);

#endif
