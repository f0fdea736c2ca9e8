/* The one CAN bus that the meters, the script and every transport share. */
#ifndef PMSIM_ENGINE_WORLD_CAN_BUS_H
#define PMSIM_ENGINE_WORLD_CAN_BUS_H

#include "sim/engine/world/event.h"

#define CAN_QUEUE_DEFAULT 256

struct world;
struct can_bus;
struct can_pending;

/* What the step `link` does to the master's adapter. */
enum link_change {
    LINK_DOWN,
    LINK_UP,
    LINK_WARNING,
    LINK_PASSIVE,
    LINK_BUS_OFF,
    LINK_ACTIVE,
    LINK_REMOVE,
    LINK_ADD,
};

/*
 * A CAN controller on the bus. Its owner sets what it needs of the first group of fields and zeroes
 * the rest. A callback may not send, attach or detach.
 */
struct can_port {
    /* Every frame of the others, error frames among them. */
    void (*receive)(void *context, const struct event *event);
    /* A frame of its own has been on the wire. They come in the order they were sent. */
    void (*sent)(void *context, const struct event *event);
    /* Its oldest frame waits for an acknowledgement. It may be told so more than once. */
    void (*unacknowledged)(void *context, const struct can_msg *msg);
    /* The step `link`. Returns whether that meant anything to this port. */
    bool (*link_changed)(void *context, enum link_change change);
    void *context;
    /* As on hardware, its frames stay queued while no meter can acknowledge them. */
    bool needs_acknowledgement;
    size_t queue_max; /* 0 for CAN_QUEUE_DEFAULT */

    size_t queued;
    uint32_t bitrate; /* 0 while it follows the bus */
    struct can_pending *first, *last;
    struct can_port *next_attached, *next_ready;
    bool ready;
};

void can_bus_attach(struct can_bus *bus, struct can_port *port);
/* Frames that it has queued are lost, as they are by can_bus_flush. */
void can_bus_detach(struct can_bus *bus, struct can_port *port);
void can_bus_flush(struct can_bus *bus, struct can_port *port);

/*
 * Gives a port a bit rate of its own, or with 0 that of the bus. If a meter has that rate, the bus
 * takes it too. Otherwise the port is deaf, and none of its frames is acknowledged.
 */
void can_bus_tune(struct can_bus *bus, struct can_port *port, uint32_t bitrate);
bool can_bus_is_in_tune(const struct can_bus *bus, const struct can_port *port);

/* A controller runs at the rate that its clock gives, such as 499,999 for 500,000. */
bool can_bitrates_agree(uint32_t actual, uint32_t nominal);

/*
 * For transports: queues a frame of the user's master and runs all that is due at once, so with
 * instant timing the replies have been delivered when it returns. False if the queue is full.
 * While nobody acknowledges, the frame is published as lost, and again if it goes out later.
 */
bool can_bus_inject(struct can_bus *bus, struct can_port *port, const struct can_msg *msg);

/* Publishes a frame that the master wrote and its adapter could not send. `remark` is static. */
void can_bus_report_lost(struct can_bus *bus, const struct can_msg *msg, const char *remark);

/* The share of the bit rate that the traffic takes, or would take, over a second. It can pass 1. */
double can_bus_load(struct can_bus *bus);
double can_bus_peak_load(const struct can_bus *bus);
uint32_t can_bus_bitrate(const struct can_bus *bus);

/* For the world and its script. */

struct can_bus *can_bus_create(struct world *world);
void can_bus_destroy(struct can_bus *bus);

/* Only queues, so it is safe from a timer. False if the queue is full. */
bool can_bus_queue(struct can_bus *bus, struct can_port *port, const struct event *event);

/* To be called when a meter's filter changes, and when it joins or leaves the bus. */
void can_bus_route(struct can_bus *bus, struct device *device);

/* Returns whether it meant anything to a port. */
bool can_bus_change_link(struct can_bus *bus, enum link_change change);

#endif
