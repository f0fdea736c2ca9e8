/* The links of the masters: from their bytes to frames, and their beginning and end. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "sim/engine/world/modbus/state.h"

static bool is_timed(const struct modbus_link *link)
{
    return link->queue == &link->net->line;
}

static void count_connection(struct modbus_tally *tally, enum event_kind kind, bool by_meter)
{
    if (kind == EVENT_DISCONNECT) {
        tally->open--;
        tally->ended += by_meter;
        return;
    }
    tally->connections++;
    if (++tally->open > tally->most_open)
        tally->most_open = tally->open;
}

/* `meter` is the one that caused it, or NULL if the master did. */
static void publish_connection(struct modbus_link *link, enum event_kind kind,
                               const struct device *meter, const char *remark)
{
    struct event event = {.kind = kind,
                          .medium = modbus_medium(link->peer.framing),
                          .origin = meter ? ORIGIN_METER : link->peer.origin,
                          .device = meter,
                          .addressees = modbus_net_reach(link->net, &link->peer).meters,
                          .remark = remark,
                          .connection = link->id};
    if (link->peer.origin == ORIGIN_MASTER)
        count_connection(&link->net->tally, kind, meter != NULL);
    world_publish(link->net->world, &event);
}

static void take_piece(void *context, const uint8_t *piece, size_t length)
{
    struct modbus_link *link = context;
    if (link->dead)
        return;
    struct queued_frame frame = {.event = {.medium = modbus_medium(link->peer.framing),
                                           .origin = link->peer.origin,
                                           .fate = FATE_UNHEARD,
                                           .connection = link->id,
                                           .length = length},
                                 .link = link};
    memcpy(frame.event.bytes, piece, length);
    link->net->latest = link;
    if (link->giving_up && link->peer.framing == MODBUS_TCP)
        modbus_net_note_loss(link->net, &frame.event, MODBUS_LOSS_UNFINISHED);
    if (is_timed(link))
        modbus_line_send(link, &frame);
    else
        modbus_net_deliver(link->net, &frame, world_now(link->net->world));
}

static void on_silence(void *context)
{
    modbus_link_silence(context);
}

static void on_idle(void *context)
{
    modbus_link_check_idle(context);
}

struct modbus_link *modbus_link_open(struct modbus_net *net, const struct modbus_peer *peer)
{
    assert(!net->world->calling_back);
    assert(!peer->meter || (peer->framing == MODBUS_TCP && device_has_own_port(peer->meter)));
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
        .silence = {.fire = on_silence, .context = link, .rank = RANK_BUS},
        .active_at = world_now(net->world),
        .idle = {.fire = on_idle, .context = link, .rank = RANK_BUS},
        .queue = timed ? &net->line : &link->own_queue};
    modbus_queue_init(&link->own_queue, net);
    if (net->links)
        net->links->previous = link;
    net->links = link;
    if (peer->reset) {
        publish_connection(link, EVENT_CONNECT, NULL, NULL);
        modbus_link_check_idle(link);
    }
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

/* Gives up all that waits on the link. */
static void abandon(struct modbus_link *link)
{
    if (link->merging)
        held_frame_lose(link->merging);
    modbus_gateway_forget(link);
    timer_stop(&link->net->world->scheduler, &link->silence);
    timer_stop(&link->net->world->scheduler, &link->idle);
}

static void end(struct modbus_link *link, void (*tell)(void *context), const struct device *meter,
                const char *remark)
{
    assert(link->peer.reset && !link->ended);
    abandon(link);
    link->dead = link->ended = true;
    tell(link->peer.context);
    publish_connection(link, EVENT_DISCONNECT, meter, remark);
}

void modbus_link_reset(struct modbus_link *link, const struct device *meter, const char *remark)
{
    end(link, link->peer.reset, meter, remark);
}

void modbus_link_shut(struct modbus_link *link, const struct device *meter, const char *remark)
{
    end(link, link->peer.close ? link->peer.close : link->peer.reset, meter, remark);
}

void modbus_link_leave(struct modbus_link *link)
{
    link->leaving = true;
}

void modbus_link_close(struct modbus_link *link)
{
    if (!link)
        return;
    struct modbus_net *net = link->net;
    assert(!net->world->calling_back);
    abandon(link);
    if (link->peer.reset && !link->ended)
        publish_connection(link, EVENT_DISCONNECT, NULL, NULL);
    if (link->framer.length > 0)
        net->world->counters[COUNTER_MALFORMED]++;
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
    link->active_at = world_now(link->net->world);
    link->net->world->calling_back = true;
    link->peer.write(link->peer.context, bytes, count);
    link->net->world->calling_back = false;
}

void modbus_link_take_turn(struct modbus_link *link)
{
    link->takes_turn = true;
}

bool modbus_link_receive(struct modbus_link *link, const uint8_t *bytes, size_t count)
{
    struct world *world = link->net->world;
    assert(!world->calling_back);
    if (link->dead || count == 0)
        return !link->dead;
    link->active_at = world_now(world);
    if (is_timed(link))
        modbus_line_begin(link, count);
    if (!modbus_framer_feed(&link->framer, bytes, count))
        link->dead = true;
    if (link->dead)
        abandon(link);
    else if (is_timed(link))
        modbus_line_end(link);
    else if (!link->peer.times_pauses)
        timer_set(&world->scheduler, &link->silence,
                  modbus_link_holds_half(link) ? link->active_at + MODBUS_TCP_PAUSE_MAX
                                               : TIME_NEVER);
    return !link->dead;
}

bool modbus_link_awaits_silence(const struct modbus_link *link)
{
    return link->peer.framing == MODBUS_RTU && !is_timed(link) && link->framer.length > 0;
}

bool modbus_link_holds_half(const struct modbus_link *link)
{
    return link->peer.framing == MODBUS_TCP && link->framer.length > 0;
}

void modbus_link_silence(struct modbus_link *link)
{
    assert(!link->net->world->calling_back);
    link->giving_up = true;
    modbus_framer_flush(&link->framer);
    link->giving_up = false;
}

bool modbus_link_is_owed(const struct modbus_link *link)
{
    return link->queued > 0 || link->awaited ||
           (link->unanswered > 0 && link->answerer->outbox.held_count > 0);
}
