/* Which meter is where: addresses, ports, and the baud rate of the line. */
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

bool modbus_net_can_hear(const struct modbus_net *net, const struct modbus_station *station)
{
    return device_is_alive(station->device) &&
           (!is_on_line(station->device) || station->serial.baud == net->serial.baud);
}

bool modbus_net_has_gateway(const struct modbus_net *net, enum modbus_framing framing)
{
    return framing == MODBUS_TCP && net->segments[MODBUS_TCP].count == 0 &&
           net->segments[MODBUS_RTU].count > 0;
}

static void add_to_reach(struct modbus_reach *reach, const struct device *device)
{
    device_set_add(&reach->meters, device->index);
    reach->count++;
}

/* Meters with ports of their own are at the shared port only if there are no others. */
struct modbus_reach modbus_net_reach(const struct modbus_net *net, const struct modbus_peer *peer)
{
    const struct modbus_segment *segment = segment_reached(net, peer->framing);
    if (!peer->meter)
        return segment->portless.count > 0 ? segment->portless : segment->all;
    struct modbus_reach own = {0};
    if (net->stations[peer->meter->index].device)
        add_to_reach(&own, peer->meter);
    return own;
}

bool modbus_net_is_broadcast(const struct modbus_net *net, const struct event *request)
{
    if (request->medium == MEDIUM_MODBUS_RTU)
        return request->bytes[0] == MODBUS_BROADCAST;
    if (request->bytes[MODBUS_MBAP_SIZE - 1] != MODBUS_BROADCAST ||
        !modbus_net_has_gateway(net, MODBUS_TCP))
        return false;
    /* Only a write can be broadcast, so any other request must be meant for a lone meter. */
    const struct modbus_function *function = modbus_function_find(request->tag.number);
    return net->segments[MODBUS_RTU].count > 1 || (function && function->action != MODBUS_READ);
}

static bool is_for_all(const struct modbus_net *net, enum modbus_framing framing, size_t meters,
                       uint8_t unit)
{
    if (unit == MODBUS_BROADCAST && (framing == MODBUS_RTU || modbus_net_has_gateway(net, framing)))
        return true;
    return framing == MODBUS_TCP && meters == 1 &&
           (unit == UNIT_DIRECT_LOW || unit == UNIT_DIRECT_HIGH);
}

struct device_set modbus_net_addressees(const struct modbus_net *net,
                                        const struct modbus_peer *peer, uint8_t unit)
{
    const struct modbus_reach reach = modbus_net_reach(net, peer);
    if (is_for_all(net, peer->framing, reach.count, unit))
        return reach.meters;
    struct device_set addressees = {0};
    const struct modbus_station *station = segment_reached(net, peer->framing)->at[unit];
    for (; station; station = station->next) {
        if (!device_set_has(&reach.meters, station->device->index))
            continue;
        device_set_add(&addressees, station->device->index);
        if (device_has_own_port(station->device))
            break;
    }
    return addressees;
}

void modbus_net_warn_of_absence(struct modbus_net *net, const struct modbus_peer *peer,
                                uint8_t unit)
{
    const struct modbus_reach reach = modbus_net_reach(net, peer);
    if (net->warned_of_absence || reach.count == 0)
        return;
    net->warned_of_absence = true;
    const struct modbus_station *first = &net->stations[device_set_next(&reach.meters, 0)];
    bool is_elsewhere = segment_reached(net, peer->framing)->at[unit];
    reporter_say(&net->world->options.reporter,
                 "warning: the master asks for Modbus unit %u, which no meter %shas; %s is at %u",
                 unit, is_elsewhere ? "at that port " : "", first->device->name, first->address);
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
    const struct device *rival = NULL;
    for (; *place; place = &(*place)->next)
        if (!rival && !device_has_own_port((*place)->device))
            rival = (*place)->device;
    if (rival && !device_has_own_port(station->device))
        reporter_say(&net->world->options.reporter,
                     "warning: %s and %s both have Modbus address %u, and both will answer",
                     rival->name, station->device->name, station->address);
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
    bool was_off = station->device;
    if (!was_off) {
        station->device = device;
        segment->members[segment->count++] = station;
        add_to_reach(&segment->all, device);
        if (!device_has_own_port(device))
            add_to_reach(&segment->portless, device);
        take_address(net, segment, station);
    } else if (station->address != device->meter.address) {
        leave_address(segment, station);
        take_address(net, segment, station);
    }
    if (is_on_line(device))
        take_serial(net, station);
    if (was_off)
        modbus_net_forget_connections(net, device);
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
    modbus_net_review(net);
}

void modbus_net_review(struct modbus_net *net)
{
    for (struct modbus_link *link = net->links; link; link = link->next)
        if (link->peer.reset)
            modbus_link_check_idle(link);
    for (struct modbus_watcher *watcher = net->watchers; watcher; watcher = watcher->next)
        watcher->changed(watcher->context);
}

struct modbus_serial modbus_net_serial(const struct modbus_net *net)
{
    return net->serial;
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
