/*
 * Frames that take time on their way, one after another. Each link has a transmit queue, in which
 * replies wait behind the pause of a `split`; under wire timing the RTU links share that of the
 * line.
 */
#ifndef PMSIM_ENGINE_WORLD_MODBUS_QUEUE_H
#define PMSIM_ENGINE_WORLD_MODBUS_QUEUE_H

#include "sim/engine/world/modbus/net.h"
#include "sim/engine/world/scheduler.h"

/* A request or a reply, and how it is to go. */
struct queued_frame {
    struct event event;
    struct modbus_link *link; /* NULL once that is closed */
    struct event *merged;     /* a reply that goes just before it, in the same write */
    size_t cut;               /* if not 0, `pause` follows this many bytes */
    time_ns pause;
    bool is_of_gateway;    /* a reply that outlasts the meter's power */
    uint64_t run;          /* of a request on the line: the bytes between silences that held it */
    enum modbus_loss loss; /* of a request that no meter is to hear */

    size_t sent;
    struct queued_frame *next;
};

struct modbus_queue {
    struct modbus_net *net;
    time_ns character, silence; /* 0 but on the line */
    time_ns free_at;
    struct queued_frame *current, *waiting;
    struct timer timer;
};

void modbus_queue_init(struct modbus_queue *queue, struct modbus_net *net);
void modbus_queue_destroy(struct modbus_queue *queue);

/* Sends the frame now, or keeps a copy until it can. It takes over `merged`. False if it is full.
 */
bool modbus_queue_send(struct modbus_queue *queue, struct queued_frame *frame);

/* Marks the link's requests of that run as lost, unless they have been heard. */
void modbus_queue_spoil(struct modbus_queue *queue, const struct modbus_link *link, uint64_t run,
                        enum modbus_loss loss);

/*
 * The link's master begins to send: returns whether that meets a reply to it. One that is under way
 * goes on, and those that have not begun are lost.
 */
bool modbus_queue_talk_over(struct modbus_queue *queue, const struct modbus_link *link);

/* A meter without power sends no more, not even the rest of a frame. */
void modbus_queue_drop_device(struct modbus_queue *queue, const struct device *device);

/* What the link has sent still reaches the meters, and what they send to it reaches nobody. */
void modbus_queue_drop_link(struct modbus_queue *queue, const struct modbus_link *link);

#endif
