#include "sim/engine/faults/outbox.h"

#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "sim/engine/faults/canopen_faults.h"
#include "sim/engine/world/modbus/net.h"
#include "sim/engine/world/world.h"

#define MBAP_HEADER_BYTES 7

struct held_frame {
    struct event event;
    struct device *device;
    struct timer timer;
    struct held_frame *next, **link;
};

static uint8_t *payload(struct event *event)
{
    return event->medium == MEDIUM_CAN ? event->can.data : event->bytes;
}

static void resize(struct event *event, size_t length)
{
    size_t old = event_length(event);
    if (length > old)
        memset(payload(event) + old, 0, length - old);
    if (event->medium == MEDIUM_CAN)
        event->can.length = (uint8_t)length;
    else
        event->length = length;
}

/* Remembers each true reply, so under `stale` the replies run one behind. */
static void apply_stale(struct device *device, struct event *event)
{
    struct outbox *outbox = &device->outbox;
    if (!(fault_table[FAULT_STALE].services & 1U << event->tag.service))
        return;
    if (outbox->previous.device && outbox->previous.medium == event->medium &&
        faults_fire(device, FAULT_STALE, event)) {
        struct event stale = outbox->previous;
        stale.connection = event->connection;
        stale.faults = event->faults;
        outbox->previous = *event;
        *event = stale;
    } else {
        outbox->previous = *event;
    }
}

static void apply_corrupt(struct device *device, struct event *event)
{
    /* TCP delivers what it is given, so there the damage is the device's, within the PDU. */
    size_t skipped = event->medium == MEDIUM_MODBUS_TCP ? MBAP_HEADER_BYTES : 0;
    size_t length = event_length(event);
    if (length <= skipped || !faults_fire(device, FAULT_CORRUPT, event))
        return;
    struct rng *rng = &device->faults.rng;
    uint64_t flips = 1 + rng_below(rng, 3);
    /* Each flip has a stretch of its own, so that none undoes another. */
    uint64_t stretch = 8 * (length - skipped) / flips;
    for (uint64_t i = 0; i < flips; i++) {
        uint64_t bit = i * stretch + rng_below(rng, stretch);
        payload(event)[skipped + bit / 8] ^= (uint8_t)(1U << bit % 8);
    }
}

static void damage(struct device *device, struct event *event)
{
    canopen_faults_damage(device, event);
    const struct fault_spec *fault = faults_fire(device, FAULT_REPLACE, event);
    if (fault) {
        resize(event, fault->length);
        event->can.remote = false;
        for (size_t i = 0; i < fault->length; i++)
            if (!fault->keep[i])
                payload(event)[i] = fault->bytes[i];
        if (fault->crc && event->medium == MEDIUM_MODBUS_RTU)
            event->length = modbus_crc_append(event->bytes, event->length);
    }
    fault = faults_fire(device, FAULT_LENGTH, event);
    if (fault)
        resize(event, fault->number);
    apply_corrupt(device, event);
}

void outbox_transmit(struct device *device, struct event *event)
{
    struct world *world = device->world;
    fault_set silence = device->faults.kinds & FAULTS_THAT_SILENCE;
    event->faults |= silence;
    if (silence || (event->medium == MEDIUM_CAN && !device_is_on_can_bus(device)))
        event->fate = FATE_LOST;
    if (event->fate != FATE_LOST)
        device->last_traffic = world_now(world);

    if (event->medium == MEDIUM_CAN) {
        if (!can_bus_queue(world->can, &device->port, event))
            world->counters[COUNTER_QUEUE_OVERFLOWS]++;
    } else if (event->fate == FATE_LOST) {
        world_publish(world, event);
    } else {
        modbus_net_transmit(world->modbus, device, event);
    }
}

static void transmit_copies(struct device *device, struct event *event)
{
    if (faults_fire(device, FAULT_DUPLICATE, event)) {
        struct event copy = *event;
        outbox_transmit(device, &copy);
    }
    outbox_transmit(device, event);
}

