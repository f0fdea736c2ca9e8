/* From a request to the replies of the meters, and from a reply to the link that asked. */
#include <string.h>

#include "sim/base/memory.h"
#include "sim/device/modbus/map.h"
#include "sim/device/modbus/server.h"
#include "sim/engine/faults/pipeline.h"
#include "sim/engine/world/modbus/state.h"

static struct event reply_to(const struct event *request, const struct device *device)
{
    return (struct event){.medium = request->medium,
                          .origin = ORIGIN_METER,
                          .device = device,
                          .tag = request->tag,
                          .connection = request->connection};
}

/* An adapter echoes as it sends, so the echo is never late and takes no time on the line. */
static void echo(struct modbus_link *link, struct device *device, const struct event *request)
{
    struct event copy = reply_to(request, device);
    copy.faults = FAULT_BIT(FAULT_ECHO);
    copy.length = request->length;
    memcpy(copy.bytes, request->bytes, copy.length);
    modbus_link_write(link, copy.bytes, copy.length);
    world_publish(device->world, &copy);
}

static void answer(struct device *device, const struct fault_decision *decision,
                   const struct event *request, struct modbus_frame frame)
{
    uint8_t pdu[MODBUS_PDU_MAX];
    if (!decision->refusal || !decision->changes_meter) {
        time_ns now = device_refresh(device);
        frame.pdu_length = modbus_serve(&device->meter, now, frame.pdu, frame.pdu_length, pdu);
        frame.pdu = pdu;
    }
    struct event reply = reply_to(request, device);
    reply.length = modbus_frame_pack(modbus_framing_of(request), &frame, reply.bytes);
    if (!decision->refusal && frame.pdu[0] & MODBUS_EXCEPTION_FLAG)
        reply.remark = modbus_refusal_remark(&device->meter.config, request->tag);
    bool is_answered = !modbus_net_is_broadcast(device->world->modbus, request);
    if (decision->refusal)
        pipeline_refuse(device, decision, is_answered ? &reply : NULL);
    else if (is_answered)
        pipeline_send(device, &reply);
}

/*
 * Two drivers fight over the pair, and are never quite in step: even equal replies come out as
 * rubbish. Here the low level wins, and the later reply is one bit behind.
 */
static void collide(struct modbus_collision *collision, const struct event *reply)
{
    struct event *sum = &collision->event;
    if (collision->replies++ == 0) {
        *sum = *reply;
        return;
    }
    for (size_t i = 0; i < reply->length; i++) {
        uint8_t late = (uint8_t)(reply->bytes[i] << 1);
        sum->bytes[i] = i < sum->length ? sum->bytes[i] & late : late;
    }
    if (reply->length > sum->length)
        sum->length = reply->length;
    sum->faults |= reply->faults;
    if (modbus_crc_holds(sum->bytes, sum->length))
        sum->bytes[0] ^= 1;
}

/* The meters that take in a request, and what their faults make of it. */
struct audience {
    size_t count;
    struct device *meters[WORLD_DEVICES_MAX];
    struct fault_decision decisions[WORLD_DEVICES_MAX];
};

static bool is_too_soon(const struct modbus_station *station, time_ns began)
{
    time_ns gap = station->device->meter.config.modbus.request_gap;
    return gap > 0 && station->has_replied && began < station->replied_at + gap;
}

static void gather(struct modbus_net *net, struct event *request, time_ns began,
                   struct audience *audience)
{
    FOR_EACH_METER (i, &request->addressees) {
        const struct modbus_station *station = &net->stations[i];
        if (!modbus_net_can_hear(net, station))
            continue;
        if (!is_too_soon(station, began))
            audience->meters[audience->count++] = station->device;
        else if (!request->remark)
            modbus_net_note_loss(net, request, MODBUS_LOSS_TOO_SOON);
    }
    request->device = audience->count > 0 ? audience->meters[0] : NULL;
    for (size_t i = 0; i < audience->count; i++) {
        audience->decisions[i] = pipeline_hear(audience->meters[i], request);
        if (!audience->decisions[i].ignored)
            request->fate = FATE_DELIVERED;
    }
}

static void answer_all(struct modbus_net *net, const struct audience *audience,
                       const struct event *request, struct modbus_frame frame)
{
    struct modbus_collision collision;
    collision.replies = 0;
    collision.delivery = (struct modbus_delivery){0};
    net->collision =
        request->medium == MEDIUM_MODBUS_RTU && audience->count > 1 ? &collision : NULL;
    for (size_t i = 0; i < audience->count; i++)
        if (!audience->decisions[i].ignored)
            answer(audience->meters[i], &audience->decisions[i], request, frame);
    net->collision = NULL;
    if (collision.replies > 0)
        modbus_net_transmit(net, &collision.event, &collision.delivery);
}

