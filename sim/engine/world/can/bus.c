#include "sim/engine/world/can/bus.h"

#include <assert.h>
#include <stdlib.h>

#include "sim/base/memory.h"
#include "sim/engine/world/can/device_can.h"
#include "sim/engine/world/can/load.h"
#include "sim/engine/world/can/routes.h"

#define DEFAULT_BITRATE 125000

/*
 * Meters can be set up to answer one another for ever. Past this many of their frames in a row,
 * more than a SYNC can draw from a full bus, frames take their true time, so that time moves on.
 */
#define INSTANT_BURST_MAX 16384

struct can_pending {
    struct can_pending *next;
    const struct device *device;
    struct can_msg can;
    struct tag tag;
    fault_set faults;
    enum origin origin;
    bool lost, retransmitted;
};

struct can_bus {
    struct world *world;
    struct can_port *attached;
    struct can_port *first_ready, *last_ready; /* those that can send, longest waiting first */
    struct can_pending *spare;

    struct timer timer;
    bool busy;                /* a frame is on the wire until the timer fires */
    struct can_port *sending; /* whose; NULL if it has been flushed meanwhile */
    unsigned burst;

    struct event event; /* the one being delivered */
    struct bus_load load;
    struct can_routes routes;
};

static void wake(struct can_bus *bus)
{
    if (!bus->busy && bus->first_ready)
        timer_set(&bus->world->scheduler, &bus->timer, world_now(bus->world));
}

bool can_bitrates_agree(uint32_t actual, uint32_t nominal)
{
    uint32_t slack = nominal / 100;
    return actual >= nominal - slack && actual <= nominal + slack;
}

bool can_bus_is_in_tune(const struct can_bus *bus, const struct can_port *port)
{
    return port->bitrate == 0 || can_bitrates_agree(port->bitrate, can_bus_bitrate(bus));
}

static bool is_acknowledged(const struct can_bus *bus, const struct can_port *port)
{
    return (!port->needs_acknowledgement || bus->routes.acknowledging > 0) &&
           can_bus_is_in_tune(bus, port);
}

/* Keeps a port on the ready list for just as long as it has a frame that can go. */
static void review(struct can_bus *bus, struct can_port *port)
{
    bool ready = port->first && is_acknowledged(bus, port);
    if (port->first && !ready && port->unacknowledged)
        port->unacknowledged(port->context, &port->first->can);
    if (ready == port->ready)
        return;
    port->ready = ready;
    if (ready) {
        port->next_ready = NULL;
        *(bus->last_ready ? &bus->last_ready->next_ready : &bus->first_ready) = port;
        bus->last_ready = port;
        return;
    }
    struct can_port *previous = NULL;
    for (struct can_port *other = bus->first_ready; other && other != port;
         other = other->next_ready)
        previous = other;
    *(previous ? &previous->next_ready : &bus->first_ready) = port->next_ready;
    if (bus->last_ready == port)
        bus->last_ready = previous;
}

static void pop(struct can_bus *bus, struct can_port *port)
{
    struct can_pending *pending = port->first;
    port->first = pending->next;
    port->queued--;
    pending->next = bus->spare;
    bus->spare = pending;
}

static void deliver_to_meters(struct can_bus *bus, struct event *event)
{
    const struct device *sender = event->origin == ORIGIN_METER ? event->device : NULL;
    struct device_set set = can_routes_find(&bus->routes, &event->can);
    for (size_t i = device_set_next(&set, 0); i < WORLD_DEVICES_MAX;
         i = device_set_next(&set, i + 1))
        if (bus->world->devices[i] != sender)
            device_can_hear(bus->world->devices[i], event);
}

