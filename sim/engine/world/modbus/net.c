/* Which meter is where: addresses, the baud rate of the line, and who may connect. */
#include <assert.h>
#include <stdlib.h>

#include "sim/base/memory.h"
#include "sim/engine/world/modbus/state.h"

/* Over TCP both mean "the device that I am connected to". */
#define UNIT_DIRECT_LOW 0
#define UNIT_DIRECT_HIGH 255

static void set_serial(struct modbus_net *net, struct modbus_serial serial)
{
    net->serial = serial;
    net->line.character = modbus_character_time(serial);
    net->line.silence = modbus_silence_time(serial);
}

struct modbus_net *modbus_net_create(struct world *world)
{
    struct modbus_net *net = memory_zeroed(1, sizeof *net);
    if (!net)
        return NULL;
    net->world = world;
    modbus_queue_init(&net->line, net);
    set_serial(net, (struct modbus_serial){.baud = 19200, .stop_bits = 1});
    return net;
}

void modbus_net_destroy(struct modbus_net *net)
{
    if (!net)
        return;
    assert(!net->links);
    modbus_queue_destroy(&net->line);
    free(net);
}

static const struct modbus_segment *segment_reached(const struct modbus_net *net,
                                                    enum modbus_framing framing)
{
    if (net->segments[framing].count > 0)
        return &net->segments[framing];
    return &net->segments[framing == MODBUS_RTU ? MODBUS_TCP : MODBUS_RTU];
}

static bool is_on_line(const struct device *device)
{
    return device->meter.config.model->interface == INTERFACE_MODBUS_RTU;
}

static bool can_hear(const struct modbus_net *net, const struct modbus_station *station)
{
    return device_is_alive(station->device) &&
           (!is_on_line(station->device) || station->serial.baud == net->serial.baud);
}

static bool is_for_all(const struct modbus_segment *segment, enum modbus_framing framing,
                       uint8_t unit)
{
    if (framing == MODBUS_RTU)
        return unit == MODBUS_BROADCAST;
    return segment->count == 1 && (unit == UNIT_DIRECT_LOW || unit == UNIT_DIRECT_HIGH);
}

struct device_set modbus_net_members(const struct modbus_net *net, enum modbus_framing framing)
{
    const struct modbus_segment *segment = segment_reached(net, framing);
    struct device_set members = {0};
    for (size_t i = 0; i < segment->count; i++)
        device_set_add(&members, segment->members[i]->device->index);
    return members;
}

struct device_set modbus_net_addressees(const struct modbus_net *net, enum modbus_framing framing,
                                        uint8_t unit)
{
    const struct modbus_segment *segment = segment_reached(net, framing);
    if (is_for_all(segment, framing, unit))
        return modbus_net_members(net, framing);
    struct device_set addressees = {0};
    for (const struct modbus_station *station = segment->at[unit]; station; station = station->next)
        device_set_add(&addressees, station->device->index);
    return addressees;
}

size_t modbus_net_listeners(const struct modbus_net *net, const struct device_set *addressees,
                            struct device *listeners[WORLD_DEVICES_MAX])
{
    size_t count = 0;
    for (size_t i = device_set_next(addressees, 0); i < WORLD_DEVICES_MAX;
         i = device_set_next(addressees, i + 1))
        if (can_hear(net, &net->stations[i]))
            listeners[count++] = net->stations[i].device;
    return count;
}

void modbus_net_warn_of_absence(struct modbus_net *net, enum modbus_framing framing, uint8_t unit)
{
    const struct modbus_segment *segment = segment_reached(net, framing);
    if (net->warned_of_absence || segment->count == 0 || segment->at[unit] ||
        is_for_all(segment, framing, unit))
        return;
    net->warned_of_absence = true;
    reporter_say(&net->world->options.reporter,
                 "warning: the master asks for Modbus unit %u, which no meter has; %s is at %u",
                 unit, segment->members[0]->device->name, segment->members[0]->address);
}

static void leave_address(struct modbus_segment *segment, struct modbus_station *station)
{
    struct modbus_station **place = &segment->at[station->address];
    while (*place != station)
        place = &(*place)->next;
    *place = station->next;
}

