#include "sim/engine/faults/outbox.h"

#include <stdlib.h>
#include <string.h>

#include "sim/engine/faults/canopen_faults.h"
#include "sim/engine/world/modbus/net.h"
#include "sim/engine/world/world.h"

#define MBAP_HEADER_BYTES 7

struct parcel {
    struct message message;
    struct device *device;
    struct timer timer;
    struct parcel *next, **link;
};

static uint8_t *payload(struct message *message)
{
    return message->medium == MEDIUM_CAN ? message->can.data : message->bytes;
}

static size_t payload_length(const struct message *message)
{
    if (message->medium != MEDIUM_CAN)
        return message->length;
    return message->can.remote ? 0 : message->can.length;
}

static void resize(struct message *message, size_t length)
{
    size_t old = payload_length(message);
    if (length > old)
        memset(payload(message) + old, 0, length - old);
    if (message->medium == MEDIUM_CAN)
        message->can.length = (uint8_t)length;
    else
        message->length = length;
}

/* Remembers each true reply, so under `stale` the replies run one behind. */
static void apply_stale(struct device *device, struct message *message)
{
    struct outbox *outbox = &device->outbox;
    if (!(fault_table[FAULT_STALE].services & 1U << message->tag.service))
        return;
    if (outbox->previous.device && outbox->previous.medium == message->medium &&
        faults_fire(device, FAULT_STALE, message)) {
        struct message stale = outbox->previous;
        stale.link = message->link;
        stale.faults = message->faults;
        outbox->previous = *message;
        *message = stale;
    } else {
        outbox->previous = *message;
    }
}

static void apply_corrupt(struct device *device, struct message *message)
{
    /* TCP delivers what it is given, so there the damage is the device's, within the PDU. */
    size_t skipped = message->medium == MEDIUM_MODBUS_TCP ? MBAP_HEADER_BYTES : 0;
    size_t length = payload_length(message);
    if (length <= skipped || !faults_fire(device, FAULT_CORRUPT, message))
        return;
    struct rng *rng = &device->faults.rng;
    uint64_t flips = 1 + rng_below(rng, 3);
    /* Each flip has a stretch of its own, so that none undoes another. */
    uint64_t stretch = 8 * (length - skipped) / flips;
    for (uint64_t i = 0; i < flips; i++) {
        uint64_t bit = i * stretch + rng_below(rng, stretch);
        payload(message)[skipped + bit / 8] ^= (uint8_t)(1U << bit % 8);
    }
}

static void damage(struct device *device, struct message *message)
{
    canopen_faults_damage(device, message);
    const struct fault_spec *fault = faults_fire(device, FAULT_REPLACE, message);
    if (fault) {
        resize(message, fault->length);
        message->can.remote = false;
        for (size_t i = 0; i < fault->length; i++)
            if (!fault->keep[i])
                payload(message)[i] = fault->bytes[i];
    }
    fault = faults_fire(device, FAULT_LENGTH, message);
    if (fault)
        resize(message, fault->number);
    apply_corrupt(device, message);
}

void outbox_transmit(struct device *device, struct message *message)
{
    struct world *world = device->world;
    fault_set silence = device->faults.kinds & FAULTS_THAT_SILENCE;
    message->faults |= silence;
    if (silence || (message->medium == MEDIUM_CAN && !device_is_on_can_bus(device)))
        message->lost = true;
    if (!message->lost)
        device->last_traffic = world_now(world);

    if (message->medium == MEDIUM_CAN) {
        if (!can_bus_queue(world->can, &device->port, message))
            world->counters[COUNTER_QUEUE_OVERFLOWS]++;
    } else if (message->lost) {
        world_publish(world, message);
    } else {
        modbus_net_transmit(world->modbus, device, message);
    }
}

static void transmit_copies(struct device *device, struct message *message)
{
    if (faults_fire(device, FAULT_DUPLICATE, message)) {
        struct message copy = *message;
        outbox_transmit(device, &copy);
    }
    outbox_transmit(device, message);
}

