/*
 * The clock, the buses and the meters on them.
 *
 * A world reads no clock and touches no descriptor. Its driver moves `scheduler` on, by the wall
 * clock or as fast as it can, and the same inputs at the same times give the same run.
 * Anybody may read the fields.
 */
#ifndef PMSIM_ENGINE_WORLD_WORLD_H
#define PMSIM_ENGINE_WORLD_WORLD_H

#include "sim/engine/world/device.h"

struct modbus_net;

struct world_options {
    bool wire_timing; /* frames and characters take their true time */
    uint32_t bitrate; /* of the CAN bus; 0 for that of the first CAN meter */
    uint64_t seed;
    struct reporter reporter;
};

/* Sees every event, of any kind and fate. It may set timers, and change nothing else. */
struct observer {
    void (*see)(void *context, const struct event *event);
    void *context;
    struct observer *next;
};

/* What went by, and what was let go. Transports add to these too. */
enum counter {
    COUNTER_CAN_FRAMES,
    COUNTER_MODBUS_FRAMES,
    COUNTER_MALFORMED,       /* frames and lines that made no sense */
    COUNTER_QUEUE_OVERFLOWS, /* frames that found a transmit queue full */
    COUNTER_UNREAD,          /* frames that a client was too slow to take */
    COUNTER_CLIENTS_REFUSED,
    COUNTER_COUNT
};

/* As `status` names them: "can_frames", ... */
extern const char *const counter_names[COUNTER_COUNT];

struct world {
    struct world_options options;
    struct scheduler scheduler;
    struct can_bus *can;
    struct modbus_net *modbus;
    struct device *devices[WORLD_DEVICES_MAX];
    size_t device_count;
    struct observer *observers;
    bool started;
    bool calling_back; /* an observer, a CAN port or a Modbus peer, none of which may send */
    uint64_t counters[COUNTER_COUNT];

    /* Called when a meter stores a setting, before it acknowledges. Whoever keeps state sets it. */
    struct meter_store store;
};

/* NULL without memory. */
struct world *world_create(const struct world_options *options);
void world_destroy(struct world *world);

/* Before world_start only. What the circuit points to must outlive the world. */
struct device *world_add(struct world *world, const struct device_spec *spec, struct error *error);

/* Powers the meters at time 0, with readings that are valid already. */
void world_start(struct world *world);

bool world_has_interface(const struct world *world, enum model_interface interface);

void world_observe(struct world *world, struct observer *observer);
void world_stop_observing(struct world *world, struct observer *observer);

/* Stamps an event with the time, counts it and shows it to the observers. */
void world_publish(struct world *world, struct event *event);

static inline time_ns world_now(const struct world *world)
{
    return world->scheduler.now;
}

#endif
