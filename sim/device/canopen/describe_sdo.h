/* The SDO half of canopen_describe. */
#ifndef PMSIM_DEVICE_CANOPEN_DESCRIBE_SDO_H
#define PMSIM_DEVICE_CANOPEN_DESCRIBE_SDO_H

#include "sim/device/canopen/describe.h"

void describe_sdo(const struct meter_config *config, const struct can_msg *msg, struct tag tag,
                  struct buffer *out);

#endif
