/* The one CAN bus that the meters, the script and every transport share. */
#ifndef PMSIM_ENGINE_WORLD_CAN_BUS_H
#define PMSIM_ENGINE_WORLD_CAN_BUS_H

#include "sim/engine/world/event.h"

#define CAN_QUEUE_DEFAULT 256

struct world;
struct can_bus;
struct can_pending;

/*
 * A CAN controller on the bus. Its owner sets what it needs of the first group of fields and zeroes
 * the rest. A callback may not send, attach or detach.
 */
struct can_port {
    /* Every frame of the others, error frames among them. */
    void (*receive)(void *context, const struct event *event);
    /* A frame of its own has been on the wire. They come in the order they were sent. */
    void (*sent)(void *context, const struct event *event);
    /* The steps `link down` and `link up`. */
    void (*link_changed)(void *context, bool up);
    void *context;
    /* As on hardware, its frames stay queued while no meter can acknowledge them. */
    bool needs_acknowledgement;
    size_t queue_max; /* 0 for CAN_QUEUE_DEFAULT */

    size_t queued;
    struct can_pending *first, *last;
    struct can_port *next_attached, *next_ready;
    bool ready;
};

void can_bus_attach(struct can_bus *bus, struct can_port *port);
/* Frames that it has queued are lost, as they are by can_bus_flush. */
void can_bus_detach(struct can_bus *bus, struct can_port *port);
void can_bus_flush(struct can_bus *bus, struct can_port *port);

/*
 * For transports: queues a frame of the user's master and runs all that is due at once, so with
 * instant timing the replies have been delivered when it returns. False if the queue is full.
 */
bool can_bus_inject(struct can_bus *bus, struct can_port *port, const struct can_msg *msg);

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

/* Returns how many ports it concerned. */
size_t can_bus_set_link(struct can_bus *bus, bool up);

#endif
