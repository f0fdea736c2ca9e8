/* The endpoint --modbus-tcp, and the ports of meters that have the key `listen`. */
#ifndef PMSIM_HOST_ENDPOINTS_MODBUS_TCP_H
#define PMSIM_HOST_ENDPOINTS_MODBUS_TCP_H

#include "sim/host/endpoints/endpoint.h"

/* `text` is HOST:PORT. */
struct endpoint *modbus_tcp_open(struct loop *loop, const char *text, struct error *error);

/* The meters of a range listen on ports that follow one another. */
struct endpoint *modbus_tcp_open_own(struct loop *loop, const struct device *meter,
                                     struct error *error);

/* Appends the name of the variable that tells a master of that port: PMSIM_MODBUS_TCP_MAIN. */
void modbus_tcp_variable(const struct device *meter, struct buffer *out);

#endif
