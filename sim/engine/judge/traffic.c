#include "sim/engine/judge/traffic.h"

#include <inttypes.h>

#include "sim/device/canopen/sdo_frame.h"
#include "sim/engine/world/modbus/net.h"

static void beat(struct rhythm *rhythm, time_ns now)
{
    time_ns interval = now - rhythm->last;
    if (rhythm->count == 0)
        *rhythm = (struct rhythm){.first = now, .shortest = TIME_NEVER};
    if (rhythm->count++ > 0) {
        rhythm->shortest = time_earlier(rhythm->shortest, interval);
        rhythm->longest = time_later(rhythm->longest, interval);
    }
    rhythm->last = now;
}

static bool wants_reply(const struct event *request)
{
    switch (request->tag.service) {
    case SERVICE_SDO:
        return sdo_command(&request->can) != SDO_ABORT;
    case SERVICE_MODBUS:
        return request->medium == MEDIUM_MODBUS_TCP || request->bytes[0] != MODBUS_BROADCAST;
    default:
        return request->tag.service != SERVICE_NMT && request->tag.service != SERVICE_SYNC;
    }
}

static void see_request(struct traffic *traffic, const struct event *request)
{
    size_t first = device_set_next(&request->addressees, 0);
    traffic->for_nobody += first == WORLD_DEVICES_MAX;
    if (request->tag.service == SERVICE_SYNC)
        beat(&traffic->sync, request->time);
    for (size_t i = first; i < WORLD_DEVICES_MAX;
         i = device_set_next(&request->addressees, i + 1)) {
        struct meter_traffic *meter = &traffic->meters[i];
        if (request->tag.service == SERVICE_GUARD)
            beat(&meter->guarding, request->time);
        if (request->fate == FATE_UNHEARD)
            meter->unheard++;
        else if (wants_reply(request))
            meter->owed[request->tag.service]++;
    }
}

static void see_reply(struct traffic *traffic, const struct event *reply)
{
    struct meter_traffic *meter = &traffic->meters[reply->device->index];
    bool is_copy = meter->awaits_copy && reply->faults & FAULT_BIT(FAULT_DUPLICATE);
    meter->awaits_copy = !is_copy && reply->faults & FAULT_BIT(FAULT_DUPLICATE);
    uint64_t *owed = &meter->owed[reply->tag.service];
    if (*owed > 0 && !is_copy && !traffic->script_spoke_last &&
        !(reply->faults & FAULT_BIT(FAULT_ECHO)))
        --*owed;
}

static bool is_of_script(struct traffic *traffic, const struct event *event)
{
    uint32_t *known = traffic->connections.of_script;
    const size_t room = COUNT_OF(traffic->connections.of_script);
    if (event->origin == ORIGIN_SCRIPT && event->kind == EVENT_CONNECT)
        known[traffic->connections.script_count++ % room] = event->connection;
    for (size_t i = 0; event->origin == ORIGIN_METER && i < room; i++)
        if (known[i] == event->connection)
            return true;
    return event->origin == ORIGIN_SCRIPT;
}

static void see_connection(struct traffic *traffic, const struct event *event)
{
    if (is_of_script(traffic, event))
        return;
    if (event->kind == EVENT_DISCONNECT) {
        traffic->connections.open -= traffic->connections.open > 0;
        traffic->connections.ended_by_meter += event->origin == ORIGIN_METER;
    } else if (event->fate == FATE_UNHEARD) {
        traffic->connections.refused++;
    } else {
        traffic->connections.opened++;
        if (++traffic->connections.open > traffic->connections.most)
            traffic->connections.most = traffic->connections.open;
    }
}

/* A frame takes its characters, and the silence that ends it. */
static void load_line(struct traffic *traffic, const struct world *world, const struct event *event)
{
    struct modbus_serial serial = modbus_net_serial(world->modbus);
    time_ns length =
        (time_ns)event->length * modbus_character_time(serial) + modbus_silence_time(serial);
    bus_load_add(&traffic->line, event->time, (unsigned)(length / NS_PER_US));
}

