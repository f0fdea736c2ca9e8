#include "sim/host/endpoints/modbus/tcp.h"

#include "sim/host/endpoints/modbus/port.h"

struct endpoint *modbus_tcp_open(struct loop *loop, const char *text, struct error *error)
{
    return modbus_port_open(loop, MODBUS_TCP, CARRIER_SOCKET, text, error);
}
