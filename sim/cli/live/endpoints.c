#include "sim/cli/live/endpoints.h"

#include <assert.h>
#include <net/if.h>

#include "sim/host/endpoints/can/slcan.h"
#include "sim/host/endpoints/can/socketcan.h"
#include "sim/host/endpoints/control.h"
#include "sim/host/endpoints/modbus/rtu.h"
#include "sim/host/endpoints/modbus/tcp.h"
#include "sim/host/master/emulated_can/emulation.h"
#include "sim/host/os/paths.h"
#include "sim/host/panel/panel.h"

#define DEFAULT_CAN_INTERFACE "vcan0"
#define FREE_PORT "127.0.0.1:0"

#define FOR(interface) (1U << (interface))
#define FOR_CAN (FOR(INTERFACE_CANOPEN) | FOR(INTERFACE_RAW_CAN))
#define FOR_MODBUS (FOR(INTERFACE_MODBUS_RTU) | FOR(INTERFACE_MODBUS_TCP))

/* In the order in which they are opened and printed. */
static const struct kind {
    endpoint_opener *open;
    const char *under_serve, *under_run; /* the defaults, or NULL */
    enum option_id option;
    unsigned meant_for; /* the meters that get it by default */
    unsigned reaches;   /* the meters that can be behind it; 0 if it is no transport */
} kinds[] = {
    {slcan_open, "127.0.0.1:21330", FREE_PORT, OPTION_SLCAN, FOR_CAN, FOR_CAN},
    {socketcan_open, NULL, NULL, OPTION_CAN, FOR_CAN, FOR_CAN},
    {emulation_open, NULL, NULL, OPTION_EMULATE_CAN, FOR_CAN, FOR_CAN},
    {modbus_tcp_open, "127.0.0.1:5020", FREE_PORT, OPTION_MODBUS_TCP, FOR(INTERFACE_MODBUS_TCP),
     FOR_MODBUS},
    {modbus_rtu_open, "pty:", "pty:", OPTION_MODBUS_RTU, FOR(INTERFACE_MODBUS_RTU), FOR_MODBUS},
    {control_open, NULL, NULL, OPTION_CONTROL, 0, 0},
    {panel_open, NULL, NULL, OPTION_PANEL, 0, 0},
};

static const struct kind *kind_of(enum option_id option)
{
    const struct kind *kind = kinds;
    while (kind->option != option)
        kind++;
    return kind;
}

/* Of the meters that have no port of their own. */
static unsigned interfaces_of(const struct world *world)
{
    unsigned interfaces = 0;
    for (size_t i = 0; i < world->device_count; i++)
        if (!device_has_own_port(world->devices[i]))
            interfaces |= FOR(world->devices[i]->meter.config.model->interface);
    return interfaces;
}

static bool open_one(struct live_endpoints *endpoints, enum option_id option, const char *text,
                     struct error *error)
{
    assert(endpoints->count < LIVE_ENDPOINTS_MAX);
    struct endpoint *endpoint = kind_of(option)->open(endpoints->loop, text, error);
    if (!endpoint)
        return error_prefix(error, "--%s: ", option_name(option));
    endpoints->items[endpoints->count++] =
        (struct live_endpoint){.option = option, .endpoint = endpoint};
    return true;
}

/* A master under `run` finds every variable set, whichever meters the scenario has. */
static bool open_for_run(struct live_endpoints *endpoints, const struct kind *kind,
                         struct error *error)
{
    bool wanted = interfaces_of(endpoints->loop->world) & kind->meant_for;
    if (!open_one(endpoints, kind->option, kind->under_run, error))
        return !wanted;
    endpoints->items[endpoints->count - 1].spare = !wanted;
    return true;
}

/* Nobody asked for these two, so the run goes on without them. */
static void offer(struct live_endpoints *endpoints, enum option_id option)
{
    char path[PATH_MAX];
    struct error error;
    bool opened = option == OPTION_CAN ? open_one(endpoints, option, DEFAULT_CAN_INTERFACE, &error)
                                       : paths_find_control(path, &error) &&
                                             open_one(endpoints, option, path, &error);
    if (!opened)
        reporter_say(&endpoints->loop->reporter, "going on without %s", error.text);
}

static size_t count_transports(const struct options *options)
{
    size_t count = 0;
    for (const struct kind *kind = kinds; kind < kinds + COUNT_OF(kinds); kind++)
        count += kind->reaches ? options->counts[kind->option] : 0;
    return count;
}

