/*
 * A meter in the world: the device, the circuit that it measures, its protocol and its faults.
 * Anybody may read the fields; they change through the functions.
 */
#ifndef PMSIM_ENGINE_WORLD_DEVICE_H
#define PMSIM_ENGINE_WORLD_DEVICE_H

#include "sim/device/canopen/canopen.h"
#include "sim/device/rawcan/rawcan.h"
#include "sim/engine/faults/device_faults.h"
#include "sim/engine/faults/outbox.h"
#include "sim/engine/world/can/bus.h"
#include "sim/engine/world/device_clock.h"
#include "waveforms/source.h"

#define DEVICE_NAME_MAX 47

/* All that a [meter] section says of one meter. */
struct device_spec {
    char name[DEVICE_NAME_MAX + 1];
    struct meter_config config;
    struct meter_memory memory;
    struct source_settings circuit;
};

struct device {
    char name[DEVICE_NAME_MAX + 1];
    size_t index;
    struct world *world;

    struct meter meter;
    struct source_settings circuit; /* as last set; a ramp may still be on its way there */
    struct source *source;
    struct canopen *canopen; /* NULL unless it is a -CPS meter */
    struct rawcan *rawcan;   /* NULL unless it is a -CAN meter */

    struct device_faults faults;
    struct outbox outbox;
    struct can_port port;
    struct device_clock clock;
    struct timer protocol_timer, metering_timer;
    time_ns next_update; /* of the readings, by its own clock */
    uint64_t samples_fed;
    time_ns last_traffic; /* when it last sent anything */
    unsigned filter_version;
    bool bus_off, frozen;
    double frozen_readings[METER_CHANNELS][READING_COUNT];
};

/* Brings the readings up to the present, and returns the meter's own time. */
time_ns device_refresh(struct device *device);

/* The same, and brings the source up to the present sample. Neither changes the run. */
void device_feed_to_present(struct device *device);

/* Powered and not hung. */
bool device_is_alive(const struct device *device);

/* Powered, at the bit rate of the bus, and not bus-off. */
bool device_is_on_can_bus(const struct device *device);

/* Whether it is an -MTCP meter with the key `listen`. */
static inline bool device_has_own_port(const struct device *device)
{
    return device->meter.config.modbus.listen[0] != '\0';
}

/* The LED that shows the state of its interface. */
enum led device_run_led(const struct device *device);

/* "off"; or else the NMT state, "set-up" or "on". */
const char *device_state_name(const struct device *device);

void device_power(struct device *device, bool on);
void device_emergency(struct device *device, struct emergency error);

/* All that it would keep through a loss of power now. */
struct meter_memory device_memory(struct device *device);

/* Before world_start only: replaces the presets and the stored settings. */
void device_restore(struct device *device, const struct meter_memory *memory);

/* Takes another configuration of the same model, and other settings and energies. */
bool device_reconfigure(struct device *device, const struct meter_config *config,
                        const struct meter_memory *memory, struct error *error);

/* Takes `circuit`, in which only `quantity` of `inputs` (a bit each) has been set. */
bool device_change_circuit(struct device *device, const struct source_settings *circuit,
                           enum source_quantity quantity, unsigned inputs, time_ns ramp,
                           struct error *error);

/* For the world. */

struct device *device_create(struct world *world, size_t index, const struct device_spec *spec,
                             struct error *error);
void device_destroy(struct device *device);
void device_start(struct device *device);

/* To be called when a fault of the whole meter begins or ends. */
void device_fault_changed(struct device *device, enum fault_kind kind);

#endif
