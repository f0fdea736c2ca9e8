#include "sim/cli/explore/habits.h"

#include "sim/device/rawcan/frames.h"

#define RAW_CAN_FUNCTION_BITS 0x1F000000U

static enum model_interface interface_of(const struct event *event)
{
    if (event->medium == MEDIUM_CAN)
        return event->can.extended ? INTERFACE_RAW_CAN : INTERFACE_CANOPEN;
    return event->medium == MEDIUM_MODBUS_TCP ? INTERFACE_MODBUS_TCP : INTERFACE_MODBUS_RTU;
}

static bool is_same(const struct exchange *a, const struct exchange *b)
{
    return a->kind == b->kind && a->meter == b->meter && a->tag.service == b->tag.service &&
           a->tag.index == b->tag.index && a->tag.sub == b->tag.sub &&
           a->tag.number == b->tag.number && a->can_id == b->can_id;
}

/* A PDO that was asked for, and a raw CAN value that was polled, are replies too. */
static bool answers(const struct event *event, const struct exchange *request)
{
    if (request->kind != EXCHANGE_REQUEST || request->meter != event->device->index ||
        request->tag.service != event->tag.service)
        return false;
    if (event->tag.service == SERVICE_RAW_CAN)
        return rawcan_function_of(&event->can) != RAWCAN_DATA || event->can.id == request->can_id;
    return event->tag.service != SERVICE_PDO || event->tag.number == request->tag.number;
}

static void note_site(struct habits *habits, size_t exchange)
{
    const struct site site = {exchange, habits->latest > 0 ? habits->latest - 1 : EXCHANGES_MAX,
                              habits->exchanges[exchange].count};
    habits->latest = exchange + 1;
    /* The second of anything is a site: only then has the master an old value to fall back on. */
    for (size_t i = 0; i < habits->site_count && site.skip > 1; i++)
        if (habits->sites[i].exchange == exchange && habits->sites[i].previous == site.previous)
            return;
    if (habits->site_count < SITES_MAX)
        habits->sites[habits->site_count++] = site;
    else
        habits->overflowed = true;
}

static void note(struct habits *habits, enum exchange_kind kind, size_t meter,
                 const struct event *event)
{
    const struct exchange seen = {.kind = kind,
                                  .meter = meter,
                                  .tag = event->tag,
                                  .can_id = event->tag.service == SERVICE_RAW_CAN
                                                ? event->can.id & ~RAW_CAN_FUNCTION_BITS
                                                : 0,
                                  .interface = interface_of(event),
                                  .first = event->time,
                                  .last = event->time};
    size_t at = 0;
    while (at < habits->exchange_count && !is_same(&habits->exchanges[at], &seen))
        at++;
    if (at == EXCHANGES_MAX) {
        habits->overflowed = true;
        return;
    }
    struct exchange *exchange = &habits->exchanges[at];
    if (at == habits->exchange_count)
        habits->exchanges[habits->exchange_count++] = seen;
    note_site(habits, at);
    exchange->count++;
    exchange->longest_gap = time_later(exchange->longest_gap, event->time - exchange->last);
    exchange->last = event->time;
}

static void see_request(struct habits *habits, const struct event *event)
{
    if (event->time / NS_PER_S != habits->second)
        habits->requests_this_second = 0;
    habits->second = event->time / NS_PER_S;
    if (++habits->requests_this_second > habits->requests_a_second_max)
        habits->requests_a_second_max = habits->requests_this_second;

    size_t meter = device_set_next(&event->addressees, 0);
    if (meter < WORLD_DEVICES_MAX && event->tag.service != SERVICE_NONE)
        note(habits, EXCHANGE_REQUEST, meter, event);
}

static void see_meter(struct habits *habits, const struct event *event)
{
    struct exchange *latest = habits->latest > 0 ? &habits->exchanges[habits->latest - 1] : NULL;
    enum service service = event->tag.service;
    if (latest && answers(event, latest))
        latest->answered = true;
    else if (service == SERVICE_PDO || service == SERVICE_HEARTBEAT || service == SERVICE_RAW_CAN ||
             (service == SERVICE_BOOTUP && latest))
        note(habits, EXCHANGE_REPORT, event->device->index, event);
}

