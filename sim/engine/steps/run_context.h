/* What all the steps of a session share, whether they come from its timeline or from outside. */
#ifndef PMSIM_ENGINE_STEPS_RUN_CONTEXT_H
#define PMSIM_ENGINE_STEPS_RUN_CONTEXT_H

#include "sim/engine/judge/history.h"
#include "sim/engine/judge/report.h"
#include "sim/engine/scenario/scenario.h"
#include "sim/engine/steps/journal.h"

struct modbus_master;

struct run_context {
    struct scenario *scenario; /* whose setups follow every `set` */
    struct world *world;
    struct runner *waiting; /* the runners that traffic may concern */

    struct can_port can_port;            /* of the steps that act as a CAN master */
    struct modbus_master *modbus_master; /* the same for Modbus; made by its first step */

    bool clock_stopped;
    time_ns horizon;

    struct journal journal;
    struct report report;
    struct history history;
};

/* Takes NULL too. It is called while the world still stands. */
void modbus_master_destroy(struct modbus_master *master);

#endif
