#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "sim/engine/world/modbus/state.h"

static bool is_reply(const struct queued_frame *frame)
{
    return frame->event.origin == ORIGIN_METER;
}

static size_t length_of(const struct queued_frame *frame)
{
    return (frame->merged ? frame->merged->length : 0) + frame->event.length;
}

/* How far the next write goes. On the line a master gets a reply character by character. */
static size_t next_stop(const struct modbus_queue *queue, const struct queued_frame *frame)
{
    if (queue->character > 0 && is_reply(frame) && frame->sent < length_of(frame))
        return frame->sent + 1;
    return frame->sent < frame->cut ? frame->cut : length_of(frame);
}

static void write_up_to(struct queued_frame *frame, size_t stop)
{
    size_t start = frame->sent;
    frame->sent = stop;
    if (!is_reply(frame) || !frame->link || frame->link->dead || stop == start)
        return;

    const uint8_t *bytes = frame->event.bytes;
    uint8_t joined[2 * EVENT_BYTES_MAX];
    if (frame->merged) {
        const struct event *first = frame->merged;
        memcpy(joined, first->bytes, first->length);
        memcpy(joined + first->length, bytes, frame->event.length);
        bytes = joined;
    }
    modbus_link_write(frame->link, bytes + start, stop - start);
}

static void arrive(struct modbus_queue *queue, struct queued_frame *frame)
{
    struct modbus_net *net = queue->net;
    if (!is_reply(frame)) {
        modbus_net_deliver(net, frame,
                           world_now(net->world) - (time_ns)frame->event.length * queue->character);
        return;
    }
    /* The line carries a reply that nobody reads, and a connection that has ended does not. */
    if (queue->character == 0 && frame->link->dead)
        frame->event.fate = FATE_LOST;
    if (frame->merged)
        modbus_net_publish(net, frame->merged);
    if (frame->is_of_gateway || frame->event.fate == FATE_LOST)
        world_publish(net->world, &frame->event);
    else
        modbus_net_publish(net, &frame->event);
}

static void release(struct queued_frame *frame)
{
    if (frame->link)
        frame->link->queued--;
    free(frame->merged);
    free(frame);
}

static void schedule(struct modbus_queue *queue)
{
    struct scheduler *scheduler = &queue->net->world->scheduler;
    if (!queue->current && queue->waiting) {
        queue->current = queue->waiting;
        queue->waiting = queue->waiting->next;
    }
    if (!queue->current) {
        timer_stop(scheduler, &queue->timer);
        return;
    }
    time_ns characters = (time_ns)(next_stop(queue, queue->current) - queue->current->sent);
    timer_set(scheduler, &queue->timer,
              time_later(scheduler->now, queue->free_at) + characters * queue->character);
}

/* A reply is out with its own last byte, whatever is merged with it. */
static void part_from_merged(struct modbus_queue *queue, struct queued_frame *frame)
{
    struct event *first = frame->merged;
    if (!first || frame->sent < first->length)
        return;
    frame->merged = NULL;
    frame->sent -= first->length;
    frame->cut -= frame->cut > 0 ? first->length : 0;
    modbus_net_publish(queue->net, first);
    free(first);
}

static void step(void *context)
{
    struct modbus_queue *queue = context;
    struct queued_frame *frame = queue->current;
    write_up_to(frame, next_stop(queue, frame));
    queue->free_at = world_now(queue->net->world);
    if (frame->sent == length_of(frame)) {
        queue->free_at += queue->silence;
        /* Still current, so that the replies to a request take their turn before the next is. */
        arrive(queue, frame);
        queue->current = NULL;
        release(frame);
    } else {
        queue->free_at += frame->sent == frame->cut ? frame->pause : 0;
        part_from_merged(queue, frame);
    }
    schedule(queue);
}

void modbus_queue_init(struct modbus_queue *queue, struct modbus_net *net)
{
    *queue = (struct modbus_queue){.net = net,
                                   .timer = {.fire = step, .context = queue, .rank = RANK_BUS}};
}

/* A reply goes ahead of the requests that wait: their masters would have let it pass. */
static void enqueue(struct modbus_queue *queue, struct queued_frame *frame)
{
    struct queued_frame **place = &queue->waiting;
    while (*place && (!is_reply(frame) || is_reply(*place)))
        place = &(*place)->next;
    frame->next = *place;
    *place = frame;
    frame->link->queued++;
    if (!queue->current)
        schedule(queue);
}