/* The meters hear a frame first, to label it and mark it; their replies queue up behind it. */
static void deliver(struct can_bus *bus, struct can_port *port)
{
    const struct can_pending *pending = port->first;
    struct event *event = &bus->event;
    event->origin = pending->origin;
    event->device = pending->device;
    event->tag = pending->tag;
    event->faults = pending->faults;
    event->fate = pending->lost                     ? FATE_LOST
                  : pending->origin == ORIGIN_METER ? FATE_DELIVERED
                                                    : FATE_UNHEARD;
    event->addressees = (struct device_set){0};
    event->can = pending->can;
    event->retransmitted = pending->retransmitted;
    pop(bus, port);
    review(bus, port);

    if (event->fate != FATE_LOST)
        deliver_to_meters(bus, event);
    world_publish(bus->world, event);
    if (event->fate == FATE_LOST)
        return;
    bus->world->calling_back = true;
    for (struct can_port *other = bus->attached; other; other = other->next_attached)
        if (other != port && other->receive && can_bus_is_in_tune(bus, other))
            other->receive(other->context, event);
    if (port->sent)
        port->sent(port->context, event);
    bus->world->calling_back = false;
    bus_load_add(&bus->load, event->time, can_msg_bits(&event->can));
}

static struct can_port *arbitrate(const struct can_bus *bus)
{
    struct can_port *winner = bus->first_ready;
    for (struct can_port *port = winner; port; port = port->next_ready) {
        if (port->first->lost)
            return port;
        if (can_msg_rank(&port->first->can) < can_msg_rank(&winner->first->can))
            winner = port;
    }
    return winner;
}

static void start_frame(struct can_bus *bus)
{
    struct can_port *port = arbitrate(bus);
    if (port->first->lost) {
        deliver(bus, port);
        return;
    }
    bus->busy = true;
    bus->sending = port;
    time_ns length = can_msg_bits(&port->first->can) * NS_PER_S / can_bus_bitrate(bus);
    timer_set(&bus->world->scheduler, &bus->timer, world_now(bus->world) + length);
}

static void on_timer(void *context)
{
    struct can_bus *bus = context;
    if (bus->busy) {
        bus->busy = false;
        if (bus->sending && bus->sending->ready)
            deliver(bus, bus->sending);
        bus->sending = NULL;
    } else if (bus->first_ready) {
        if (bus->world->options.wire_timing || bus->burst > INSTANT_BURST_MAX) {
            start_frame(bus);
        } else {
            bus->burst = bus->first_ready->first->origin == ORIGIN_METER ? bus->burst + 1 : 0;
            deliver(bus, bus->first_ready);
        }
    }
    if (!bus->first_ready)
        bus->burst = 0;
    wake(bus);
}

struct can_bus *can_bus_create(struct world *world)
{
    struct can_bus *bus = memory_zeroed(1, sizeof *bus);
    if (!bus)
        return NULL;
    bus->world = world;
    bus->timer = (struct timer){.fire = on_timer, .context = bus, .rank = RANK_BUS};
    return bus;
}

void can_bus_destroy(struct can_bus *bus)
{
    if (!bus)
        return;
    while (bus->spare) {
        struct can_pending *pending = bus->spare;
        bus->spare = pending->next;
        free(pending);
    }
    free(bus);
}

void can_bus_attach(struct can_bus *bus, struct can_port *port)
{
    assert(!bus->world->calling_back);
    port->next_attached = bus->attached;
    bus->attached = port;
}

void can_bus_detach(struct can_bus *bus, struct can_port *port)
{
    assert(!bus->world->calling_back);
    can_bus_flush(bus, port);
    struct can_port **link = &bus->attached;
    while (*link && *link != port)
        link = &(*link)->next_attached;
    if (*link)
        *link = port->next_attached;
}

void can_bus_flush(struct can_bus *bus, struct can_port *port)
{
    while (port->first)
        pop(bus, port);
    review(bus, port);
    if (bus->sending == port)
        bus->sending = NULL;
}

