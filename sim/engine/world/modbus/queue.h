/*
 * Frames that take time on their way, one after another. Each link has a lane, in which replies
 * wait behind the pause of a `split`; under wire timing the RTU links share that of the line.
 */
#ifndef PMSIM_ENGINE_WORLD_MODBUS_QUEUE_H
#define PMSIM_ENGINE_WORLD_MODBUS_QUEUE_H

#include "sim/engine/world/modbus/net.h"
#include "sim/engine/world/scheduler.h"

/* A request or a reply, and how it is to go. */
struct modbus_burst {
    struct message message;
    struct modbus_link *link;    /* NULL once that is closed */
    struct modbus_burst *merged; /* a reply that goes just before it, in the same write */
    size_t cut;                  /* if not 0, `pause` follows this many bytes */
    time_ns pause;

    size_t sent;
    struct modbus_burst *next;
};

struct modbus_lane {
    struct modbus_net *net;
    time_ns character, silence; /* 0 but on the line */
    time_ns free_at;
    struct modbus_burst *current, *waiting;
    struct timer timer;
};

void modbus_lane_init(struct modbus_lane *lane, struct modbus_net *net);
void modbus_lane_destroy(struct modbus_lane *lane);

/* Sends the burst now, or keeps a copy until it can. The lane takes over `merged`. */
void modbus_lane_send(struct modbus_lane *lane, struct modbus_burst *burst);

/* A meter without power sends no more, not even the rest of a frame. */
void modbus_lane_drop_device(struct modbus_lane *lane, const struct device *device);

/* What the link has sent still reaches the meters, and what they send to it reaches nobody. */
void modbus_lane_drop_link(struct modbus_lane *lane, const struct modbus_link *link);

#endif
