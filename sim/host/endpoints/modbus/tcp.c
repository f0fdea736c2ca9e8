#include "sim/host/endpoints/modbus/tcp.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/host/endpoints/modbus/port.h"

struct endpoint *modbus_tcp_open(struct loop *loop, const char *text, struct error *error)
{
    return modbus_port_open(loop, MODBUS_TCP, CARRIER_SOCKET, NULL, text, error);
}

static size_t place_in_range(const struct scenario *scenario, size_t index)
{
    size_t first = index;
    while (first > 0 &&
           strcmp(scenario->meters[first - 1].section, scenario->meters[index].section) == 0)
        first--;
    return index - first;
}

struct endpoint *modbus_tcp_open_own(struct loop *loop, const struct device *meter,
                                     struct error *error)
{
    const char *listen = meter->meter.config.modbus.listen;
    const char *colon = strrchr(listen, ':');
    const char *port_text = colon ? colon + 1 : listen;
    unsigned long port = strtoul(port_text, NULL, 10);
    if (port != 0)
        port += place_in_range(session_scenario(loop->session), meter->index);
    char address[2 * METER_TEXT_MAX];
    snprintf(address, sizeof address, "%.*s%lu", (int)(port_text - listen), listen, port);
    struct endpoint *endpoint =
        modbus_port_open(loop, MODBUS_TCP, CARRIER_SOCKET, meter, address, error);
    if (!endpoint)
        error_prefix(error, "'listen' of %s: ", meter->name);
    return endpoint;
}

void modbus_tcp_variable(const struct device *meter, struct buffer *out)
{
    buffer_add(out, "PMSIM_MODBUS_TCP_");
    for (const char *at = meter->name; *at; at++) {
        int letter = *at >= 'a' && *at <= 'z' ? *at - 'a' + 'A' : *at;
        bool is_plain = (letter >= 'A' && letter <= 'Z') || (letter >= '0' && letter <= '9');
        buffer_printf(out, "%c", is_plain ? letter : '_');
    }
}