static bool enqueue(struct can_bus *bus, struct can_port *port, const struct can_pending *frame)
{
    assert(!bus->world->calling_back);
    if (port->queued >= (port->queue_max ? port->queue_max : CAN_QUEUE_DEFAULT))
        return false;
    struct can_pending *pending = bus->spare;
    if (pending)
        bus->spare = pending->next;
    else
        pending = memory_allocate(sizeof *pending);
    if (!pending)
        return false;

    *pending = *frame;
    *(port->first ? &port->last->next : &port->first) = pending;
    port->last = pending;
    port->queued++;
    review(bus, port);
    wake(bus);
    return true;
}

bool can_bus_queue(struct can_bus *bus, struct can_port *port, const struct event *event)
{
    const struct can_pending frame = {.device = event->device,
                                      .can = event->can,
                                      .tag = event->tag,
                                      .faults = event->faults,
                                      .origin = event->origin,
                                      .lost = event->fate == FATE_LOST};
    return enqueue(bus, port, &frame);
}

void can_bus_report_lost(struct can_bus *bus, const struct can_msg *msg, const char *remark)
{
    struct event event = {
        .origin = ORIGIN_MASTER, .fate = FATE_LOST, .remark = remark, .can = *msg};
    deliver_to_meters(bus, &event);
    world_publish(bus->world, &event);
}

bool can_bus_inject(struct can_bus *bus, struct can_port *port, const struct can_msg *msg)
{
    assert(msg->length <= CAN_MSG_DATA_MAX);
    const struct can_pending frame = {
        .can = *msg, .origin = ORIGIN_MASTER, .retransmitted = !is_acknowledged(bus, port)};
    if (frame.retransmitted)
        can_bus_report_lost(bus, msg, "nobody acknowledges");
    if (!enqueue(bus, port, &frame))
        return false;
    scheduler_advance(&bus->world->scheduler, world_now(bus->world));
    return true;
}

static void review_all(struct can_bus *bus)
{
    for (struct can_port *port = bus->attached; port; port = port->next_attached)
        review(bus, port);
    wake(bus);
}

void can_bus_route(struct can_bus *bus, struct device *device)
{
    size_t before = bus->routes.acknowledging;
    can_routes_update(&bus->routes, device);
    if ((before == 0) != (bus->routes.acknowledging == 0))
        review_all(bus);
}

/* Returns the rate of a CAN meter that agrees with `bitrate`, or 0. */
static uint32_t find_meter_bitrate(const struct world *world, uint32_t bitrate)
{
    for (size_t i = 0; i < world->device_count; i++) {
        const struct meter *meter = &world->devices[i]->meter;
        if (model_is_can(meter->config.model) && can_bitrates_agree(bitrate, meter->bitrate))
            return meter->bitrate;
    }
    return 0;
}

void can_bus_tune(struct can_bus *bus, struct can_port *port, uint32_t bitrate)
{
    struct world *world = bus->world;
    port->bitrate = bitrate;
    uint32_t shared = can_bus_is_in_tune(bus, port) ? 0 : find_meter_bitrate(world, bitrate);
    if (shared) {
        world->options.bitrate = shared;
        for (size_t i = 0; i < world->device_count; i++)
            if (model_is_can(world->devices[i]->meter.config.model))
                can_routes_update(&bus->routes, world->devices[i]);
    }
    review_all(bus);
}

bool can_bus_change_link(struct can_bus *bus, enum link_change change)
{
    bool concerned = false;
    for (struct can_port *port = bus->attached; port; port = port->next_attached)
        if (port->link_changed && port->link_changed(port->context, change))
            concerned = true;
    return concerned;
}

uint32_t can_bus_bitrate(const struct can_bus *bus)
{
    return bus->world->options.bitrate ? bus->world->options.bitrate : DEFAULT_BITRATE;
}

double can_bus_load(struct can_bus *bus)
{
    return (double)bus_load_last_second(&bus->load, world_now(bus->world)) / can_bus_bitrate(bus);
}

double can_bus_peak_load(const struct can_bus *bus)
{
    return (double)bus->load.peak_bits / can_bus_bitrate(bus);
}
