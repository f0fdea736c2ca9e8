/* An endpoint at which Modbus clients arrive: a TCP port, with either framing, or a pty. */
#ifndef PMSIM_HOST_ENDPOINTS_MODBUS_PORT_H
#define PMSIM_HOST_ENDPOINTS_MODBUS_PORT_H

#include "sim/host/endpoints/endpoint.h"
#include "sim/host/endpoints/modbus/client.h"

/*
 * `address` is HOST:PORT for a socket, and the path of its link for a pty. `meter` is the one whose
 * own port it is, or NULL.
 */
struct endpoint *modbus_port_open(struct loop *loop, enum modbus_framing framing,
                                  enum modbus_carrier carrier, const struct device *meter,
                                  const char *address, struct error *error);

#endif
