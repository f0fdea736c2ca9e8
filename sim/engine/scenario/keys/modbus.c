/* The keys of the Modbus meters. */
#include <stdio.h>
#include <string.h>

#include "sim/engine/scenario/keys/setters.h"

#define CONNECTIONS_MAX 1024

static struct meter_modbus_config *modbus_of(const struct key_edit *edit)
{
    return &edit->setup->spec.config.modbus;
}

bool set_connections(const struct key_edit *edit, struct scan *value, struct error *error)
{
    uint32_t *most = &modbus_of(edit)->connections_max;
    *most = 0;
    return scan_keyword(value, "none") ||
           scan_integer(value, "connections", 1, CONNECTIONS_MAX, most, error);
}

bool set_connections_full(const struct key_edit *edit, struct scan *value, struct error *error)
{
    static const char *const names[] = {"refuse", "drop-oldest"};
    size_t choice;
    if (!scan_choice(value, "policy", names, COUNT_OF(names), &choice, error))
        return false;
    modbus_of(edit)->drops_oldest = choice == 1;
    return true;
}

static bool scan_duration_or_none(struct scan *value, time_ns *duration, struct error *error)
{
    *duration = 0;
    return scan_keyword(value, "none") || scan_duration(value, duration, error);
}

bool set_idle_timeout(const struct key_edit *edit, struct scan *value, struct error *error)
{
    return scan_duration_or_none(value, &modbus_of(edit)->idle_timeout, error);
}

bool set_request_gap(const struct key_edit *edit, struct scan *value, struct error *error)
{
    return scan_duration_or_none(value, &modbus_of(edit)->request_gap, error);
}

bool set_gateway_timeout(const struct key_edit *edit, struct scan *value, struct error *error)
{
    return scan_duration_or_none(value, &modbus_of(edit)->gateway_timeout, error);
}

/* Only the host can tell whether an address is to be had. */
bool set_listen(const struct key_edit *edit, struct scan *value, struct error *error)
{
    char *listen = modbus_of(edit)->listen;
    const char *text = scan_rest(value);
    const char *colon = strrchr(text, ':');
    struct scan port = {colon ? colon + 1 : text};
    uint32_t number;
    value->at = strchr(text, '\0');
    if (strlen(text) > METER_TEXT_MAX || strpbrk(text, " \t") ||
        port.at[strspn(port.at, "0123456789")] != '\0' ||
        !scan_integer(&port, "the port", 0, UINT16_MAX, &number, error))
        return error_set(error,
                         "'%.60s' is no HOST:PORT; write one such as 127.0.0.1:5021, with port 0 "
                         "for a free one",
                         text);
    snprintf(listen, METER_TEXT_MAX + 1, "%s", text);
    return true;
}

bool set_frequency_registers(const struct key_edit *edit, struct scan *value, struct error *error)
{
    return scan_yes_no(value, &edit->setup->spec.config.frequency_registers, error);
}
