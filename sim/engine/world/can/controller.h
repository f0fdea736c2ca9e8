/*
 * The CAN controller in a master's adapter: its fault confinement by ISO 11898-1, and the error
 * frames in which a driver reports that. They reach its owner and the trace, but no other port.
 */
#ifndef PMSIM_ENGINE_WORLD_CAN_CONTROLLER_H
#define PMSIM_ENGINE_WORLD_CAN_CONTROLLER_H

#include "sim/engine/world/can/bus.h"
#include "sim/engine/world/scheduler.h"

/* With the values that rtnetlink gives them. */
enum controller_state {
    CONTROLLER_ACTIVE,
    CONTROLLER_WARNING,
    CONTROLLER_PASSIVE,
    CONTROLLER_BUS_OFF,
    CONTROLLER_STOPPED,
};

/* As with a port's, a callback may not send, attach or detach. */
struct controller_owner {
    /* A frame of the others, or an error frame. */
    void (*receive)(void *context, const struct event *event);
    /* The oldest frame of its own has been on the wire. */
    void (*sent)(void *context);
    /* All frames that waited are lost. */
    void (*flushed)(void *context);
    /* The `link` steps that are not about a controller's state. May be NULL. */
    bool (*link_changed)(void *context, enum link_change change);
    void *context;
};

/* They take effect when the controller starts. */
struct controller_settings {
    uint32_t bitrate;        /* 0 for that of the bus */
    time_ns restart_delay;   /* after a bus-off; 0 for never */
    bool listens_only;       /* what it is given to send is lost */
    bool reports_bus_errors; /* even when it is passive, so for as long as they last */
};

struct controller_statistics {
    uint32_t bus_errors, restarts;
    uint32_t entered[CONTROLLER_STOPPED]; /* how often each state was, from a better one */
};

/* Its owner may read all, and set `settings` and the port's `needs_acknowledgement`, `queue_max`.
 */
struct can_controller {
    struct can_port port;
    struct controller_settings settings;
    enum controller_state state;
    unsigned tx_errors;
    struct controller_statistics statistics;

    struct world *world;
    struct controller_owner owner;
    unsigned tx_errors_min; /* where a `link` step holds the counter */
    time_ns attempt_length;
    struct timer attempt, recovery, restart;
};

/* It begins active. */
void can_controller_attach(struct can_controller *controller, struct world *world,
                           const struct controller_owner *owner);
void can_controller_detach(struct can_controller *controller);

/*
 * Joins the bus, active and with no errors counted. At a bit rate that neither the bus nor a meter
 * has, it hears nothing and nobody acknowledges it.
 */
void can_controller_start(struct can_controller *controller);
void can_controller_stop(struct can_controller *controller);

/* Ends a bus-off, which it must be in. Not from a callback of the world. */
void can_controller_restart(struct can_controller *controller);

/* Whether a frame may be given to its port. If not, it is published as lost. */
bool can_controller_admits(struct can_controller *controller, const struct can_msg *msg);

#endif
