/* A gateway with a time-out, which answers 0Bh for an RS-485 meter that does not. */
#include <stdlib.h>

#include "sim/base/bytes.h"
#include "sim/base/memory.h"
#include "sim/engine/world/modbus/state.h"

struct gateway_request {
    struct modbus_link *link;
    const struct device *meter;
    struct tag tag;
    uint16_t transaction;
    uint8_t unit;
    struct timer timer;
    struct gateway_request *next;
};

/* The line has one gateway, so the first meter that gives it a time-out speaks for all. */
static time_ns timeout_of(const struct modbus_link *link)
{
    const struct modbus_segment *line = &link->net->segments[MODBUS_RTU];
    time_ns timeout = 0;
    if (modbus_net_has_gateway(link->net, link->peer.framing))
        for (size_t i = 0; i < line->count && timeout == 0; i++)
            timeout = line->members[i]->device->meter.config.modbus.gateway_timeout;
    return timeout;
}

static void forget(struct gateway_request *request)
{
    struct gateway_request **place = &request->link->awaited;
    while (*place != request)
        place = &(*place)->next;
    *place = request->next;
    timer_stop(&request->link->net->world->scheduler, &request->timer);
    free(request);
}

static void on_timeout(void *context)
{
    const struct gateway_request request = *(struct gateway_request *)context;
    forget(context);
    uint8_t pdu[2];
    const struct modbus_frame frame = {
        request.transaction, request.unit, pdu,
        modbus_exception_build(request.tag.number, MODBUS_TARGET_SILENT, pdu)};
    struct queued_frame reply = {.event = {.medium = MEDIUM_MODBUS_TCP,
                                           .origin = ORIGIN_METER,
                                           .device = request.meter,
                                           .tag = request.tag,
                                           .remark = "from the gateway",
                                           .connection = request.link->id},
                                 .link = request.link,
                                 .is_of_gateway = true};
    reply.event.length = modbus_frame_pack(MODBUS_TCP, &frame, reply.event.bytes);
    modbus_queue_send(request.link->queue, &reply);
}

/* An event needs a sender, so for a unit that no meter has, the first on the line stands in. */
static const struct device *meter_asked(const struct modbus_net *net, const struct event *request)
{
    size_t index = device_set_next(&request->addressees, 0);
    return index < WORLD_DEVICES_MAX ? net->stations[index].device
                                     : net->segments[MODBUS_RTU].members[0]->device;
}

void modbus_gateway_await(struct modbus_link *link, const struct event *request)
{
    struct world *world = link->net->world;
    time_ns timeout = timeout_of(link);
    if (timeout == 0)
        return;
    size_t count = 0;
    struct gateway_request **place = &link->awaited;
    for (; *place; place = &(*place)->next)
        count++;
    *place = count < MODBUS_LINK_QUEUE_MAX ? memory_allocate(sizeof **place) : NULL;
    if (!*place) {
        world->counters[COUNTER_QUEUE_OVERFLOWS]++;
        return;
    }
    **place = (struct gateway_request){
        .link = link,
        .meter = meter_asked(link->net, request),
        .tag = request->tag,
        .transaction = (uint16_t)load_be(request->bytes, 2),
        .unit = request->bytes[MODBUS_MBAP_SIZE - 1],
        .timer = {.fire = on_timeout, .context = *place, .rank = RANK_BUS}};
    timer_set(&world->scheduler, &(*place)->timer, world_now(world) + timeout);
}

bool modbus_gateway_passes(struct modbus_link *link, const struct event *reply)
{
    struct modbus_frame frame;
    if (link->awaited && modbus_frame_unpack(MODBUS_TCP, reply->bytes, reply->length, &frame)) {
        struct gateway_request *request = link->awaited;
        while (request &&
               (request->transaction != frame.transaction || request->unit != frame.unit))
            request = request->next;
        if (request) {
            forget(request);
            return true;
        }
    }
    return timeout_of(link) == 0;
}

void modbus_gateway_forget(struct modbus_link *link)
{
    for (struct gateway_request *request = link->awaited, *next; request; request = next) {
        next = request->next;
        timer_stop(&link->net->world->scheduler, &request->timer);
        free(request);
    }
    link->awaited = NULL;
}
