#include "sim/cli/live/environment.h"

#include <stdlib.h>
#include <unistd.h>

#include "sim/host/endpoints/modbus/tcp.h"
#include "sim/host/master/emulated_can/emulation.h"
#include "sim/host/os/paths.h"

static bool export(const char *name, const char *prefix, const char *value)
{
    struct buffer text = {0};
    buffer_printf(&text, "%s%s", prefix, value);
    bool done = !text.failed && setenv(name, buffer_text(&text), 1) == 0;
    buffer_free(&text);
    return done;
}

/* A path is made absolute, as the master may change its folder. */
static bool export_address(const struct live *live, const char *name, enum option_id option,
                           const char *scheme)
{
    const struct endpoint *endpoint = live_endpoints_find(&live->endpoints, option);
    if (!endpoint)
        return unsetenv(name) == 0;
    const char *address = endpoint->address;
    char folder[PATH_MAX];
    char path[PATH_MAX];
    if (access(address, F_OK) != 0)
        return export(name, scheme, address);
    bool joined =
        address[0] != '/' && getcwd(folder, sizeof folder) && paths_join(folder, address, path);
    return export(name, "", joined ? path : address);
}

static bool export_own_ports(const struct live *live)
{
    bool done = true;
    for (size_t i = 0; i < WORLD_DEVICES_MAX && done; i++) {
        const struct endpoint *port = live->endpoints.own_ports[i];
        if (!port)
            continue;
        struct buffer name = {0};
        modbus_tcp_variable(live->loop.world->devices[i], &name);
        done = !name.failed && export(buffer_text(&name), "", port->address);
        buffer_free(&name);
    }
    return done;
}

/* With these, python-can's can.Bus() needs no arguments. */
static bool export_python_can(const struct options *options)
{
    const char *interface = options->values[OPTION_EMULATE_CAN][0];
    if (!interface && options->counts[OPTION_SLCAN] == 0)
        interface = options->values[OPTION_CAN][0];
    const char *channel = interface ? interface : getenv("PMSIM_SLCAN");
    return !channel || (export("CAN_INTERFACE", "", interface ? "socketcan" : "slcan") &&
                        export("CAN_CHANNEL", "", channel) &&
                        export("CAN_CONFIG", "", "{\"sleep_after_open\": 0}"));
}

/* So that the Python package starts this very program. */
static bool export_program(void)
{
    char path[PATH_MAX];
    return !realpath("/proc/self/exe", path) || export("PMSIM_PROGRAM", "", path);
}

bool environment_prepare(const struct live *live, struct error *error)
{
    if (!export_address(live, "PMSIM_SLCAN", OPTION_SLCAN, "socket://") ||
        !export_address(live, "PMSIM_MODBUS_TCP", OPTION_MODBUS_TCP, "") ||
        !export_own_ports(live) ||
        !export_address(live, "PMSIM_MODBUS_RTU", OPTION_MODBUS_RTU, "") ||
        !export_address(live, PATHS_CONTROL_VARIABLE, OPTION_CONTROL, "") ||
        !export_address(live, "PMSIM_PANEL", OPTION_PANEL, "") || !export_program() ||
        !export_python_can(live->options))
        return error_set(error, "out of memory");
    struct endpoint *emulation = live_endpoints_find(&live->endpoints, OPTION_EMULATE_CAN);
    return !emulation || emulation_prepare(emulation, live->options->master[0], error);
}
