/* The links of the masters: from their bytes to frames on a transmit queue. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "sim/engine/world/modbus/state.h"

static bool is_timed(const struct modbus_link *link)
{
    return link->queue == &link->net->line;
}

static enum medium medium_of(enum modbus_framing framing)
{
    return framing == MODBUS_TCP ? MEDIUM_MODBUS_TCP : MEDIUM_MODBUS_RTU;
}

/* `meter` is the one that caused it, or NULL if the master did. */
static void publish_connection(struct modbus_link *link, enum event_kind kind,
                               const struct device *meter)
{
    struct event event = {.kind = kind,
                          .medium = medium_of(link->peer.framing),
                          .origin = meter ? ORIGIN_METER : link->peer.origin,
                          .device = meter,
                          .addressees = modbus_net_members(link->net, link->peer.framing),
                          .connection = link->id};
    world_publish(link->net->world, &event);
}

static void take_piece(void *context, const uint8_t *piece, size_t length)
{
    struct modbus_link *link = context;
    if (link->dead)
        return;
    struct queued_frame frame = {.event = {.medium = medium_of(link->peer.framing),
                                           .origin = link->peer.origin,
                                           .fate = FATE_UNHEARD,
                                           .connection = link->id,
                                           .length = length},
                                 .link = link};
    memcpy(frame.event.bytes, piece, length);
    link->net->latest = link;
    if (is_timed(link))
        modbus_queue_send(link->queue, &frame);
    else
        modbus_net_deliver(link->net, &frame.event);
}

static void silence_has_passed(void *context)
{
    modbus_link_silence(context);
}

struct modbus_link *modbus_link_open(struct modbus_net *net, const struct modbus_peer *peer)
{
    assert(!net->world->calling_back);
    struct modbus_link *link = memory_allocate(sizeof *link);
    if (!link)
        return NULL;
    bool timed = net->world->options.wire_timing && peer->framing == MODBUS_RTU && !peer->real_line;
    *link = (struct modbus_link){
        .net = net,
        .peer = *peer,
        .id = ++net->last_link_id,
        .next = net->links,
        .framer = {.framing = peer->framing, .take = take_piece, .context = link},
        .silence = {.fire = silence_has_passed, .context = link, .rank = RANK_BUS},
        .queue = timed ? &net->line : &link->own_queue};
    modbus_queue_init(&link->own_queue, net);
    if (net->links)
        net->links->previous = link;
    net->links = link;
    if (peer->reset)
        publish_connection(link, EVENT_CONNECT, NULL);
    return link;
}

bool modbus_link_is_connection(const struct modbus_link *link)
{
    return link->peer.reset != NULL;
}

struct held_frame **modbus_link_merge_slot(struct modbus_link *link)
{
    return &link->merging;
}

static void lose_merging(struct modbus_link *link)
{
    if (link->merging)
        held_frame_lose(link->merging);
}

void modbus_link_reset(struct modbus_link *link, const struct device *meter)
{
    lose_merging(link);
    link->dead = link->was_reset = true;
    link->peer.reset(link->peer.context);
    publish_connection(link, EVENT_DISCONNECT, meter);
}

void modbus_link_close(struct modbus_link *link)
{
    if (!link)
        return;
    struct modbus_net *net = link->net;
    assert(!net->world->calling_back);
    lose_merging(link);
    if (link->peer.reset && !link->was_reset)
        publish_connection(link, EVENT_DISCONNECT, NULL);
    if (link->framer.length > 0)
        net->world->counters[COUNTER_MALFORMED]++;
    timer_stop(&net->world->scheduler, &link->silence);
    modbus_queue_drop_link(&net->line, link);
    modbus_queue_destroy(&link->own_queue);

    if (net->latest == link)
        net->latest = NULL;
    if (link->next)
        link->next->previous = link->previous;
    if (link->previous)
        link->previous->next = link->next;
    else
        net->links = link->next;
    free(link);
}

struct modbus_link *modbus_link_find(struct modbus_net *net, uint32_t id)
{
    struct modbus_link *link = net->latest && net->latest->id == id ? net->latest : net->links;
    while (link && link->id != id)
        link = link->next;
    return link && !link->dead ? link : NULL;
}

void modbus_link_write(struct modbus_link *link, const uint8_t *bytes, size_t count)
{
    link->net->world->calling_back = true;
    link->peer.write(link->peer.context, bytes, count);
    link->net->world->calling_back = false;
}

/* The rest of a frame must follow within a silence of the time that its start takes on the line. */
static void time_silence(struct modbus_link *link, size_t count)
{
    struct world *world = link->net->world;
    size_t held = link->framer.length;
    time_ns fresh = (time_ns)(count < held ? count : held);
    time_ns start = world_now(world);
    if (held > count)
        start = time_later(start, link->last_character);
    link->last_character = start + fresh * link->queue->character;
    timer_set(&world->scheduler, &link->silence,
              held > 0 ? link->last_character + link->queue->silence : TIME_NEVER);
}

bool modbus_link_receive(struct modbus_link *link, const uint8_t *bytes, size_t count)
{
    assert(!link->net->world->calling_back);
    if (!link->dead && !modbus_framer_feed(&link->framer, bytes, count))
        link->dead = true;
    if (is_timed(link))
        time_silence(link, count);
    return !link->dead;
}

bool modbus_link_awaits_silence(const struct modbus_link *link)
{
    return link->peer.framing == MODBUS_RTU && !is_timed(link) && link->framer.length > 0;
}

void modbus_link_silence(struct modbus_link *link)
{
    assert(!link->net->world->calling_back);
    modbus_framer_flush(&link->framer);
}

bool modbus_link_is_owed(const struct modbus_link *link)
{
    return link->queued > 0 || (link->unanswered > 0 && link->answerer->outbox.held_count > 0);
}