static struct held_frame *hold(struct device *device, const struct event *event)
{
    struct held_frame *held = memory_allocate(sizeof *held);
    if (held)
        *held = (struct held_frame){.event = *event, .device = device};
    else
        device->world->counters[COUNTER_QUEUE_OVERFLOWS]++;
    return held;
}

static void reorder_or_transmit(struct device *device, struct event *event)
{
    struct outbox *outbox = &device->outbox;
    if (outbox->overtaken) {
        bool overtakes = fault_target_matches(&outbox->overtaken_by, event);
        transmit_copies(device, event);
        if (overtakes)
            outbox_release(device);
        return;
    }
    const struct fault_spec *fault = faults_fire(device, FAULT_REORDER, event);
    if (fault) {
        outbox->overtaken = hold(device, event);
        /* The next of the same service overtakes it, whichever object it is about. */
        outbox->overtaken_by = fault->target;
        outbox->overtaken_by.has_index = false;
    } else {
        transmit_copies(device, event);
    }
}

static void unlist(struct held_frame *held)
{
    timer_stop(&held->device->world->scheduler, &held->timer);
    *held->link = held->next;
    if (held->next)
        held->next->link = held->link;
    held->device->outbox.delayed_count--;
}

static void on_delay_over(void *context)
{
    struct held_frame *held = context;
    unlist(held);
    reorder_or_transmit(held->device, &held->event);
    free(held);
}

static void delay(struct device *device, const struct event *event, const struct fault_spec *fault)
{
    struct outbox *outbox = &device->outbox;
    if (outbox->delayed_count == OUTBOX_DELAYED_MAX) {
        device->world->counters[COUNTER_QUEUE_OVERFLOWS]++;
        return;
    }
    struct held_frame *held = hold(device, event);
    if (!held)
        return;
    held->next = outbox->delayed;
    if (held->next)
        held->next->link = &held->next;
    held->link = &outbox->delayed;
    outbox->delayed = held;
    outbox->delayed_count++;

    time_ns jitter = (time_ns)rng_below(&device->faults.rng, (uint64_t)fault->jitter + 1);
    held->timer = (struct timer){.fire = on_delay_over, .context = held};
    timer_set(&device->world->scheduler, &held->timer,
              world_now(device->world) + fault->time + jitter);
}

void outbox_send(struct device *device, struct event *event)
{
    apply_stale(device, event);
    if (!device->faults.kinds && !device->outbox.overtaken) {
        outbox_transmit(device, event);
        return;
    }
    /* What a silenced meter would have sent uses up no other fault's `times`. */
    if ((device->faults.kinds & FAULTS_THAT_SILENCE) || faults_fire(device, FAULT_DROP, event)) {
        event->fate = FATE_LOST;
        outbox_transmit(device, event);
        return;
    }
    damage(device, event);
    const struct fault_spec *fault = faults_fire(device, FAULT_DELAY, event);
    if (fault)
        delay(device, event, fault);
    else
        reorder_or_transmit(device, event);
}

void outbox_release(struct device *device)
{
    struct held_frame *held = device->outbox.overtaken;
    if (!held)
        return;
    device->outbox.overtaken = NULL;
    transmit_copies(device, &held->event);
    free(held);
}

static void show_as_lost(struct held_frame *held)
{
    struct event event = held->event;
    event.fate = FATE_LOST;
    world_publish(held->device->world, &event);
}

void outbox_show_held(struct device *device)
{
    if (device->outbox.overtaken)
        show_as_lost(device->outbox.overtaken);
    for (struct held_frame *held = device->outbox.delayed; held; held = held->next)
        show_as_lost(held);
}

void outbox_discard(struct device *device)
{
    for (struct held_frame *held = device->outbox.delayed, *next; held; held = next) {
        next = held->next;
        timer_stop(&device->world->scheduler, &held->timer);
        free(held);
    }
    free(device->outbox.overtaken);
    device->outbox = (struct outbox){0};
    can_bus_flush(device->world->can, &device->port);
}