bool modbus_queue_send(struct modbus_queue *queue, struct queued_frame *frame)
{
    if (!queue->current && queue->character == 0 && frame->cut == 0) {
        write_up_to(frame, length_of(frame));
        arrive(queue, frame);
        free(frame->merged);
        return true;
    }
    /* Requests leave room for the replies to them. */
    size_t room = is_reply(frame) ? MODBUS_LINK_QUEUE_MAX : MODBUS_LINK_QUEUE_MAX / 2;
    struct queued_frame *copy = frame->link->queued < room ? memory_allocate(sizeof *copy) : NULL;
    if (!copy) {
        queue->net->world->counters[COUNTER_QUEUE_OVERFLOWS]++;
        free(frame->merged);
        return false;
    }
    *copy = *frame;
    enqueue(queue, copy);
    return true;
}

void modbus_queue_spoil(struct modbus_queue *queue, const struct modbus_link *link, uint64_t run,
                        enum modbus_loss loss)
{
    for (struct queued_frame *frame = queue->current; frame;
         frame = frame == queue->current ? queue->waiting : frame->next)
        if (frame->link == link && frame->run == run && !is_reply(frame))
            frame->loss = loss;
}

typedef bool frame_filter(const struct queued_frame *frame, const void *context);

/* What has been written of a reply was on the wire, and the rest is lost. */
static void break_off(struct modbus_queue *queue, struct event *reply, size_t sent,
                      const char *remark)
{
    reply->remark = remark;
    if (sent > 0) {
        reply->length = sent;
        modbus_net_publish(queue->net, reply);
    } else {
        reply->fate = FATE_LOST;
        world_publish(queue->net->world, reply);
    }
}

static void lose(struct modbus_queue *queue, struct queued_frame *frame, const char *remark)
{
    if (frame->merged)
        break_off(queue, frame->merged, frame->sent, remark);
    break_off(queue, &frame->event, frame->merged ? 0 : frame->sent, remark);
    release(frame);
}

/* Returns whether there were any. */
static bool drop_replies(struct modbus_queue *queue, frame_filter *is_meant, const void *context,
                         const char *remark)
{
    bool any = false;
    for (struct queued_frame **place = &queue->waiting; *place;) {
        struct queued_frame *frame = *place;
        if (is_reply(frame) && is_meant(frame, context)) {
            *place = frame->next;
            lose(queue, frame, remark);
            any = true;
        } else {
            place = &frame->next;
        }
    }
    if (!queue->current || !is_reply(queue->current) || !is_meant(queue->current, context))
        return any;
    lose(queue, queue->current, remark);
    queue->current = NULL;
    queue->free_at = world_now(queue->net->world) + queue->silence;
    schedule(queue);
    return true;
}

static bool is_of_meter(const struct queued_frame *frame, const void *device)
{
    return frame->event.device == device && !frame->is_of_gateway;
}

void modbus_queue_drop_device(struct modbus_queue *queue, const struct device *device)
{
    drop_replies(queue, is_of_meter, device, "the meter loses power");
}

static bool awaits_link(const struct queued_frame *frame, const void *link)
{
    return frame->link == link && frame->sent == 0;
}

/* In the pause of a `split` nobody drives the line. */
bool modbus_queue_talk_over(struct modbus_queue *queue, const struct modbus_link *link)
{
    const struct queued_frame *frame = queue->current;
    if (frame && is_reply(frame) && frame->link == link && frame->sent > 0)
        return queue->free_at <= world_now(queue->net->world);
    return drop_replies(queue, awaits_link, link, "the master talks over it");
}

void modbus_queue_drop_link(struct modbus_queue *queue, const struct modbus_link *link)
{
    if (queue->current && queue->current->link == link)
        queue->current->link = NULL;
    for (struct queued_frame *frame = queue->waiting; frame; frame = frame->next)
        if (frame->link == link)
            frame->link = NULL;
}

void modbus_queue_destroy(struct modbus_queue *queue)
{
    timer_stop(&queue->net->world->scheduler, &queue->timer);
    if (queue->current)
        release(queue->current);
    while (queue->waiting) {
        struct queued_frame *frame = queue->waiting;
        queue->waiting = frame->next;
        release(frame);
    }
}
