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

/* The pause after which half a TCP request is dropped. */
#define MODBUS_TCP_PAUSE_MAX (500 * NS_PER_MS)

struct world;
struct modbus_net;
struct modbus_link;
struct held_frame;

/* The master's end of a link. A callback may not call the net. */
struct modbus_peer {
    enum modbus_framing framing;
    const struct device *meter; /* at whose own port it is; NULL at the one that meters share */
    enum origin origin;
    bool real_line;    /* its characters take their time by themselves, so wire timing adds none */
    bool times_pauses; /* it alone says when half a TCP request has waited too long */
    /* What the meters send, cut as they cut it. */
    void (*write)(void *context, const uint8_t *bytes, size_t count);
    /* NULL if it is no connection. A meter has reset it; the link is still to be closed. */
    void (*reset)(void *context);
    /* Likewise, in good order. If it is NULL, `reset` is called. */
    void (*close)(void *context);
    void *context;
};

/* Whether the meters take a new connection. They may end another to make room. */
bool modbus_net_admit(struct modbus_net *net, const struct modbus_peer *peer);
bool modbus_net_limits_connections(const struct modbus_net *net, const struct modbus_peer *peer);

/* NULL without memory. */
struct modbus_link *modbus_link_open(struct modbus_net *net, const struct modbus_peer *peer);
/* Replies that are still on their way are lost. */
void modbus_link_close(struct modbus_link *link);

/* The master has closed its end, so the connection no longer counts against a meter's limit. */
void modbus_link_leave(struct modbus_link *link);

/*
 * Takes bytes of the master. With instant timing the replies have been written when it returns.
 * False at a bad MBAP header, or once a meter has ended it: the link hears nothing more.
 */
bool modbus_link_receive(struct modbus_link *link, const uint8_t *bytes, size_t count);

/* Under wire timing, the next bytes wait until the line is free, unless they continue a frame. */
void modbus_link_take_turn(struct modbus_link *link);

/*
 * Only wire timing knows how long a silence is. Without it, whoever owns an RTU link says when the
 * master has stopped short, and the link then gives up the bytes that it holds.
 */
bool modbus_link_awaits_silence(const struct modbus_link *link);
bool modbus_link_holds_half(const struct modbus_link *link); /* of a TCP request */
void modbus_link_silence(struct modbus_link *link);

/* Whether a late reply may still come. */
bool modbus_link_is_owed(const struct modbus_link *link);

/* Whether a meter behind it has been without power since it was opened, and so will reset it. */
bool modbus_link_is_forgotten(const struct modbus_link *link);

/* Whether nobody at all would be admitted, so that the peer's port need not even listen. */
bool modbus_net_refuses_all(const struct modbus_net *net, const struct modbus_peer *peer);

/*
 * A port that does not listen cannot see who knocks. Its owner calls this once it has no client
 * either, as a master must then knock, and a `refuse` that is the cause has fired. False if none
 * is.
 */
bool modbus_net_presume_knock(struct modbus_net *net, const struct modbus_peer *peer);

/* The line runs as its first meter does, and moves only once no meter is left at its baud rate. */
struct modbus_serial modbus_net_serial(const struct modbus_net *net);

/* Is told when any of the three above may have changed. It may call them. */
struct modbus_watcher {
    void (*changed)(void *context);
    void *context;
    struct modbus_watcher *next;
};

void modbus_net_watch(struct modbus_net *net, struct modbus_watcher *watcher);
void modbus_net_stop_watching(struct modbus_net *net, struct modbus_watcher *watcher);

/* For the world and its script. */

/* NULL without memory. Every link is to be closed before the net is destroyed. */
struct modbus_net *modbus_net_create(struct world *world);
void modbus_net_destroy(struct modbus_net *net);

/* To be called when a Modbus meter gains or loses power, and so perhaps its address. */
void modbus_net_route(struct modbus_net *net, struct device *device);

/* To be called when a Modbus meter's configuration changes, and when `refuse` begins or ends. */
void modbus_net_review(struct modbus_net *net);

/* Closes, in good order, the connections that lead to the meter. */
void modbus_net_close_connections(struct modbus_net *net, const struct device *device);

/* For the faults. */

/* NULL if it is closed, or has been ended. */
struct modbus_link *modbus_link_find(struct modbus_net *net, uint32_t id);

bool modbus_link_is_connection(const struct modbus_link *link);

/* `remark` is for the event, and may be NULL. */
void modbus_link_reset(struct modbus_link *link, const struct device *meter, const char *remark);

/* Where `merge` keeps a reply for the next. One that is there when the link ends is lost. */
struct held_frame **modbus_link_merge_slot(struct modbus_link *link);

/* Whether a sound request, with its tag, is for every meter and gets no reply. */
bool modbus_net_is_broadcast(const struct modbus_net *net, const struct event *request);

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

/* A reply of the meter that is written in part, and so is not yet published; or NULL. */
const struct event *modbus_net_reply_under_way(const struct modbus_net *net,
                                               const struct device *device);

/* The ways in which a master loses a request by its own timing. */
enum modbus_loss {
    MODBUS_LOSS_NONE,
    MODBUS_LOSS_NO_SILENCE,
    MODBUS_LOSS_OVER_REPLY,
    MODBUS_LOSS_TOO_SOON,
    MODBUS_LOSS_UNFINISHED,
    MODBUS_LOSS_COUNT
};

/* Each completes "the request is lost, as ...": "it was sent over a reply". */
extern const char *const modbus_loss_causes[MODBUS_LOSS_COUNT];

struct modbus_tally {
    uint64_t lost[MODBUS_LOSS_COUNT];
    /* Of the user's master: those it opened, that were refused, and that a meter ended. */
    uint64_t connections, refused, ended;
    size_t open, most_open;
};

const struct modbus_tally *modbus_net_tally(const struct modbus_net *net);

/* The most of any second that the RS-485 line was busy, or would have been. It can pass 1. */
double modbus_net_peak_load(const struct modbus_net *net);

#endif
