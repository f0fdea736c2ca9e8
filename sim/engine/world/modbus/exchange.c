/* From a request to the replies of the meters, through the faults that only Modbus has. */
#include <stdlib.h>
#include <string.h>

#include "sim/device/modbus/describe.h"
#include "sim/device/modbus/server.h"
#include "sim/engine/world/modbus/state.h"

/* Long enough for a segment of its own, and longer than the silence at any baud rate. */
#define SPLIT_PAUSE_DEFAULT (20 * NS_PER_MS)

/* What the faults of a meter make of a request. */
struct hearing {
    bool ignored, refused;
    uint8_t exception;
};

static enum modbus_framing framing_of(const struct message *message)
{
    return message->medium == MEDIUM_MODBUS_TCP ? MODBUS_TCP : MODBUS_RTU;
}

static struct hearing hear(struct device *device, struct message *request)
{
    if (faults_fire(device, FAULT_IGNORE, request))
        return (struct hearing){.ignored = true};
    const struct fault_spec *fault = faults_fire(device, FAULT_EXCEPTION, request);
    return (struct hearing){.refused = fault != NULL,
                            .exception = fault ? (uint8_t)fault->number : 0};
}

static struct message reply_to(const struct message *request, const struct device *device)
{
    return (struct message){.medium = request->medium,
                            .origin = ORIGIN_METER,
                            .device = device,
                            .tag = request->tag,
                            .link = request->link};
}

/* An adapter echoes as it sends, so the echo is never late and takes no time on the line. */
static void echo(struct modbus_link *link, struct device *device, const struct message *request)
{
    struct message copy = reply_to(request, device);
    if (!faults_fire(device, FAULT_ECHO, &copy))
        return;
    copy.length = request->length;
    memcpy(copy.bytes, request->bytes, copy.length);
    link->peer.write(link->peer.context, copy.bytes, copy.length);
    world_publish(device->world, &copy);
}

/* Before the outbox, so that a new CRC cannot hide what `corrupt` does there. */
static void seal(struct device *device, struct modbus_frame frame, struct message *reply)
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

static void answer(struct device *device, struct hearing hearing, const struct message *request,
                   struct modbus_frame frame)
{
    uint8_t pdu[MODBUS_PDU_MAX];
    struct message reply = reply_to(request, device);
    if (hearing.refused) {
        reply.faults = FAULT_BIT(FAULT_EXCEPTION);
        frame.pdu_length = modbus_exception_build(frame.pdu[0], hearing.exception, pdu);
    } else {
        time_ns now = device_refresh(device);
        frame.pdu_length = modbus_serve(&device->meter, now, frame.pdu, frame.pdu_length, pdu);
    }
    if (request->medium == MEDIUM_MODBUS_RTU && frame.unit == MODBUS_BROADCAST)
        return;
    frame.pdu = pdu;
    seal(device, frame, &reply);
    outbox_send(device, &reply);
}

/*
 * Two drivers fight over the pair, and are never quite in step: even equal replies come out as
 * rubbish. Here the low level wins, and the later reply is one bit behind.
 */
