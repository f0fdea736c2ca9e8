#include "sim/engine/world/can/device_can.h"

#include "sim/engine/faults/canopen_faults.h"
#include "sim/engine/world/world.h"

#define EMCY_RECOVERED_FROM_BUS_OFF 0x8140
#define ERROR_REGISTER_COMMUNICATION 0x11

/* More than all the TPDOs, three times over. */
#define TRANSMIT_QUEUE_MAX 64

static void on_send(void *context, const struct can_msg *msg, struct tag tag)
{
    struct device *device = context;
    struct event event = {.origin = ORIGIN_METER, .device = device, .tag = tag, .can = *msg};
    pipeline_send(device, &event);
}

void device_can_schedule(struct device *device)
{
    time_ns deadline = TIME_NEVER;
    if (device->meter.powered)
        deadline =
            device->canopen ? canopen_deadline(device->canopen) : rawcan_deadline(device->rawcan);
    timer_set(&device->world->scheduler, &device->protocol_timer,
              device_clock_when(&device->clock, deadline));
}

/* Any call of the protocol may have changed its deadline and what it listens to. */
static void follow_protocol(struct device *device)
{
    unsigned version =
        device->canopen ? canopen_filter_version(device->canopen) : device->meter.address;
    if (version != device->filter_version) {
        device->filter_version = version;
        can_bus_route(device->world->can, device);
    }
    device_can_schedule(device);
}

static void on_timer(void *context)
{
    struct device *device = context;
    time_ns own_now = device_refresh(device);
    if (device->canopen)
        canopen_tick(device->canopen, own_now);
    else
        rawcan_tick(device->rawcan, own_now);
    follow_protocol(device);
}

bool device_can_create(struct device *device)
{
    const struct can_sink sink = {on_send, device};
    device->protocol_timer = (struct timer){.fire = on_timer, .context = device};
    /* With instant timing nothing waits for the bus, so no burst of delayed frames may be cut. */
    device->port.queue_max =
        device->world->options.wire_timing ? TRANSMIT_QUEUE_MAX : 2 * OUTBOX_DELAYED_MAX;
    if (device->meter.config.model->interface == INTERFACE_CANOPEN)
        device->canopen = canopen_create(&device->meter, sink);
    else
        device->rawcan = rawcan_create(&device->meter, sink);
    return device->canopen || device->rawcan;
}

void device_can_destroy(struct device *device)
{
    timer_stop(&device->world->scheduler, &device->protocol_timer);
    if (device->canopen)
        canopen_destroy(device->canopen);
    if (device->rawcan)
        rawcan_destroy(device->rawcan);
}

void device_can_restart(struct device *device)
{
    if (device->meter.powered && device->canopen)
        canopen_start(device->canopen, device_refresh(device));
    else if (device->meter.powered)
        rawcan_start(device->rawcan);
    can_bus_route(device->world->can, device);
    follow_protocol(device);
}

bool device_is_on_can_bus(const struct device *device)
{
    return device->meter.powered && !device->bus_off &&
           device->meter.bitrate == can_bus_bitrate(device->world->can);
}

void device_emergency(struct device *device, struct emergency error)
{
    if (!device->meter.powered || !device->canopen)
        return;
    canopen_emergency(device->canopen, error, device_refresh(device));
    follow_protocol(device);
}

void device_can_bus_off_changed(struct device *device)
{
    struct can_bus *bus = device->world->can;
    bool bus_off = device->faults.kinds & FAULT_BIT(FAULT_BUS_OFF);
    if (bus_off == device->bus_off)
        return;
    device->bus_off = bus_off;
    can_bus_route(bus, device);
    if (!device->meter.powered)
        return;

    const struct event report = {
        .origin = ORIGIN_METER,
        .device = device,
        .faults = FAULT_BIT(FAULT_BUS_OFF),
        .can = {.error = true,
                .length = CAN_MSG_DATA_MAX,
                .id = bus_off ? CAN_MSG_ERROR_BUS_OFF | CAN_MSG_ERROR_BUS | CAN_MSG_ERROR_PROTOCOL
                              : CAN_MSG_ERROR_RESTARTED}};
    if (bus_off)
        can_bus_flush(bus, &device->port);
    can_bus_queue(bus, &device->port, &report);
    if (!bus_off)
        device_emergency(device,
                         (struct emergency){.code = EMCY_RECOVERED_FROM_BUS_OFF,
                                            .error_register = ERROR_REGISTER_COMMUNICATION});
}

static void receive(struct device *device, struct event *event)
{
    if (event->tag.service != SERVICE_NONE)
        event->faults |= device->faults.kinds & FAULTS_THAT_SILENCE;
    if (!device_is_alive(device) || !device_is_on_can_bus(device))
        return;
    const struct fault_decision decision = pipeline_hear(device, event);
    if (decision.ignored)
        return;

    if (event->tag.service != SERVICE_NONE)
        event->fate = FATE_DELIVERED;
    time_ns own_now = device_refresh(device);
    bool well_formed = true;
    if (device->rawcan)
        well_formed = rawcan_receive(device->rawcan, &event->can, own_now);
    else if (decision.refusal)
        canopen_faults_refuse(device, &decision, event, own_now);
    else
        well_formed = canopen_receive(device->canopen, &event->can, own_now);
    device->world->counters[COUNTER_MALFORMED] += !well_formed;
    follow_protocol(device);
}

void device_can_hear(struct device *device, struct event *event)
{
    const struct tag label = event->tag;
    const struct tag raw = {.service = SERVICE_RAW_CAN};
    const struct tag request =
        device->canopen ? canopen_classify_request(device->canopen, &event->can) : raw;
    bool listens = false;
    if (device->meter.powered && event->fate != FATE_LOST) {
        event->tag = device->canopen ? canopen_classify(device->canopen, &event->can) : raw;
        listens = event->tag.service != SERVICE_NONE;
        receive(device, event);
    }
    if (request.service != SERVICE_NONE)
        device_set_add(&event->addressees, device->index);

    /* A frame keeps the label of its sender, or else of the first meter that listened for it. */
    event->tag = event->device || request.service == SERVICE_NONE ? label : request;
    if (listens && !event->device)
        event->device = device;
}
