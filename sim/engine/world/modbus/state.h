/* What the modbus_*.c files share. The rest of the world uses modbus_net.h. */
#ifndef PMSIM_ENGINE_WORLD_MODBUS_STATE_H
#define PMSIM_ENGINE_WORLD_MODBUS_STATE_H

#include "sim/device/modbus/framer.h"
#include "sim/engine/world/modbus/queue.h"
#include "sim/engine/world/world.h"

#define MODBUS_UNIT_COUNT 256

struct modbus_link {
    struct modbus_net *net;
    struct modbus_peer peer;
    uint32_t id;
    bool dead; /* reset, or past a bad header */
    bool was_reset;
    struct modbus_link *previous, *next;

    struct modbus_framer framer;
    time_ns last_character; /* wire timing: when that which the framer holds has all come */
    struct timer silence;

    struct modbus_queue own_queue;
    struct modbus_queue *queue; /* its own, or the line */
    size_t queued;
    const struct device *answerer; /* of its latest request */
    size_t unanswered;             /* requests whose reply is in an outbox, or was never given */
    struct held_frame *merging;
};

/* A meter's place on the net, as of its last power-on. */
struct modbus_station {
    struct device *device; /* NULL before that */
    uint8_t address;
    struct modbus_serial serial;
    struct modbus_station *next; /* at the same address */
};

/* The meters of one interface. */
struct modbus_segment {
    struct modbus_station *at[MODBUS_UNIT_COUNT];
    struct modbus_station *members[WORLD_DEVICES_MAX];
    size_t count;
};

/* The replies of RTU meters that share an address, which fall on top of each other. */
struct modbus_collision {
    size_t replies;
    struct event event;
    struct modbus_delivery delivery;
};

struct modbus_net {
    struct world *world;
    struct modbus_station stations[WORLD_DEVICES_MAX]; /* by the index of the device */
    struct modbus_segment segments[MODBUS_FRAMING_COUNT];
    struct modbus_serial serial;
    struct modbus_queue line;
    struct modbus_watcher *watchers;
    bool warned_of_absence;

    struct modbus_link *links;
    uint32_t last_link_id;
    struct modbus_link *latest;         /* that was heard last, and is most often answered next */
    struct modbus_collision *collision; /* while several meters answer one request */
};

/* The meters behind such a link, and those of them that a request to `unit` is meant for. */
struct device_set modbus_net_members(const struct modbus_net *net, enum modbus_framing framing);
struct device_set modbus_net_addressees(const struct modbus_net *net, enum modbus_framing framing,
                                        uint8_t unit);

/* The addressees that can hear. Returns how many. */
size_t modbus_net_listeners(const struct modbus_net *net, const struct device_set *addressees,
                            struct device *listeners[WORLD_DEVICES_MAX]);

/* Tells the user if no meter has that address; only once, as masters scan for them. */
void modbus_net_warn_of_absence(struct modbus_net *net, enum modbus_framing framing, uint8_t unit);

/* Hands bytes of the meters to the link's peer. */
void modbus_link_write(struct modbus_link *link, const uint8_t *bytes, size_t count);

/* A frame of a master, or noise, has come to its end: the meters hear it and answer. */
void modbus_net_deliver(struct modbus_net *net, struct event *request);

#endif