void traffic_see(struct traffic *traffic, const struct world *world, const struct event *event)
{
    if (event->kind != EVENT_FRAME)
        see_connection(traffic, event);
    if (!event_is_on_wire(event))
        return;
    if (event->medium == MEDIUM_MODBUS_RTU && !(event->faults & FAULT_BIT(FAULT_ECHO)))
        load_line(traffic, world, event);
    if (event->origin == ORIGIN_METER)
        see_reply(traffic, event);
    else
        traffic->script_spoke_last = event->origin == ORIGIN_SCRIPT;
    if (event->origin == ORIGIN_MASTER && !event->can.error)
        see_request(traffic, event);
}

static uint64_t count_unanswered(const struct meter_traffic *meter)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < SERVICE_COUNT; i++)
        sum += meter->owed[i];
    return sum;
}

static void write_counts(const struct traffic *traffic, const struct world *world, bool heard,
                         struct buffer *out)
{
    buffer_printf(out, "  requests %s:", heard ? "unanswered" : "unheard");
    size_t empty = out->length;
    for (size_t i = 0; i < world->device_count; i++) {
        uint64_t count = heard ? count_unanswered(&traffic->meters[i]) : traffic->meters[i].unheard;
        if (count > 0)
            buffer_printf(out, "\n    %" PRIu64 " x %s", count, world->devices[i]->name);
    }
    if (!heard && traffic->for_nobody > 0)
        buffer_printf(out, "\n    %" PRIu64 " x for no meter", traffic->for_nobody);
    buffer_add(out, out->length == empty ? " none\n" : "\n");
}

void traffic_write_requests(const struct traffic *traffic, const struct world *world,
                            struct buffer *out)
{
    write_counts(traffic, world, true, out);
    write_counts(traffic, world, false, out);
}

static void write_rhythm(const struct rhythm *rhythm, const char *what, const char *whose,
                         struct buffer *out)
{
    if (rhythm->count < 2)
        return;
    buffer_printf(out, "  %s%s: %.1f ms, from %.1f to %.1f ms over %" PRIu64 " intervals\n", what,
                  whose,
                  (double)(rhythm->last - rhythm->first) / NS_PER_MS / (double)(rhythm->count - 1),
                  (double)rhythm->shortest / NS_PER_MS, (double)rhythm->longest / NS_PER_MS,
                  rhythm->count - 1);
}

static void write_connections(const struct traffic *traffic, struct buffer *out)
{
    buffer_printf(out,
                  "  connections: %" PRIu64 " opened, at most %" PRIu64 " at once, %" PRIu64
                  " ended by a meter, %" PRIu64 " refused\n",
                  traffic->connections.opened, traffic->connections.most,
                  traffic->connections.ended_by_meter, traffic->connections.refused);
}

void traffic_write_wires(const struct traffic *traffic, const struct world *world,
                         struct buffer *out)
{
    for (size_t i = 0; i < world->device_count; i++)
        write_rhythm(&traffic->meters[i].guarding, "guarding period of ", world->devices[i]->name,
                     out);
    write_rhythm(&traffic->sync, "SYNC period", "", out);
    if (world_has_interface(world, INTERFACE_MODBUS_TCP) || traffic->connections.opened > 0)
        write_connections(traffic, out);
    if (!world_has_interface(world, INTERFACE_MODBUS_RTU))
        return;
    double peak = (double)traffic->line.peak_bits * NS_PER_US / NS_PER_S;
    buffer_printf(out, "  peak RS-485 line load: %.1f %% of %u baud over a second%s\n", 100 * peak,
                  modbus_net_serial(world->modbus).baud,
                  peak > 1 && !world->options.wire_timing ? ", more than a real line can carry"
                                                          : "");
}
