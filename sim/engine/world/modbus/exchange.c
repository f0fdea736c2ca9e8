/* From a request to the replies of the meters, through the faults that only Modbus has. */
#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "sim/device/modbus/describe.h"
#include "sim/device/modbus/server.h"
#include "sim/engine/world/modbus/state.h"

/* Long enough for a segment of its own, and longer than the silence at any baud rate. */
#define SPLIT_PAUSE_DEFAULT (20 * NS_PER_MS)

/* What the faults of a meter make of a request. */
struct fault_decision {
    bool ignored, refused;
    uint8_t exception;
};

static enum modbus_framing framing_of(const struct event *event)
{
    return event->medium == MEDIUM_MODBUS_TCP ? MODBUS_TCP : MODBUS_RTU;
}

static struct fault_decision hear(struct device *device, struct event *request)
{
    if (faults_fire(device, FAULT_IGNORE, request))
        return (struct fault_decision){.ignored = true};
    request->fate = FATE_DELIVERED;
    const struct fault_spec *fault = faults_fire(device, FAULT_EXCEPTION, request);
    return (struct fault_decision){.refused = fault != NULL,
                                   .exception = fault ? (uint8_t)fault->number : 0};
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
    if (!faults_fire(device, FAULT_ECHO, &copy))
        return;
    copy.length = request->length;
    memcpy(copy.bytes, request->bytes, copy.length);
    modbus_link_write(link, copy.bytes, copy.length);
    world_publish(device->world, &copy);
}

/* Before the outbox, so that a new CRC cannot hide what `corrupt` does there. */
static void pack(struct device *device, struct modbus_frame frame, struct event *reply)
{
    enum modbus_framing framing = framing_of(reply);
    if (faults_fire(device, FAULT_WRONG_UNIT, reply))
        frame.unit++;
    if (framing == MODBUS_TCP && faults_fire(device, FAULT_WRONG_TRANSACTION, reply))
        frame.transaction++;
    reply->length = modbus_frame_pack(framing, &frame, reply->bytes);
    if (framing == MODBUS_RTU && faults_fire(device, FAULT_BAD_CRC, reply))
        reply->bytes[reply->length - 1] ^= 0xFF;
}

static void answer(struct device *device, struct fault_decision decision,
                   const struct event *request, struct modbus_frame frame)
{
    uint8_t pdu[MODBUS_PDU_MAX];
    struct event reply = reply_to(request, device);
    if (decision.refused) {
        reply.faults = FAULT_BIT(FAULT_EXCEPTION);
        frame.pdu_length = modbus_exception_build(frame.pdu[0], decision.exception, pdu);
    } else {
        time_ns now = device_refresh(device);
        frame.pdu_length = modbus_serve(&device->meter, now, frame.pdu, frame.pdu_length, pdu);
    }
    if (request->medium == MEDIUM_MODBUS_RTU && frame.unit == MODBUS_BROADCAST)
        return;
    frame.pdu = pdu;
    pack(device, frame, &reply);
    outbox_send(device, &reply);
}

/*
 * Two drivers fight over the pair, and are never quite in step: even equal replies come out as
 * rubbish. Here the low level wins, and the later reply is one bit behind.
 */
static void collide(struct modbus_collision *collision, struct device *device,
                    const struct event *reply)
{
    struct event *sum = &collision->event;
    if (collision->replies++ == 0) {
        collision->device = device;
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
    for (size_t i = 0; i < count; i++)
        decisions[i] = hear(listeners[i], request);
    world_publish(net->world, request);
    if (count == 0 && request->origin == ORIGIN_MASTER)
        modbus_net_warn_of_absence(net, framing, frame.unit);
    struct modbus_link *link = modbus_link_find(net, request->connection);
    if (link && count > 0) {
        link->answerer = listeners[0];
        link->unanswered++;
        echo(link, listeners[0], request);
    }

    struct modbus_collision collision;
    collision.replies = 0;
    net->collision = framing == MODBUS_RTU && count > 1 ? &collision : NULL;
    for (size_t i = 0; i < count; i++)
        if (!decisions[i].ignored)
            answer(listeners[i], decisions[i], request, frame);
    net->collision = NULL;
    if (collision.replies > 0)
        modbus_net_transmit(net, collision.device, &collision.event);
}

static void add_noise(struct device *device, enum fault_kind kind, struct event *reply)
{
    const struct fault_spec *noise = faults_fire(device, kind, reply);
    if (!noise || reply->length + noise->length > EVENT_BYTES_MAX)
        return;
    size_t at = kind == FAULT_PREFIX ? 0 : reply->length;
    memmove(reply->bytes + at + noise->length, reply->bytes + at, reply->length - at);
    memcpy(reply->bytes + at, noise->bytes, noise->length);
    reply->length += noise->length;
}

/* Returns false if the reply is held, to go in one write with the next on its link. */
static bool merge(struct device *device, struct queued_frame *frame)
{
    struct modbus_link *link = frame->link;
    if (link->held) {
        frame->merged = link->held;
        frame->event.faults |= FAULT_BIT(FAULT_MERGE);
        link->held = NULL;
        return true;
    }
    if (faults_fire(device, FAULT_MERGE, &frame->event))
        link->held = memory_allocate(sizeof *link->held);
    if (link->held)
        *link->held = *frame;
    return !link->held;
}

/* A cut past the end falls before the last byte. */
static void split(struct device *device, struct queued_frame *frame)
{
    size_t length = frame->event.length;
    const struct fault_spec *fault = faults_fire(device, FAULT_SPLIT, &frame->event);
    if (!fault || length < 2)
        return;
    frame->cut = fault->number < length ? fault->number : length - 1;
    frame->cut += frame->merged ? frame->merged->event.length : 0;
    frame->pause = fault->time > 0 ? fault->time : SPLIT_PAUSE_DEFAULT;
}

void modbus_net_transmit(struct modbus_net *net, struct device *device, struct event *event)
{
    if (net->collision) {
        collide(net->collision, device, event);
        return;
    }
    struct modbus_link *link = modbus_link_find(net, event->connection);
    if (link && link->peer.reset && faults_fire(device, FAULT_DISCONNECT, event)) {
        modbus_link_reset(link, device);
    }
    if (!link || link->dead) {
        event->fate = FATE_LOST;
        world_publish(net->world, event);
        return;
    }
    if (link->unanswered > 0)
        link->unanswered--;
    struct queued_frame frame = {.event = *event, .link = link};
    add_noise(device, FAULT_PREFIX, &frame.event);
    add_noise(device, FAULT_SUFFIX, &frame.event);
    if (!merge(device, &frame))
        return;
    split(device, &frame);
    modbus_queue_send(link->queue, &frame);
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
