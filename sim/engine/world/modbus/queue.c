#include <stdlib.h>
#include <string.h>

#include "sim/engine/world/modbus/state.h"

static bool is_reply(const struct modbus_burst *burst)
{
    return burst->message.origin == ORIGIN_METER;
}

static size_t length_of(const struct modbus_burst *burst)
{
    return (burst->merged ? burst->merged->message.length : 0) + burst->message.length;
}

/* How far the next write goes. On the line a master gets a reply character by character. */
static size_t next_stop(const struct modbus_lane *lane, const struct modbus_burst *burst)
{
    if (lane->character > 0 && is_reply(burst) && burst->sent < length_of(burst))
        return burst->sent + 1;
    return burst->sent < burst->cut ? burst->cut : length_of(burst);
}

static void write_up_to(struct modbus_burst *burst, size_t stop)
{
    size_t start = burst->sent;
    burst->sent = stop;
    if (!is_reply(burst) || !burst->link || burst->link->dead || stop == start)
        return;

    const uint8_t *bytes = burst->message.bytes;
    uint8_t joined[2 * MESSAGE_BYTES_MAX];
    if (burst->merged) {
        const struct message *first = &burst->merged->message;
        memcpy(joined, first->bytes, first->length);
        memcpy(joined + first->length, bytes, burst->message.length);
        bytes = joined;
    }
    burst->link->peer.write(burst->link->peer.context, bytes + start, stop - start);
}

static void arrive(struct modbus_lane *lane, struct modbus_burst *burst)
{
    if (!is_reply(burst)) {
        modbus_net_deliver(lane->net, &burst->message);
        return;
    }
    if (burst->merged)
        world_publish(lane->net->world, &burst->merged->message);
    world_publish(lane->net->world, &burst->message);
}

static void release(struct modbus_burst *burst)
{
    if (burst->link)
        burst->link->queued--;
    free(burst->merged);
    free(burst);
}

static void schedule(struct modbus_lane *lane)
{
    struct scheduler *scheduler = &lane->net->world->scheduler;
    if (!lane->current && lane->waiting) {
        lane->current = lane->waiting;
        lane->waiting = lane->waiting->next;
    }
    if (!lane->current) {
        timer_stop(scheduler, &lane->timer);
        return;
    }
    time_ns characters = (time_ns)(next_stop(lane, lane->current) - lane->current->sent);
    timer_set(scheduler, &lane->timer,
              time_later(scheduler->now, lane->free_at) + characters * lane->character);
}

static void step(void *context)
{
    struct modbus_lane *lane = context;
    struct modbus_burst *burst = lane->current;
    write_up_to(burst, next_stop(lane, burst));
    lane->free_at = world_now(lane->net->world);
    if (burst->sent == length_of(burst)) {
        lane->free_at += lane->silence;
        /* Still current, so that the replies to a request take their turn before the next is. */
        arrive(lane, burst);
        lane->current = NULL;
        release(burst);
    } else if (burst->sent == burst->cut) {
        lane->free_at += burst->pause;
    }
    schedule(lane);
}

void modbus_lane_init(struct modbus_lane *lane, struct modbus_net *net)
{
    *lane = (struct modbus_lane){.net = net,
                                 .timer = {.fire = step, .context = lane, .rank = RANK_BUS}};
}

/* A reply goes ahead of the requests that wait: their masters would have let it pass. */
static void enqueue(struct modbus_lane *lane, struct modbus_burst *burst)
{
    struct modbus_burst **place = &lane->waiting;
    while (*place && (!is_reply(burst) || is_reply(*place)))
        place = &(*place)->next;
    burst->next = *place;
    *place = burst;
    burst->link->queued++;
    if (!lane->current)
        schedule(lane);
}

void modbus_lane_send(struct modbus_lane *lane, struct modbus_burst *burst)
{
    if (!lane->current && lane->character == 0 && burst->cut == 0) {
        write_up_to(burst, length_of(burst));
        arrive(lane, burst);
        free(burst->merged);
        return;
    }
    /* Requests leave room for the replies to them. */
    size_t room = is_reply(burst) ? MODBUS_LINK_QUEUE_MAX : MODBUS_LINK_QUEUE_MAX / 2;
    struct modbus_burst *copy = burst->link->queued < room ? malloc(sizeof *copy) : NULL;
    if (!copy) {
        lane->net->world->counters[COUNTER_QUEUE_OVERFLOWS]++;
        free(burst->merged);
        return;
    }
    *copy = *burst;
    enqueue(lane, copy);
}

static bool is_reply_of(const struct modbus_burst *burst, const struct device *device)
{
    return is_reply(burst) && burst->message.device == device;
}

void modbus_lane_drop_device(struct modbus_lane *lane, const struct device *device)
{
    for (struct modbus_burst **place = &lane->waiting; *place;) {
        struct modbus_burst *burst = *place;
        if (is_reply_of(burst, device)) {
            *place = burst->next;
            release(burst);
        } else {
            place = &burst->next;
        }
    }
    if (lane->current && is_reply_of(lane->current, device)) {
        release(lane->current);
        lane->current = NULL;
        lane->free_at = world_now(lane->net->world) + lane->silence;
        schedule(lane);
    }
}

void modbus_lane_drop_link(struct modbus_lane *lane, const struct modbus_link *link)
{
    if (lane->current && lane->current->link == link)
        lane->current->link = NULL;
    for (struct modbus_burst *burst = lane->waiting; burst; burst = burst->next)
        if (burst->link == link)
            burst->link = NULL;
}

void modbus_lane_destroy(struct modbus_lane *lane)
{
    timer_stop(&lane->net->world->scheduler, &lane->timer);
    if (lane->current)
        release(lane->current);
    while (lane->waiting) {
        struct modbus_burst *burst = lane->waiting;
        lane->waiting = burst->next;
        release(burst);
    }
}
