/* What the files of this folder share. The rest of the world uses net.h. */
#ifndef PMSIM_ENGINE_WORLD_MODBUS_STATE_H
#define PMSIM_ENGINE_WORLD_MODBUS_STATE_H

#include "sim/device/modbus/framer.h"
#include "sim/engine/world/can/load.h"
#include "sim/engine/world/modbus/queue.h"
#include "sim/engine/world/world.h"

#define MODBUS_UNIT_COUNT 256

/* Wire timing: the bytes that a master has sent since its last silence. */
struct modbus_run {
    uint64_t number;
    time_ns end;   /* of its last character */
    size_t pieces; /* that the framer has made of it */
    enum modbus_loss loss;
};

struct modbus_link {
    struct modbus_net *net;
    struct modbus_peer peer;
    uint32_t id;
    bool dead;    /* ended by a meter, or past a bad header */
    bool ended;   /* its end has been published */
    bool leaving; /* the master has closed its end */
    struct modbus_link *previous, *next;

    struct modbus_framer framer;
    struct timer silence;
    struct modbus_run run;
    bool takes_turn;
    bool giving_up; /* what the framer holds */

    struct device_set forgotten_by;
    bool is_forgotten; /* by any */
    time_ns active_at;
    struct timer idle;

    struct modbus_queue own_queue;
    struct modbus_queue *queue; /* its own, or the line */
    size_t queued;
    const struct device *answerer; /* of its latest request */
    size_t unanswered;             /* requests whose reply is in an outbox, or was never given */
    struct held_frame *merging;
    struct gateway_request *awaited; /* the oldest first */
};

/* A meter's place on the net, as of its last power-on. */
struct modbus_station {
    struct device *device; /* NULL before that */
    uint8_t address;
    struct modbus_serial serial;
    bool has_replied;
    time_ns replied_at;
    struct modbus_station *next; /* at the same address */
};

/* The meters that a port or a line leads to. */
struct modbus_reach {
    struct device_set meters;
    size_t count;
};

/* The meters of one interface. */
struct modbus_segment {
    struct modbus_station *at[MODBUS_UNIT_COUNT];
    struct modbus_station *members[WORLD_DEVICES_MAX];
    size_t count;
    struct modbus_reach all, portless; /* the latter have no port of their own */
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

    struct modbus_link *links; /* the newest first */
    uint32_t last_link_id;
    struct modbus_link *latest;         /* that was heard last, and is most often answered next */
    struct modbus_collision *collision; /* while several meters answer one request */

    struct modbus_tally tally;
    struct bus_load load; /* of the line, in microseconds */
};

#define FOR_EACH_METER(i, set)                                                                     \
    for (size_t(i) = device_set_next(set, 0); (i) < WORLD_DEVICES_MAX;                             \
         (i) = device_set_next(set, (i) + 1))

static inline enum medium modbus_medium(enum modbus_framing framing)
{
    return framing == MODBUS_TCP ? MEDIUM_MODBUS_TCP : MEDIUM_MODBUS_RTU;
}

static inline enum modbus_framing modbus_framing_of(const struct event *event)
{
    return event->medium == MEDIUM_MODBUS_TCP ? MODBUS_TCP : MODBUS_RTU;
}

/* net.c */

struct modbus_reach modbus_net_reach(const struct modbus_net *net, const struct modbus_peer *peer);

/* Those of them that a request to `unit` is meant for. */
struct device_set modbus_net_addressees(const struct modbus_net *net,
                                        const struct modbus_peer *peer, uint8_t unit);

/* Whether it is alive, and at the line's baud rate. */
bool modbus_net_can_hear(const struct modbus_net *net, const struct modbus_station *station);

/* Whether frames of that kind are carried to and from RS-485 meters by a gateway. */
bool modbus_net_has_gateway(const struct modbus_net *net, enum modbus_framing framing);

/* Tells the user that no meter has that address; only once, as masters scan for them. */
void modbus_net_warn_of_absence(struct modbus_net *net, const struct modbus_peer *peer,
                                uint8_t unit);

/* link.c */

/* Hands bytes of the meters to the link's peer. */
void modbus_link_write(struct modbus_link *link, const uint8_t *bytes, size_t count);

/* The meter closes a connection in good order. */
void modbus_link_shut(struct modbus_link *link, const struct device *meter, const char *remark);

/* connections.c */

/* To be called when a meter gains power. */
void modbus_net_forget_connections(struct modbus_net *net, const struct device *device);

/* Closes the link if it has been idle for too long, and otherwise sets its timer. */
void modbus_link_check_idle(struct modbus_link *link);

/* line.c: wire timing */

/* To be called before and after the framer is fed, and with each piece that it gives. */
void modbus_line_begin(struct modbus_link *link, size_t count);
void modbus_line_end(struct modbus_link *link);
void modbus_line_send(struct modbus_link *link, struct queued_frame *frame);

/* exchange.c */

/* A frame of a master, or noise, has come to its end: the meters hear it and answer. */
void modbus_net_deliver(struct modbus_net *net, struct queued_frame *request, time_ns began);

/* gateway.c. Each does nothing unless the link's gateway has a time-out. */

/* Starts the time-out for a request that is to be answered. */
void modbus_gateway_await(struct modbus_link *link, const struct event *request);

/* Whether a reply answers a request that is still awaited, and is passed on. */
bool modbus_gateway_passes(struct modbus_link *link, const struct event *reply);
void modbus_gateway_forget(struct modbus_link *link);

/* tally.c */

/* Publishes a frame, and counts its time on the line. */
void modbus_net_publish(struct modbus_net *net, struct event *event);

/* Counts a lost request, says why in its remark, and warns of the first. */
void modbus_net_note_loss(struct modbus_net *net, struct event *request, enum modbus_loss loss);

#endif