static struct parcel *wrap(struct device *device, const struct message *message)
{
    struct parcel *parcel = malloc(sizeof *parcel);
    if (parcel)
        *parcel = (struct parcel){.message = *message, .device = device};
    else
        device->world->counters[COUNTER_QUEUE_OVERFLOWS]++;
    return parcel;
}

static void reorder_or_transmit(struct device *device, struct message *message)
{
    struct outbox *outbox = &device->outbox;
    if (outbox->overtaken) {
        bool overtakes = fault_target_matches(&outbox->overtaken_by, message);
        transmit_copies(device, message);
        if (overtakes)
            outbox_release(device);
        return;
    }
    const struct fault_spec *fault = faults_fire(device, FAULT_REORDER, message);
    if (fault) {
        outbox->overtaken = wrap(device, message);
        /* The next of the same service overtakes it, whichever object it is about. */
        outbox->overtaken_by = fault->target;
        outbox->overtaken_by.has_index = false;
    } else {
        transmit_copies(device, message);
    }
}

static void unlist(struct parcel *parcel)
{
    timer_stop(&parcel->device->world->scheduler, &parcel->timer);
    *parcel->link = parcel->next;
    if (parcel->next)
        parcel->next->link = parcel->link;
    parcel->device->outbox.delayed_count--;
}

static void on_delay_over(void *context)
{
    struct parcel *parcel = context;
    unlist(parcel);
    reorder_or_transmit(parcel->device, &parcel->message);
    free(parcel);
}

static void delay(struct device *device, const struct message *message,
                  const struct fault_spec *fault)
{
    struct outbox *outbox = &device->outbox;
    if (outbox->delayed_count == OUTBOX_DELAYED_MAX) {
        device->world->counters[COUNTER_QUEUE_OVERFLOWS]++;
        return;
    }
    struct parcel *parcel = wrap(device, message);
    if (!parcel)
        return;
    parcel->next = outbox->delayed;
    if (parcel->next)
        parcel->next->link = &parcel->next;
    parcel->link = &outbox->delayed;
    outbox->delayed = parcel;
    outbox->delayed_count++;

    time_ns jitter = (time_ns)rng_below(&device->faults.rng, (uint64_t)fault->jitter + 1);
    parcel->timer = (struct timer){.fire = on_delay_over, .context = parcel};
    timer_set(&device->world->scheduler, &parcel->timer,
              world_now(device->world) + fault->time + jitter);
}

void outbox_send(struct device *device, struct message *message)
{
    apply_stale(device, message);
    if (!device->faults.kinds && !device->outbox.overtaken) {
        outbox_transmit(device, message);
        return;
    }
    /* What a silenced meter would have sent uses up no other fault's `times`. */
    if ((device->faults.kinds & FAULTS_THAT_SILENCE) || faults_fire(device, FAULT_DROP, message)) {
        message->lost = true;
        outbox_transmit(device, message);
        return;
    }
    damage(device, message);
    const struct fault_spec *fault = faults_fire(device, FAULT_DELAY, message);
    if (fault)
        delay(device, message, fault);
    else
        reorder_or_transmit(device, message);
}

void outbox_release(struct device *device)
{
    struct parcel *parcel = device->outbox.overtaken;
    if (!parcel)
        return;
    device->outbox.overtaken = NULL;
    transmit_copies(device, &parcel->message);
    free(parcel);
}

static void show_as_lost(struct parcel *parcel)
{
    struct message message = parcel->message;
    message.lost = true;
    world_publish(parcel->device->world, &message);
}

void outbox_show_held(struct device *device)
{
    if (device->outbox.overtaken)
        show_as_lost(device->outbox.overtaken);
    for (struct parcel *parcel = device->outbox.delayed; parcel; parcel = parcel->next)
        show_as_lost(parcel);
}

void outbox_discard(struct device *device)
{
    for (struct parcel *parcel = device->outbox.delayed, *next; parcel; parcel = next) {
        next = parcel->next;
        timer_stop(&device->world->scheduler, &parcel->timer);
        free(parcel);
    }
    free(device->outbox.overtaken);
    device->outbox = (struct outbox){0};
    can_bus_flush(device->world->can, &device->port);
}
