/* The endpoint --modbus-rtu. */
#ifndef PMSIM_HOST_ENDPOINTS_MODBUS_RTU_H
#define PMSIM_HOST_ENDPOINTS_MODBUS_RTU_H

#include "sim/host/endpoints/endpoint.h"

/* `text` is pty:PATH, the path of a serial device, or HOST:PORT for RTU frames over TCP. */
struct endpoint *modbus_rtu_open(struct loop *loop, const char *text, struct error *error);

#endif
