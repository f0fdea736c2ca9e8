#include "sim/engine/world/world.h"

#include <assert.h>
#include <stdlib.h>
#include <strings.h>

#include "sim/base/memory.h"
#include "sim/device/meter/switches.h"
#include "sim/engine/world/modbus/net.h"

const char *const counter_names[COUNTER_COUNT] = {
    [COUNTER_CAN_FRAMES] = "can_frames", [COUNTER_MODBUS_FRAMES] = "modbus_frames",
    [COUNTER_MALFORMED] = "malformed",   [COUNTER_QUEUE_OVERFLOWS] = "queue_overflows",
    [COUNTER_UNREAD] = "unread",         [COUNTER_CLIENTS_REFUSED] = "clients_refused",
};

struct world *world_create(const struct world_options *options)
{
    struct world *world = memory_zeroed(1, sizeof *world);
    if (!world)
        return NULL;
    world->options = *options;
    world->can = can_bus_create(world);
    world->modbus = modbus_net_create(world);
    if (!world->can || !world->modbus) {
        world_destroy(world);
        return NULL;
    }
    return world;
}

void world_destroy(struct world *world)
{
    if (!world)
        return;
    if (world->modbus)
        modbus_net_destroy(world->modbus);
    for (size_t i = 0; i < world->device_count; i++)
        device_destroy(world->devices[i]);
    can_bus_destroy(world->can);
    free(world);
}

struct device *world_add(struct world *world, const struct device_spec *spec, struct error *error)
{
    assert(!world->started);
    if (world->device_count == WORLD_DEVICES_MAX) {
        error_set(error, "more than %d meters; run them in several processes", WORLD_DEVICES_MAX);
        return NULL;
    }
    struct device *device = device_create(world, world->device_count, spec, error);
    if (!device)
        return NULL;
    world->devices[world->device_count++] = device;
    if (world->options.bitrate == 0 && model_is_can(spec->config.model))
        world->options.bitrate = switches_bitrate(&spec->config, &spec->memory.settings);
    return device;
}

void world_start(struct world *world)
{
    assert(!world->started);
    world->started = true;
    for (size_t i = 0; i < world->device_count; i++)
        device_start(world->devices[i]);
}

bool world_has_interface(const struct world *world, enum model_interface interface)
{
    for (size_t i = 0; i < world->device_count; i++)
        if (world->devices[i]->meter.config.model->interface == interface)
            return true;
    return false;
}

void world_observe(struct world *world, struct observer *observer)
{
    assert(!world->calling_back);
    observer->next = world->observers;
    world->observers = observer;
}

void world_stop_observing(struct world *world, struct observer *observer)
{
    assert(!world->calling_back);
    struct observer **link = &world->observers;
    while (*link && *link != observer)
        link = &(*link)->next;
    if (*link)
        *link = observer->next;
}

void world_publish(struct world *world, struct event *event)
{
    assert(!world->calling_back);
    event->time = world_now(world);
    if (event_is_on_wire(event))
        world->counters[event->medium == MEDIUM_CAN ? COUNTER_CAN_FRAMES : COUNTER_MODBUS_FRAMES]++;
    world->calling_back = true;
    for (struct observer *observer = world->observers; observer; observer = observer->next)
        observer->see(observer->context, event);
    world->calling_back = false;
}
