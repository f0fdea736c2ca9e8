/* All the state of a run that its steps share, whether they come from its timeline or not. */
#ifndef PMSIM_ENGINE_STEPS_RUN_CONTEXT_H
#define PMSIM_ENGINE_STEPS_RUN_CONTEXT_H

#include "sim/engine/judge/output.h"
#include "sim/engine/judge/report.h"
#include "sim/engine/judge/score.h"
#include "sim/engine/judge/shown.h"
#include "sim/engine/judge/watch.h"
#include "sim/engine/scenario/scenario.h"
#include "sim/engine/steps/journal.h"

struct modbus_master;

struct run_context {
    const struct scenario *scenario;
    struct meter_setup *meters; /* the scenario's, as every `set` has left them */
    struct assets assets;       /* the files that steps have opened, on top of the scenario's */
    struct world *world;
    struct runner *waiting; /* the runners that traffic may concern */

    struct can_port can_port;            /* of the steps that act as a CAN master */
    struct modbus_master *modbus_master; /* the same for Modbus; made by its first step */

    bool clock_stopped;
    time_ns horizon;
    struct journal journal;

    /* The judging. */
    struct reporter reporter;      /* takes the failures */
    void (*scored)(void *context); /* a failure has been counted, or a watch has ended */
    void *context;
    bool closed; /* nothing more is judged */
    bool hears_output;
    bool told_shown;     /* the step `shown` has come */
    bool bus_has_master; /* the user's master, or a step in its place, has spoken */
    time_ns prompted_at; /* when a step last acted, if the master has been silent since */
    bool matched[SCENARIO_TEMPLATES_MAX];
    struct score score;
    struct report report;
    struct history history;
    struct ledger ledger;
    struct output output;
    struct shown_score shown;
    struct watches watches;
};

/* Takes NULL too. It is called while the world still stands. */
void modbus_master_destroy(struct modbus_master *master);

#endif
