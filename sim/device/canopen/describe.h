/* CANopen frames in words, for traces and failure reports. */
#ifndef PMSIM_DEVICE_CANOPEN_DESCRIBE_H
#define PMSIM_DEVICE_CANOPEN_DESCRIBE_H

#include "sim/base/can.h"
#include "sim/device/meter/config.h"

/*
 * Appends what an 11-bit frame means, on one line: object names, values with units, abort and EMCY
 * meanings. `config` is of the meter that sent or heard it. If there is none, `config` is NULL, the
 * tag is empty, and the identifier alone decides. Any bytes and any length are safe.
 */
void canopen_describe(const struct meter_config *config, const struct can_msg *msg, struct tag tag,
                      struct buffer *out);

/* Never NULL. */
const char *canopen_abort_meaning(uint32_t code);
const char *canopen_emcy_meaning(uint16_t code);

#endif