static void see_connection(struct habits *habits, const struct event *event)
{
    if (event->kind == EVENT_DISCONNECT) {
        habits->connections -= habits->connections > 0;
        return;
    }
    if (event->fate == FATE_DELIVERED && ++habits->connections > habits->connections_max)
        habits->connections_max = habits->connections;
    size_t meter = device_set_next(&event->addressees, 0);
    if (meter < WORLD_DEVICES_MAX)
        note(habits, EXCHANGE_CONNECTION, meter, event);
}

void habits_see(struct habits *habits, const struct event *event)
{
    if (event->origin == ORIGIN_SCRIPT || event->origin == ORIGIN_ADAPTER ||
        event->fate == FATE_LOST)
        return;
    if (event->kind != EVENT_FRAME)
        see_connection(habits, event);
    else if (event->origin == ORIGIN_MASTER)
        see_request(habits, event);
    else
        see_meter(habits, event);
}

bool exchange_recurs(const struct exchange *exchange, time_ns end)
{
    return exchange->count >= 3 && end - exchange->last <= 2 * exchange->longest_gap;
}

time_ns habits_period(const struct habits *habits, time_ns end)
{
    time_ns period = 0;
    for (size_t i = 0; i < habits->exchange_count; i++)
        if (exchange_recurs(&habits->exchanges[i], end))
            period = time_later(period, habits->exchanges[i].longest_gap);
    return period;
}

/* What follows the service's name, which events and targets spell alike. */
static void format_entry(const struct tag *tag, struct buffer *out)
{
    const struct modbus_function *function =
        tag->service == SERVICE_MODBUS ? modbus_function_find(tag->number) : NULL;
    if (tag->service == SERVICE_SDO)
        buffer_printf(out, " %04X:%X", tag->index, tag->sub);
    else if (tag->service == SERVICE_PDO)
        buffer_printf(out, " %u", tag->number);
    else if (function)
        buffer_printf(out, " %s %s %04X", function->action == MODBUS_READ ? "read" : "write",
                      modbus_table_names[function->table], tag->index);
}

void exchange_format_event(const struct exchange *exchange, const struct scenario *scenario,
                           bool broadly, struct buffer *out)
{
    const struct device_spec *meter = &scenario->meters[exchange->meter].spec;
    enum service service = exchange->tag.service;
    if (exchange->kind == EXCHANGE_CONNECTION) {
        buffer_printf(out, "request %s%s", meter->name, broadly ? "" : " connection");
    } else if (service == SERVICE_RAW_CAN && exchange->kind == EXCHANGE_REPORT) {
        buffer_printf(out, "%08X", exchange->can_id);
    } else if (service == SERVICE_RAW_CAN &&
               (broadly || exchange->can_id % 0x10000 == RAWCAN_COMMAND)) {
        buffer_printf(out, "request %s", meter->name);
    } else if (service == SERVICE_RAW_CAN) {
        buffer_printf(out, "%08X", exchange->can_id | rawcan_id(RAWCAN_POLL, 0, 0));
    } else if (exchange->kind == EXCHANGE_REPORT) {
        buffer_printf(out, "%s %s", fault_target_names[service], meter->name);
    } else {
        buffer_printf(out, "request %s %s", meter->name, fault_target_names[service]);
    }
    if (!broadly)
        format_entry(&exchange->tag, out);
}

void exchange_format_target(const struct exchange *exchange, bool broadly, struct buffer *out)
{
    enum service service = exchange->tag.service;
    if (exchange->kind == EXCHANGE_CONNECTION || (broadly && service == SERVICE_MODBUS))
        return;
    if (service != SERVICE_RAW_CAN)
        buffer_printf(out, " on %s", fault_target_names[service]);
    else if (!broadly && exchange->can_id % 0x10000 != RAWCAN_COMMAND)
        buffer_printf(out, " on id %08X", exchange->can_id);
    if (!broadly)
        format_entry(&exchange->tag, out);
}
