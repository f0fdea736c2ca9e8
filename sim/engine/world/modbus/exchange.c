/* From a request to the replies of the meters, and from a reply to the link that asked. */
#include <string.h>

#include "sim/base/memory.h"
#include "sim/device/modbus/describe.h"
#include "sim/device/modbus/server.h"
#include "sim/engine/faults/pipeline.h"
#include "sim/engine/world/modbus/state.h"

static enum modbus_framing framing_of(const struct event *event)
{
    return event->medium == MEDIUM_MODBUS_TCP ? MODBUS_TCP : MODBUS_RTU;
}

bool modbus_net_is_broadcast(struct modbus_net *net, const struct event *request)
{
    (void)net;
    return request->medium == MEDIUM_MODBUS_RTU && request->bytes[0] == MODBUS_BROADCAST;
}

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
    reply.length = modbus_frame_pack(framing_of(request), &frame, reply.bytes);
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

void modbus_net_deliver(struct modbus_net *net, struct event *request)
{
    enum modbus_framing framing = framing_of(request);
    struct modbus_frame frame;
    if (!modbus_frame_unpack(framing, request->bytes, request->length, &frame)) {
        net->world->counters[COUNTER_MALFORMED]++;
        world_publish(net->world, request);
        return;
    }
    struct device *listeners[WORLD_DEVICES_MAX];
    struct fault_decision decisions[WORLD_DEVICES_MAX];
    request->addressees = modbus_net_addressees(net, framing, frame.unit);
    size_t count = modbus_net_listeners(net, &request->addressees, listeners);
    request->tag = modbus_request_tag(frame.pdu, frame.pdu_length);
    request->device = count > 0 ? listeners[0] : NULL;
    for (size_t i = 0; i < count; i++) {
        decisions[i] = pipeline_hear(listeners[i], request);
        if (!decisions[i].ignored)
            request->fate = FATE_DELIVERED;
    }
    world_publish(net->world, request);
    if (count == 0 && request->origin == ORIGIN_MASTER)
        modbus_net_warn_of_absence(net, framing, frame.unit);
    struct modbus_link *link = modbus_link_find(net, request->connection);
    if (link && count > 0) {
        link->answerer = listeners[0];
        link->unanswered++;
        if (decisions[0].echoed)
            echo(link, listeners[0], request);
    }

    struct modbus_collision collision;
    collision.replies = 0;
    collision.delivery = (struct modbus_delivery){0};
    net->collision = framing == MODBUS_RTU && count > 1 ? &collision : NULL;
    for (size_t i = 0; i < count; i++)
        if (!decisions[i].ignored)
            answer(listeners[i], &decisions[i], request, frame);
    net->collision = NULL;
    if (collision.replies > 0)
        modbus_net_transmit(net, &collision.event, &collision.delivery);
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

void modbus_net_describe(const struct event *event, struct buffer *out)
{
    const struct model *model = event->device ? event->device->meter.config.model : NULL;
    enum modbus_framing framing = framing_of(event);
    if (event->origin == ORIGIN_METER && !(event->faults & FAULT_BIT(FAULT_ECHO)))
        modbus_describe_reply(model, framing, event->bytes, event->length, event->tag, out);
    else
        modbus_describe_request(model, framing, event->bytes, event->length, out);
    if (!model && event->tag.service == SERVICE_MODBUS)
        buffer_add(out, "; no meter hears it");
}

bool modbus_net_is_refusal(const struct event *event)
{
    size_t function_at = event->medium == MEDIUM_MODBUS_TCP ? MODBUS_MBAP_SIZE : 1;
    struct modbus_frame frame;
    /* The glance spares nearly every reply its CRC. */
    return event->origin == ORIGIN_METER && event->length > function_at &&
           event->bytes[function_at] & MODBUS_EXCEPTION_FLAG &&
           modbus_frame_unpack(framing_of(event), event->bytes, event->length, &frame);
}
