/* The endpoint --modbus-tcp. */
#ifndef PMSIM_HOST_ENDPOINTS_MODBUS_TCP_H
#define PMSIM_HOST_ENDPOINTS_MODBUS_TCP_H

#include "sim/host/endpoints/endpoint.h"

/* `text` is HOST:PORT. */
struct endpoint *modbus_tcp_open(struct loop *loop, const char *text, struct error *error);

#endif