/* An addressee that has its power back, and does not know the connection; or NULL. */
static const struct device *stranger_to(const struct modbus_link *link, const struct event *request)
{
    FOR_EACH_METER (i, &request->addressees) {
        const struct device *device = link->net->stations[i].device;
        if (device_set_has(&link->forgotten_by, i) && device->meter.powered)
            return device;
    }
    return NULL;
}

/* A master that has left may still have a request on the line, but no link. */
static void serve(struct modbus_net *net, struct modbus_link *link, struct event *request,
                  struct modbus_frame frame, time_ns began)
{
    struct audience audience;
    audience.count = 0;
    gather(net, request, began, &audience);
    modbus_net_publish(net, request);
    if (link && !modbus_net_is_broadcast(net, request))
        modbus_gateway_await(link, request);
    if (link && audience.count > 0) {
        link->answerer = audience.meters[0];
        link->unanswered++;
        if (audience.decisions[0].echoed)
            echo(link, audience.meters[0], request);
    }
    answer_all(net, &audience, request, frame);
}

void modbus_net_deliver(struct modbus_net *net, struct queued_frame *request, time_ns began)
{
    struct event *event = &request->event;
    struct modbus_frame frame;
    if (!modbus_frame_unpack(modbus_framing_of(event), event->bytes, event->length, &frame)) {
        net->world->counters[COUNTER_MALFORMED]++;
        modbus_net_publish(net, event);
        return;
    }
    struct modbus_link *link = request->link && !request->link->dead ? request->link : NULL;
    const struct modbus_peer on_the_line = {.framing = MODBUS_RTU};
    const struct modbus_peer *peer = link ? &link->peer : &on_the_line;
    event->addressees = modbus_net_addressees(net, peer, frame.unit);
    event->tag = modbus_request_tag(frame.pdu, frame.pdu_length);
    const struct device *stranger = link && link->is_forgotten ? stranger_to(link, event) : NULL;
    if (request->loss != MODBUS_LOSS_NONE) {
        modbus_net_note_loss(net, event, request->loss);
        modbus_net_publish(net, event);
    } else if (stranger) {
        event->remark = "the meter has lost power since this connection was made, and resets it";
        modbus_net_publish(net, event);
        modbus_link_reset(link, stranger, "the meter does not know the connection");
    } else {
        serve(net, link, event, frame, began);
    }
    if (!event->device && event->origin == ORIGIN_MASTER &&
        device_set_next(&event->addressees, 0) == WORLD_DEVICES_MAX)
        modbus_net_warn_of_absence(net, peer, frame.unit);
}

static bool join_collision(struct modbus_collision *collision, const struct event *event,
                           const struct modbus_delivery *delivery)
{
    if (delivery->merged)
        collide(collision, delivery->merged);
    collide(collision, event);
    if (delivery->cut > 0)
        collision->delivery = (struct modbus_delivery){NULL, delivery->cut, delivery->pause};
    return true;
}

bool modbus_net_transmit(struct modbus_net *net, struct event *event,
                         const struct modbus_delivery *delivery)
{
    static const struct modbus_delivery plain = {0};
    delivery = delivery ? delivery : &plain;
    struct modbus_link *link = modbus_link_find(net, event->connection);
    if (link && delivery->merged)
        modbus_gateway_passes(link, delivery->merged);
    if (link && event->fate != FATE_LOST && !modbus_gateway_passes(link, event)) {
        event->remark = "the gateway drops it";
        event->fate = FATE_LOST;
    }
    if (!link || event->fate == FATE_LOST) {
        event->fate = FATE_LOST;
        world_publish(net->world, event);
        return false;
    }
    if (net->collision)
        return join_collision(net->collision, event, delivery);
    if (link->unanswered > 0)
        link->unanswered--;
    struct queued_frame frame = {
        .event = *event, .link = link, .cut = delivery->cut, .pause = delivery->pause};
    if (delivery->merged && (frame.merged = memory_allocate(sizeof *frame.merged))) {
        *frame.merged = *delivery->merged;
        frame.cut += frame.cut > 0 ? frame.merged->length : 0;
    }
    return modbus_queue_send(link->queue, &frame);
}
