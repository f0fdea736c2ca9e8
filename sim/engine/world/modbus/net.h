/*
 * The RS-485 line and the TCP connections that lead to the Modbus meters.
 *
 * A master reaches the meters through a link. An RTU link is on the line of the RS-485 meters, and
 * a TCP link leads to the -MTCP meters. In a world with only one of the two kinds, the other kind
 * of link reaches them too, as through a gateway. A reply goes to the link that asked.
 */
#ifndef PMSIM_ENGINE_WORLD_MODBUS_NET_H
#define PMSIM_ENGINE_WORLD_MODBUS_NET_H

#include "sim/device/modbus/frame.h"
#include "sim/engine/world/event.h"

/* Frames of one link that may wait for the line, or behind a `split`. More are counted and lost. */
#define MODBUS_LINK_QUEUE_MAX 64

struct world;
struct modbus_net;
struct modbus_link;
struct held_frame;

/* The master's end of a link. A callback may not call the net. */
struct modbus_peer {
    enum modbus_framing framing;
    enum origin origin;
    bool real_line; /* its characters take their time by themselves, so wire timing adds none */
    /* What the meters send, cut as they cut it. */
    void (*write)(void *context, const uint8_t *bytes, size_t count);
    /* NULL if it is no connection. `disconnect` has reset it; the link is still to be closed. */
    void (*reset)(void *context);
    void *context;
};

/* NULL without memory. */
struct modbus_link *modbus_link_open(struct modbus_net *net, const struct modbus_peer *peer);
/* Replies that are still on their way are lost. */
void modbus_link_close(struct modbus_link *link);

/*
 * Takes bytes of the master. With instant timing the replies have been written when it returns.
 * False at a bad MBAP header, or after a reset: the link hears nothing more.
 */
bool modbus_link_receive(struct modbus_link *link, const uint8_t *bytes, size_t count);

/*
 * Only wire timing knows how long a silence is. Without it, whoever owns an RTU link says when the
 * master has stopped short, and the link then gives up the bytes that it holds.
 */
bool modbus_link_awaits_silence(const struct modbus_link *link);
void modbus_link_silence(struct modbus_link *link);

/* Whether a late reply may still come. */
bool modbus_link_is_owed(const struct modbus_link *link);

/* Asks the fault `refuse` about a new connection, which is to carry that framing. */
bool modbus_net_admit(struct modbus_net *net, enum modbus_framing framing, enum origin origin);

/* Whether a `refuse` is on that admits nobody, so that a port need not even listen. */
bool modbus_net_refuses_all(const struct modbus_net *net, enum modbus_framing framing);

/* The line runs as its first meter does, and moves only once no meter is left at its baud rate. */
struct modbus_serial modbus_net_serial(const struct modbus_net *net);

/* Is told when either of the two above may have changed. It may call them and modbus_net_admit. */
struct modbus_watcher {
    void (*changed)(void *context);
    void *context;
    struct modbus_watcher *next;
};

void modbus_net_watch(struct modbus_net *net, struct modbus_watcher *watcher);
void modbus_net_stop_watching(struct modbus_net *net, struct modbus_watcher *watcher);

/* For the world. */

/* NULL without memory. Every link is to be closed before the net is destroyed. */
struct modbus_net *modbus_net_create(struct world *world);
void modbus_net_destroy(struct modbus_net *net);

/*
 * To be called when a Modbus meter gains or loses power, and so perhaps its address, and when a
 * fault `refuse` begins or ends on it.
 */
void modbus_net_route(struct modbus_net *net, struct device *device);

/* For the faults. */

/* NULL if it is closed, or has been ended. */
struct modbus_link *modbus_link_find(struct modbus_net *net, uint32_t id);

bool modbus_link_is_connection(const struct modbus_link *link);
void modbus_link_reset(struct modbus_link *link, const struct device *meter);

/* Where `merge` keeps a reply for the next. One that is there when the link ends is lost. */
struct held_frame **modbus_link_merge_slot(struct modbus_link *link);

/* Whether a sound request is for every meter, and gets no reply. */
bool modbus_net_is_broadcast(struct modbus_net *net, const struct event *request);

/* How a reply is written. */
struct modbus_delivery {
    const struct event *merged; /* goes just before it, in the same write; or NULL */
    size_t cut;                 /* if not 0, `pause` follows this many of its bytes */
    time_ns pause;
};

/*
 * Puts a reply on the link that asked; `delivery` may be NULL. False if it is lost already, or is
 * lost here.
 */
bool modbus_net_transmit(struct modbus_net *net, struct event *event,
                         const struct modbus_delivery *delivery);

/* For traces and reports. */

/* Appends what a Modbus event means, on one line. Any bytes and any length are safe. */
void modbus_net_describe(const struct event *event, struct buffer *out);

/* Whether a reply is an exception. */
bool modbus_net_is_refusal(const struct event *event);

#endif
