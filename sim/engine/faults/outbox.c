#include "sim/engine/faults/outbox.h"

#include <assert.h>
#include <stdlib.h>

#include "sim/base/memory.h"
#include "sim/engine/world/modbus/net.h"
#include "sim/engine/world/world.h"

#define FAULTS_THAT_HOLD                                                                           \
    (FAULT_BIT(FAULT_DELAY) | FAULT_BIT(FAULT_REORDER) | FAULT_BIT(FAULT_MERGE))

static void close_claims(struct passage *passage, fault_set seen)
{
    for (size_t kind = 0; kind < FAULT_KIND_COUNT; kind++) {
        struct fault *fault = passage->claims[kind];
        passage->claims[kind] = NULL;
        if (fault && seen & FAULT_BIT(kind))
            fault_confirm(fault);
        else if (fault)
            fault_refund(fault);
    }
}

void passage_confirm(struct passage *passage)
{
    close_claims(passage, ~(fault_set)0);
}

void passage_refund(struct passage *passage)
{
    close_claims(passage, FAULTS_THAT_HOLD);
}

void passage_lose(struct passage *passage)
{
    passage->event.fate = FATE_LOST;
    outbox_transmit(passage->device, &passage->event, NULL);
    passage_refund(passage);
}

static void on_hold_over(void *context)
{
    held_frame_release(context);
}

void outbox_hold(const struct held_frame *frame, time_ns until)
{
    struct device *device = frame->passage.device;
    struct outbox *outbox = &device->outbox;
    struct held_frame *held =
        outbox->held_count < OUTBOX_DELAYED_MAX ? memory_allocate(sizeof *held) : NULL;
    if (!held) {
        struct passage gone = frame->passage;
        device->world->counters[COUNTER_QUEUE_OVERFLOWS]++;
        passage_refund(&gone);
        return;
    }
    *held = *frame;
    held->next = outbox->held;
    if (held->next)
        held->next->link = &held->next;
    held->link = &outbox->held;
    outbox->held = held;
    outbox->held_count++;
    if (held->slot) {
        assert(!*held->slot);
        *held->slot = held;
    }
    held->timer = (struct timer){.fire = on_hold_over, .context = held};
    timer_set(&device->world->scheduler, &held->timer, until);
}

struct passage held_frame_take(struct held_frame *held)
{
    const struct passage passage = held->passage;
    timer_stop(&passage.device->world->scheduler, &held->timer);
    *held->link = held->next;
    if (held->next)
        held->next->link = held->link;
    if (held->slot)
        *held->slot = NULL;
    passage.device->outbox.held_count--;
    free(held);
    return passage;
}

void held_frame_release(struct held_frame *held)
{
    void (*resume)(struct passage *) = held->resume;
    struct passage passage = held_frame_take(held);
    resume(&passage);
}

void held_frame_lose(struct held_frame *held)
{
    struct passage passage = held_frame_take(held);
    passage_lose(&passage);
}

static struct held_frame *oldest_held(const struct outbox *outbox, fault_set kinds)
{
    struct held_frame *oldest = NULL;
    for (struct held_frame *held = outbox->held; held; held = held->next)
        /* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): a frame leaves the list by its `link` */
        if (kinds & FAULT_BIT(held->kind))
            oldest = held;
    return oldest;
}

void outbox_release(struct device *device, fault_set kinds)
{
    for (struct held_frame *held; kinds && (held = oldest_held(&device->outbox, kinds));)
        held_frame_release(held);
}

bool outbox_is_open(const struct device *device, const struct event *event)
{
    if (device->faults.kinds & FAULTS_THAT_SILENCE)
        return false;
    return event->medium == MEDIUM_CAN
               ? device_is_on_can_bus(device)
               : modbus_link_find(device->world->modbus, event->connection) != NULL;
}

bool outbox_transmit(struct device *device, struct event *event,
                     const struct modbus_delivery *delivery)
{
    struct world *world = device->world;
    event->faults |= device->faults.kinds & FAULTS_THAT_SILENCE;
    if (!outbox_is_open(device, event))
        event->fate = FATE_LOST;
    bool lost = event->fate == FATE_LOST;
    if (!lost)
        device->last_traffic = world_now(world);

    if (event->medium != MEDIUM_CAN)
        return modbus_net_transmit(world->modbus, event, delivery);
    if (can_bus_queue(world->can, &device->port, event))
        return !lost;
    world->counters[COUNTER_QUEUE_OVERFLOWS]++;
    return false;
}

void outbox_show_held(struct device *device)
{
    for (struct held_frame *held = device->outbox.held; held; held = held->next) {
        struct event event = held->passage.event;
        event.fate = FATE_LOST;
        world_publish(device->world, &event);
        passage_refund(&held->passage);
    }
}

void outbox_discard(struct device *device)
{
    for (struct held_frame *held = device->outbox.held, *next; held; held = next) {
        next = held->next;
        struct passage passage = held_frame_take(held);
        passage_confirm(&passage);
    }
    device->outbox = (struct outbox){0};
    can_bus_flush(device->world->can, &device->port);
}