static void take_address(struct modbus_net *net, struct modbus_segment *segment,
                         struct modbus_station *station)
{
    station->address = station->device->meter.address;
    station->next = NULL;
    struct modbus_station **place = &segment->at[station->address];
    if (*place)
        reporter_say(&net->world->options.reporter,
                     "warning: %s and %s both have Modbus address %u, and both will answer",
                     (*place)->device->name, station->device->name, station->address);
    while (*place)
        place = &(*place)->next;
    *place = station;
}

/* The first meter at the line's baud rate sets its stop bits; with none left, the first of all. */
static void settle_line(struct modbus_net *net)
{
    const struct modbus_segment *segment = &net->segments[MODBUS_RTU];
    size_t leader = 0;
    while (leader < segment->count && segment->members[leader]->serial.baud != net->serial.baud)
        leader++;
    set_serial(net, segment->members[leader < segment->count ? leader : 0]->serial);
}

static void take_serial(struct modbus_net *net, struct modbus_station *station)
{
    const struct meter *meter = &station->device->meter;
    bool moved = station->serial.baud != meter->bitrate;
    station->serial = (struct modbus_serial){meter->bitrate, meter->stop_bits};
    settle_line(net);
    if (moved && meter->bitrate != net->serial.baud)
        reporter_say(&net->world->options.reporter,
                     "warning: %s is at %u baud on a line at %u, and hears nothing",
                     station->device->name, meter->bitrate, net->serial.baud);
}

static void power_on(struct modbus_net *net, struct device *device)
{
    struct modbus_segment *segment = &net->segments[modbus_framing_for(device->meter.config.model)];
    struct modbus_station *station = &net->stations[device->index];
    if (!station->device) {
        station->device = device;
        segment->members[segment->count++] = station;
        take_address(net, segment, station);
    } else if (station->address != device->meter.address) {
        leave_address(segment, station);
        take_address(net, segment, station);
    }
    if (is_on_line(device))
        take_serial(net, station);
}

static void power_off(struct modbus_net *net, const struct device *device)
{
    modbus_queue_drop_device(&net->line, device);
    for (struct modbus_link *link = net->links; link; link = link->next)
        modbus_queue_drop_device(&link->own_queue, device);
}

void modbus_net_route(struct modbus_net *net, struct device *device)
{
    if (device->meter.powered)
        power_on(net, device);
    else
        power_off(net, device);
    for (struct modbus_watcher *watcher = net->watchers; watcher; watcher = watcher->next)
        watcher->changed(watcher->context);
}

struct modbus_serial modbus_net_serial(const struct modbus_net *net)
{
    return net->serial;
}

/* The meters share a port, so any of them can refuse for all. */
bool modbus_net_admit(struct modbus_net *net, enum modbus_framing framing, enum origin origin)
{
    const struct modbus_segment *segment = segment_reached(net, framing);
    struct event attempt = {.kind = EVENT_CONNECT,
                            .medium = MEDIUM_MODBUS_TCP,
                            .origin = origin,
                            .fate = FATE_UNHEARD,
                            .addressees = modbus_net_members(net, framing),
                            .tag.service = SERVICE_MODBUS};
    for (size_t i = 0; i < segment->count; i++) {
        if (faults_fire(segment->members[i]->device, FAULT_REFUSE, &attempt)) {
            world_publish(net->world, &attempt);
            return false;
        }
    }
    return true;
}

static bool admits_nobody(const struct fault_spec *spec)
{
    return spec->kind == FAULT_REFUSE && !spec->target.has_index && spec->after == 0 &&
           spec->times == 0 && spec->chance >= 1;
}

bool modbus_net_refuses_all(const struct modbus_net *net, enum modbus_framing framing)
{
    const struct modbus_segment *segment = segment_reached(net, framing);
    for (size_t i = 0; i < segment->count; i++) {
        const struct device *device = segment->members[i]->device;
        for (const struct fault *fault = device->faults.first; fault; fault = fault->next)
            if (admits_nobody(&fault->spec))
                return true;
    }
    return false;
}

void modbus_net_watch(struct modbus_net *net, struct modbus_watcher *watcher)
{
    watcher->next = net->watchers;
    net->watchers = watcher;
}

void modbus_net_stop_watching(struct modbus_net *net, struct modbus_watcher *watcher)
{
    struct modbus_watcher **place = &net->watchers;
    while (*place && *place != watcher)
        place = &(*place)->next;
    if (*place)
        *place = watcher->next;
}
