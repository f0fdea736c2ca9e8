/* A real serial device, kept at the settings of the line, and opened again if it goes away. */
#ifndef PMSIM_HOST_ENDPOINTS_MODBUS_SERIAL_H
#define PMSIM_HOST_ENDPOINTS_MODBUS_SERIAL_H

#include "sim/host/endpoints/endpoint.h"

struct endpoint *modbus_serial_open(struct loop *loop, const char *path, struct error *error);

/* The baud rate that the client of a pty has set, or 0 if there is no telling. */
uint32_t modbus_serial_baud_of_pty(int fd);

#endif
