/* The faults that change the bytes of a frame on any medium. */
#include <string.h>

#include "sim/engine/faults/stages.h"
#include "sim/engine/world/modbus/net.h"
#include "sim/engine/world/world.h"

#define REFUSALS (FAULT_BIT(FAULT_ABORT) | FAULT_BIT(FAULT_EXCEPTION))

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

bool changes_meter(const struct device *device, const struct event *event)
{
    (void)device;
    static const struct fault_target sdo_reads = {.service = SERVICE_SDO, .only_reads = true};
    if (event->medium == MEDIUM_CAN)
        return !fault_target_matches(&sdo_reads, event);
    const struct modbus_function *function = modbus_function_find(event->tag.number);
    return function && function->action != MODBUS_READ;
}

/* A broadcast is not answered, so only one that writes does anything. */
bool has_effect(const struct device *device, const struct event *event)
{
    return event->medium == MEDIUM_CAN || changes_meter(device, event) ||
           !modbus_net_is_broadcast(device->world->modbus, event);
}

/* A refusal that `stale` only put off would come out on the next reply, and uncounted. */
bool has_previous_reply(const struct device *device, const struct event *event)
{
    const struct event *previous = &device->outbox.previous;
    return previous->device && previous->medium == event->medium && !(event->faults & REFUSALS);
}

void edit_stale(struct event *event, const struct fault *fault, struct rng *rng)
{
    (void)rng;
    struct event stale = fault->device->outbox.previous;
    stale.connection = event->connection;
    stale.faults = event->faults;
    *event = stale;
}

void edit_replace(struct event *event, const struct fault *fault, struct rng *rng)
{
    (void)rng;
    const struct fault_spec *spec = &fault->spec;
    resize(event, spec->length);
    event->can.remote = false;
    for (size_t i = 0; i < spec->length; i++)
        if (!spec->keep[i])
            payload(event)[i] = spec->bytes[i];
    if (spec->crc && event->medium == MEDIUM_MODBUS_RTU)
        event->length = modbus_crc_append(event->bytes, event->length);
}

void edit_length(struct event *event, const struct fault *fault, struct rng *rng)
{
    (void)rng;
    resize(event, fault->spec.number);
}

/* TCP delivers what it is given, so there the damage is the device's, within the PDU. */
static size_t spared_bytes(const struct event *event)
{
    return event->medium == MEDIUM_MODBUS_TCP ? MODBUS_MBAP_SIZE : 0;
}

bool has_data(const struct device *device, const struct event *event)
{
    (void)device;
    return event_length(event) > spared_bytes(event);
}

void edit_corrupt(struct event *event, const struct fault *fault, struct rng *rng)
{
    if (!has_data(fault->device, event))
        return;
    size_t spared = spared_bytes(event);
    uint64_t flips = 1 + rng_below(rng, 3);
    /* Each flip has a stretch of its own, so that none undoes another. */
    uint64_t stretch = 8 * (event_length(event) - spared) / flips;
    for (uint64_t i = 0; i < flips; i++) {
        uint64_t bit = i * stretch + rng_below(rng, stretch);
        payload(event)[spared + bit / 8] ^= (uint8_t)(1U << bit % 8);
    }
}
