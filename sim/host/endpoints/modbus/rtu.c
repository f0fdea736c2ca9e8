#include "sim/host/endpoints/modbus/rtu.h"

#include <string.h>

#include "sim/host/endpoints/modbus/port.h"
#include "sim/host/endpoints/modbus/serial.h"

/* A path, or anything else that is neither HOST:PORT nor a bare port. */
static bool names_device(const char *text)
{
    return strchr(text, '/') || (!strchr(text, ':') && text[strspn(text, "0123456789")] != '\0');
}

struct endpoint *modbus_rtu_open(struct loop *loop, const char *text, struct error *error)
{
    static const char pty[] = "pty:";
    if (strncasecmp(text, pty, strlen(pty)) == 0)
        return modbus_port_open(loop, MODBUS_RTU, CARRIER_PTY, NULL, text + strlen(pty), error);
    if (names_device(text))
        return modbus_serial_open(loop, text, error);
    return modbus_port_open(loop, MODBUS_RTU, CARRIER_SOCKET, NULL, text, error);
}
