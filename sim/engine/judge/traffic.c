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
    traffic->for_nobody += first == WORLD_DEVICES_MAX && !request->retransmitted;
    if (request->tag.service == SERVICE_SYNC && !request->retransmitted)
        beat(&traffic->sync, request->time);
    for (size_t i = first; i < WORLD_DEVICES_MAX;
         i = device_set_next(&request->addressees, i + 1)) {
        struct meter_traffic *meter = &traffic->meters[i];
        if (request->tag.service == SERVICE_GUARD && !request->retransmitted)
            beat(&meter->guarding, request->time);
        /* One that has waited for an acknowledgement was counted as unheard then. */
        meter->unheard -= request->retransmitted && meter->unheard > 0;
        if (request->fate != FATE_DELIVERED)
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

void traffic_see(struct traffic *traffic, const struct event *event)
{
    if (event->kind != EVENT_FRAME || (event->fate == FATE_LOST && event->origin != ORIGIN_MASTER))
        return;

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

static void write_modbus(const struct world *world, struct buffer *out)
{
    const struct modbus_tally *tally = modbus_net_tally(world->modbus);
    for (size_t i = MODBUS_LOSS_NONE + 1; i < MODBUS_LOSS_COUNT; i++)
        if (tally->lost[i] > 0)
            buffer_printf(out, "  %" PRIu64 " x a request was lost, as %s\n", tally->lost[i],
                          modbus_loss_causes[i]);
    if (world_has_interface(world, INTERFACE_MODBUS_TCP) || tally->connections > 0)
        buffer_printf(out,
                      "  connections: %" PRIu64 " opened, at most %zu at once, %" PRIu64
                      " ended by a meter, %" PRIu64 " refused\n",
                      tally->connections, tally->most_open, tally->ended, tally->refused);
    double peak = modbus_net_peak_load(world->modbus);
    if (world_has_interface(world, INTERFACE_MODBUS_RTU))
        buffer_printf(out, "  peak RS-485 line load: %.1f %% of %u baud over a second%s\n",
                      100 * peak, modbus_net_serial(world->modbus).baud,
                      peak > 1 && !world->options.wire_timing ? ", more than a real line can carry"
                                                              : "");
}

void traffic_write_wires(const struct traffic *traffic, const struct world *world,
                         struct buffer *out)
{
    for (size_t i = 0; i < world->device_count; i++)
        write_rhythm(&traffic->meters[i].guarding, "guarding period of ", world->devices[i]->name,
                     out);
    write_rhythm(&traffic->sync, "SYNC period", "", out);
    write_modbus(world, out);
}