static bool open_default(struct live_endpoints *endpoints, const struct kind *kind,
                         const struct options *options, const char *private_folder,
                         struct error *error)
{
    if (options->master) {
        char path[PATH_MAX];
        if (kind->option == OPTION_CONTROL && paths_join(private_folder, "control", path))
            return open_one(endpoints, OPTION_CONTROL, path, error);
        return !kind->under_run || open_for_run(endpoints, kind, error);
    }
    bool wanted =
        count_transports(options) == 0 && interfaces_of(endpoints->loop->world) & kind->meant_for;
    if (kind->option == OPTION_CONTROL ||
        (kind->option == OPTION_CAN && wanted && if_nametoindex(DEFAULT_CAN_INTERFACE)))
        offer(endpoints, kind->option);
    return !wanted || !kind->under_serve ||
           open_one(endpoints, kind->option, kind->under_serve, error);
}

static void warn_of_mismatch(const struct live_endpoints *endpoints)
{
    const struct reporter *log = &endpoints->loop->reporter;
    unsigned meters = interfaces_of(endpoints->loop->world);
    unsigned unreached = meters;
    if (world_has_interface(endpoints->loop->world, INTERFACE_MODBUS_TCP))
        meters |= FOR(INTERFACE_MODBUS_TCP);
    for (size_t i = 0; i < endpoints->count; i++) {
        const struct kind *kind = kind_of(endpoints->items[i].option);
        unreached &= ~kind->reaches;
        if (kind->reaches && !(kind->reaches & meters) && !endpoints->items[i].spare)
            reporter_say(log, "--%s leads to no meter: none has that interface; see --model",
                         option_name(kind->option));
    }
    if (unreached & FOR_CAN)
        reporter_say(log, "no endpoint leads to the CAN meters; add --slcan or --can");
    if (unreached & FOR_MODBUS)
        reporter_say(log,
                     "no endpoint leads to the Modbus meters; add --modbus-tcp or --modbus-rtu");
}

static bool open_own_ports(struct live_endpoints *endpoints, struct error *error)
{
    const struct world *world = endpoints->loop->world;
    for (size_t i = 0; i < world->device_count; i++) {
        if (!device_has_own_port(world->devices[i]))
            continue;
        endpoints->own_ports[i] = modbus_tcp_open_own(endpoints->loop, world->devices[i], error);
        if (!endpoints->own_ports[i])
            return false;
    }
    return true;
}

static void introduce_to_panel(const struct live_endpoints *endpoints)
{
    struct endpoint *panel = live_endpoints_find(endpoints, OPTION_PANEL);
    if (!panel)
        return;
    struct buffer lines = {0};
    live_endpoints_list(endpoints, &lines);
    panel_show_addresses(panel, buffer_text(&lines));
    buffer_free(&lines);
}

bool live_endpoints_open(struct live_endpoints *endpoints, struct loop *loop,
                         const struct options *options, const char *private_folder,
                         struct error *error)
{
    *endpoints = (struct live_endpoints){.loop = loop};
    if (count_transports(options) > LIVE_ENDPOINTS_NAMED_MAX)
        return error_set(error, "there may be %d endpoints at most, and %zu are named",
                         LIVE_ENDPOINTS_NAMED_MAX, count_transports(options));
    if (!open_own_ports(endpoints, error))
        return false;
    for (const struct kind *kind = kinds; kind < kinds + COUNT_OF(kinds); kind++) {
        size_t named = options->counts[kind->option];
        if (named == 0 && !open_default(endpoints, kind, options, private_folder, error))
            return false;
        for (size_t i = 0; i < named; i++)
            if (!open_one(endpoints, kind->option, options->values[kind->option][i], error))
                return false;
    }
    warn_of_mismatch(endpoints);
    introduce_to_panel(endpoints);
    return true;
}

void live_endpoints_close(struct live_endpoints *endpoints)
{
    while (endpoints->count > 0) {
        struct endpoint *endpoint = endpoints->items[--endpoints->count].endpoint;
        endpoint->close(endpoint);
    }
    for (size_t i = 0; i < WORLD_DEVICES_MAX; i++) {
        if (endpoints->own_ports[i])
            endpoints->own_ports[i]->close(endpoints->own_ports[i]);
        endpoints->own_ports[i] = NULL;
    }
}

struct endpoint *live_endpoints_find(const struct live_endpoints *endpoints, enum option_id option)
{
    for (size_t i = 0; i < endpoints->count; i++)
        if (endpoints->items[i].option == option)
            return endpoints->items[i].endpoint;
    return NULL;
}

void live_endpoints_list(const struct live_endpoints *endpoints, struct buffer *out)
{
    for (size_t i = 0; i < endpoints->count; i++) {
        const struct live_endpoint *item = &endpoints->items[i];
        if (!item->spare)
            buffer_printf(out, "%s %s\n", option_name(item->option), item->endpoint->address);
    }
    for (size_t i = 0; i < WORLD_DEVICES_MAX; i++)
        if (endpoints->own_ports[i])
            buffer_printf(out, "%s.%s %s\n", option_name(OPTION_MODBUS_TCP),
                          endpoints->loop->world->devices[i]->name,
                          endpoints->own_ports[i]->address);
}
