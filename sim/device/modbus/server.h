/* A meter's Modbus server: a request PDU in, a reply PDU out. It has no state but the meter's. */
#ifndef PMSIM_DEVICE_MODBUS_SERVER_H
#define PMSIM_DEVICE_MODBUS_SERVER_H

#include "sim/device/meter/meter.h"
#include "sim/device/modbus/pdu.h"

/*
 * Carries out a request of at least one byte, and returns the length of the reply. A request that
 * gets an exception has changed nothing. `now` is of the meter's clock.
 */
size_t modbus_serve(struct meter *meter, time_ns now, const uint8_t *pdu, size_t length,
                    uint8_t reply[MODBUS_PDU_MAX]);

#endif
