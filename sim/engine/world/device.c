/* A device's life, power and settings. Its other halves are device_feed.c and device_can.c. */
#include "sim/engine/world/device.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "sim/engine/world/can/device_can.h"
#include "sim/engine/world/device_feed.h"
#include "sim/engine/world/modbus/net.h"
#include "sim/engine/world/world.h"

/* How long the RUN LED of an RS-485 meter flickers after a frame. */
#define TRAFFIC_FLICKER_NS (500 * NS_PER_MS)

static bool is_can(const struct device *device)
{
    return model_is_can(device->meter.config.model);
}

static bool on_save(void *context)
{
    const struct meter_store *store = &((struct world *)context)->store;
    return !store->save || store->save(store->context);
}

struct device *device_create(struct world *world, size_t index, const struct device_spec *spec,
                             struct error *error)
{
    struct device *device = memory_zeroed(1, sizeof *device);
    if (!device) {
        error_set(error, "out of memory");
        return NULL;
    }
    memcpy(device->name, spec->name, sizeof device->name);
    device->index = index;
    device->world = world;
    device->circuit = spec->circuit;
    device->last_traffic = -TRAFFIC_FLICKER_NS;
    device->faults.rng = rng_stream(world->options.seed, 2 * index);
    meter_init(&device->meter, &spec->config, &spec->memory, (struct meter_store){on_save, world});
    device_feed_init(device);

    uint64_t noise_seed = rng_stream(world->options.seed, 2 * index + 1).state;
    device->source =
        source_create(&spec->circuit, meter_config_scale(&spec->config), noise_seed, error);
    if (device->source && (!is_can(device) || device_can_create(device)))
        return device;
    if (device->source)
        error_set(error, "out of memory");
    device_destroy(device);
    return NULL;
}

void device_destroy(struct device *device)
{
    timer_stop(&device->world->scheduler, &device->metering_timer);
    outbox_discard(device);
    faults_destroy(device);
    device_can_destroy(device);
    if (device->source)
        source_destroy(device->source);
    free(device);
}

static void follow_power(struct device *device)
{
    device_feed_restart(device);
    if (is_can(device))
        device_can_restart(device);
    else
        modbus_net_route(device->world->modbus, device);
}

void device_start(struct device *device)
{
    meter_power_on(&device->meter, 0);
    device_feed_warm_up(device);
    follow_power(device);
}

void device_power(struct device *device, bool on)
{
    if (on == device->meter.powered)
        return;
    device_feed_to_present(device);
    if (on) {
        meter_power_on(&device->meter, device_refresh(device));
        faults_review(device);
    } else {
        meter_power_off(&device->meter, device_refresh(device));
        outbox_show_held(device);
        outbox_discard(device);
    }
    follow_power(device);
}

bool device_is_alive(const struct device *device)
{
    return device->meter.powered && !(device->faults.kinds & FAULT_BIT(FAULT_HANG));
}

enum led device_run_led(const struct device *device)
{
    if (!device->meter.powered)
        return LED_OFF;
    if (device->canopen)
        return canopen_run_led(device->canopen);
    if (device->rawcan && !device_is_on_can_bus(device))
        return LED_ON;
    if (device->rawcan)
        return device->meter.setup_mode ? LED_BLINKING_FAST : LED_BLINKING;
    bool traffic = world_now(device->world) - device->last_traffic < TRAFFIC_FLICKER_NS;
    return traffic ? LED_BLINKING_FAST : LED_ON;
}

const char *device_state_name(const struct device *device)
{
    if (!device->meter.powered)
        return "off";
    if (device->canopen)
        return nmt_state_name(canopen_state(device->canopen));
    return device->meter.setup_mode ? "set-up" : "on";
}

struct meter_memory device_memory(struct device *device)
{
    device_refresh(device);
    return meter_memory(&device->meter);
}

void device_restore(struct device *device, const struct meter_memory *memory)
{
    assert(!device->world->started);
    meter_set_memory(&device->meter, memory);
}

bool device_reconfigure(struct device *device, const struct meter_config *config,
                        const struct meter_memory *memory, struct error *error)
{
    struct meter *meter = &device->meter;
    if (strcmp(config->modbus.listen, meter->config.modbus.listen) != 0)
        return error_set(error,
                         "a meter keeps its port for the whole run; put 'listen' in [meter]");
    device_feed_to_present(device);
    if (!meter_store_settings(meter, &memory->settings))
        return error_set(error, "the settings of %s cannot be stored", device->name);
    meter_set_config(meter, config);
    source_set_scale(device->source, meter_config_scale(config));
    if (!is_can(device))
        modbus_net_review(device->world->modbus);

    /* A counter holds more digits than its reading, so only those that differ are written. */
    const struct meter_memory present = meter_memory(meter);
    for (size_t channel = 0; channel < METER_CHANNELS; channel++)
        for (size_t i = 0; i < ENERGY_COUNT; i++)
            if (memory->energy[channel][i] != present.energy[channel][i])
                meter_set_energy(meter, channel, (enum reading)(READING_KWH + i),
                                 memory->energy[channel][i]);
    return true;
}

static void follow_clock_faults(struct device *device)
{
    double gain = 0;
    for (const struct fault *fault = device->faults.first; fault; fault = fault->next)
        if (fault->spec.kind == FAULT_CLOCK)
            gain = fault->spec.value;
    device_clock_set_gain(&device->clock, gain, world_now(device->world));
    device_feed_schedule(device);
    if (is_can(device))
        device_can_schedule(device);
}

void device_fault_changed(struct device *device, enum fault_kind kind)
{
    if (kind == FAULT_FREEZE || kind == FAULT_FORCE)
        device_feed_faults_changed(device);
    else if (kind == FAULT_CLOCK)
        follow_clock_faults(device);
    else if (kind == FAULT_BUS_OFF)
        device_can_bus_off_changed(device);
    else if (kind == FAULT_REFUSE)
        modbus_net_review(device->world->modbus);
}
