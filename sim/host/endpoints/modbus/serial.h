/* A real serial device, kept at the settings of the line, and opened again if it goes away. */
#ifndef PMSIM_HOST_ENDPOINTS_MODBUS_SERIAL_H
#define PMSIM_HOST_ENDPOINTS_MODBUS_SERIAL_H

#include "sim/host/endpoints/endpoint.h"

struct endpoint *modbus_serial_open(struct loop *loop, const char *path, struct error *error);

#endif