static void collide(struct modbus_collision *collision, struct device *device,
                    const struct message *reply)
{
    struct message *sum = &collision->message;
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

void modbus_net_deliver(struct modbus_net *net, struct message *request)
{
    enum modbus_framing framing = framing_of(request);
    struct modbus_frame frame;
    if (!modbus_frame_unpack(framing, request->bytes, request->length, &frame)) {
        net->world->counters[COUNTER_MALFORMED]++;
        world_publish(net->world, request);
        return;
    }
    struct device *listeners[WORLD_DEVICES_MAX];
    struct hearing hearings[WORLD_DEVICES_MAX];
    size_t count = modbus_net_listeners(net, framing, frame.unit, listeners);
    request->tag = modbus_request_tag(frame.pdu, frame.pdu_length);
    request->device = count > 0 ? listeners[0] : NULL;
    for (size_t i = 0; i < count; i++)
        hearings[i] = hear(listeners[i], request);
    world_publish(net->world, request);
    if (count == 0 && request->origin == ORIGIN_MASTER)
        modbus_net_warn_of_absence(net, framing, frame.unit);
    struct modbus_link *link = modbus_link_find(net, request->link);
    if (link && count > 0) {
        link->answerer = listeners[0];
        link->unanswered++;
        echo(link, listeners[0], request);
    }

    struct modbus_collision collision;
    collision.replies = 0;
    net->collision = framing == MODBUS_RTU && count > 1 ? &collision : NULL;
    for (size_t i = 0; i < count; i++)
        if (!hearings[i].ignored)
            answer(listeners[i], hearings[i], request, frame);
    net->collision = NULL;
    if (collision.replies > 0)
        modbus_net_transmit(net, collision.device, &collision.message);
}

static void add_noise(struct device *device, enum fault_kind kind, struct message *reply)
{
    const struct fault_spec *noise = faults_fire(device, kind, reply);
    if (!noise || reply->length + noise->length > MESSAGE_BYTES_MAX)
        return;
    size_t at = kind == FAULT_PREFIX ? 0 : reply->length;
    memmove(reply->bytes + at + noise->length, reply->bytes + at, reply->length - at);
    memcpy(reply->bytes + at, noise->bytes, noise->length);
    reply->length += noise->length;
}

/* Returns false if the reply is held, to go in one write with the next on its link. */
static bool merge(struct device *device, struct modbus_burst *burst)
{
    struct modbus_link *link = burst->link;
    if (link->held) {
        burst->merged = link->held;
        burst->message.faults |= FAULT_BIT(FAULT_MERGE);
        link->held = NULL;
        return true;
    }
    if (faults_fire(device, FAULT_MERGE, &burst->message))
        link->held = malloc(sizeof *link->held);
    if (link->held)
        *link->held = *burst;
    return !link->held;
}

/* A cut past the end falls before the last byte. */
static void split(struct device *device, struct modbus_burst *burst)
{
    size_t length = burst->message.length;
    const struct fault_spec *fault = faults_fire(device, FAULT_SPLIT, &burst->message);
    if (!fault || length < 2)
        return;
    burst->cut = fault->number < length ? fault->number : length - 1;
    burst->cut += burst->merged ? burst->merged->message.length : 0;
    burst->pause = fault->time > 0 ? fault->time : SPLIT_PAUSE_DEFAULT;
}

void modbus_net_transmit(struct modbus_net *net, struct device *device, struct message *message)
{
    if (net->collision) {
        collide(net->collision, device, message);
        return;
    }
    struct modbus_link *link = modbus_link_find(net, message->link);
    if (link && link->peer.reset && faults_fire(device, FAULT_DISCONNECT, message)) {
        link->dead = true;
        link->peer.reset(link->peer.context);
    }
    if (!link || link->dead) {
        message->lost = true;
        world_publish(net->world, message);
        return;
    }
    if (link->unanswered > 0)
        link->unanswered--;
    struct modbus_burst burst = {.message = *message, .link = link};
    add_noise(device, FAULT_PREFIX, &burst.message);
    add_noise(device, FAULT_SUFFIX, &burst.message);
    if (!merge(device, &burst))
        return;
    split(device, &burst);
    modbus_lane_send(link->lane, &burst);
}

void modbus_net_describe(const struct message *message, struct buffer *out)
{
    const struct model *model = message->device ? message->device->meter.config.model : NULL;
    enum modbus_framing framing = framing_of(message);
    if (message->origin == ORIGIN_METER && !(message->faults & FAULT_BIT(FAULT_ECHO)))
        modbus_describe_reply(model, framing, message->bytes, message->length, message->tag, out);
    else
        modbus_describe_request(model, framing, message->bytes, message->length, out);
    if (!model && message->tag.service == SERVICE_MODBUS)
        buffer_add(out, "; no meter hears it");
}

bool modbus_net_is_refusal(const struct message *message)
{
    size_t function_at = message->medium == MEDIUM_MODBUS_TCP ? MODBUS_MBAP_SIZE : 1;
    struct modbus_frame frame;
    /* The glance spares nearly every reply its CRC. */
    return message->origin == ORIGIN_METER && message->length > function_at &&
           message->bytes[function_at] & MODBUS_EXCEPTION_FLAG &&
           modbus_frame_unpack(framing_of(message), message->bytes, message->length, &frame);
}
