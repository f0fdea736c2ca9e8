/*
 * Samples are made late: when somebody looks at the readings after a whole second, when the circuit
 * changes, and shortly before each second ends. As neither the source nor the core minds how they
 * are cut into blocks, the readings are those of a converter that never pauses.
 */
#include "sim/engine/world/device_feed.h"

#include <string.h>

#include "sim/engine/world/world.h"

#define NS_PER_SAMPLE (NS_PER_S / METERING_RATE_HZ)
_Static_assert(NS_PER_S % METERING_RATE_HZ == 0, "a sample lasts whole nanoseconds");

/*
 * The meters take turns over the end of the second, so that a request never waits for more than a
 * few of them, and little is left to do when they all send their new readings at once.
 */
#define FEED_TURNS 16
#define FEED_TURN_NS (5 * NS_PER_MS)

static void pump(struct device *device, uint64_t count)
{
    struct source_buffer buffer;
    while (count > 0) {
        struct metering_block block = source_read(device->source, &buffer, count);
        meter_feed(&device->meter, block);
        count -= block.count;
    }
}

static void feed_until(struct device *device, time_ns own_time)
{
    uint64_t count = (uint64_t)(own_time / NS_PER_SAMPLE) - device->samples_fed;
    device->samples_fed += count;
    if (device->meter.powered)
        pump(device, count);
    else
        source_skip(device->source, count);
}

static void force(struct meter *meter, const struct fault_spec *spec)
{
    if (!spec->all_readings) {
        meter->readings[spec->channel][spec->reading] = spec->value;
        return;
    }
    for (size_t channel = 0; channel < meter->config.model->channels; channel++)
        for (size_t reading = 0; reading < READING_COUNT; reading++)
            meter->readings[channel][reading] = spec->value;
}

static void overlay_faults(struct device *device)
{
    struct meter *meter = &device->meter;
    if (device->frozen)
        memcpy(meter->readings, device->frozen_readings, sizeof meter->readings);
    for (const struct fault *fault = device->faults.first; fault; fault = fault->next)
        if (fault->spec.kind == FAULT_FORCE)
            force(meter, &fault->spec);
}

time_ns device_refresh(struct device *device)
{
    time_ns own_now = device_clock_read(&device->clock, world_now(device->world));
    for (; device->next_update <= own_now; device->next_update += NS_PER_S) {
        feed_until(device, device->next_update);
        meter_update(&device->meter);
    }
    if (device->faults.kinds & (FAULT_BIT(FAULT_FREEZE) | FAULT_BIT(FAULT_FORCE)))
        overlay_faults(device);
    return own_now;
}

void device_feed_to_present(struct device *device)
{
    feed_until(device, device_refresh(device));
}

static void schedule_before(struct device *device, time_ns update)
{
    time_ns lead = (time_ns)(1 + device->index % FEED_TURNS) * FEED_TURN_NS;
    time_ns due = update == TIME_NEVER ? TIME_NEVER : update - lead;
    timer_set(&device->world->scheduler, &device->metering_timer,
              device_clock_when(&device->clock, due));
}

void device_feed_schedule(struct device *device)
{
    schedule_before(device, device->next_update);
}

static void on_timer(void *context)
{
    struct device *device = context;
    device_feed_to_present(device);
    schedule_before(device, device->next_update + NS_PER_S);
}

void device_feed_init(struct device *device)
{
    device->next_update = TIME_NEVER;
    device->metering_timer = (struct timer){.fire = on_timer, .context = device};
}

void device_feed_warm_up(struct device *device)
{
    struct meter_memory memory = meter_memory(&device->meter);
    pump(device, METERING_RATE_HZ);
    meter_update(&device->meter);
    source_rewind(device->source);
    meter_set_memory(&device->meter, &memory);
}

void device_feed_restart(struct device *device)
{
    time_ns own_now = device_clock_read(&device->clock, world_now(device->world));
    device->next_update = device->meter.powered ? own_now + NS_PER_S : TIME_NEVER;
    device_feed_schedule(device);
}

void device_feed_faults_changed(struct device *device)
{
    bool frozen = device->faults.kinds & FAULT_BIT(FAULT_FREEZE);
    meter_show_readings(&device->meter);
    if (frozen && !device->frozen)
        memcpy(device->frozen_readings, device->meter.readings, sizeof device->frozen_readings);
    device->frozen = frozen;
    overlay_faults(device);
}

bool device_change_circuit(struct device *device, const struct source_settings *circuit,
                           enum source_quantity quantity, unsigned inputs, time_ns ramp,
                           struct error *error)
{
    time_ns now = world_now(device->world);
    time_ns own_ramp =
        device_clock_read(&device->clock, now + ramp) - device_clock_read(&device->clock, now);
    device_feed_to_present(device);
    if (!source_change(device->source, circuit, quantity, inputs,
                       (uint64_t)(own_ramp / NS_PER_SAMPLE), error))
        return false;
    device->circuit = *circuit;
    return true;
}
