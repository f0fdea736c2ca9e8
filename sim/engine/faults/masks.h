/* Short names for sets of interfaces and of services, for the table of faults and its checks. */
#ifndef PMSIM_ENGINE_FAULTS_MASKS_H
#define PMSIM_ENGINE_FAULTS_MASKS_H

#include "sim/base/tag.h"
#include "sim/device/meter/model.h"

#define ON(n) (1U << (n))

#define CANOPEN ON(INTERFACE_CANOPEN)
#define CAN (CANOPEN | ON(INTERFACE_RAW_CAN))
#define MODBUS (ON(INTERFACE_MODBUS_RTU) | ON(INTERFACE_MODBUS_TCP))
#define RTU ON(INTERFACE_MODBUS_RTU)
#define TCP ON(INTERFACE_MODBUS_TCP)
#define ANY (CAN | MODBUS)

#define SDO ON(SERVICE_SDO)
#define GUARD ON(SERVICE_GUARD)
#define REGISTERS ON(SERVICE_MODBUS)
#define REPLIES (SDO | ON(SERVICE_RAW_CAN) | REGISTERS)
#define HEARD (REPLIES | GUARD | ON(SERVICE_PDO) | ON(SERVICE_NMT) | ON(SERVICE_SYNC))
#define SENT                                                                                       \
    (REPLIES | GUARD | ON(SERVICE_PDO) | ON(SERVICE_EMCY) | ON(SERVICE_HEARTBEAT) |                \
     ON(SERVICE_BOOTUP))

#endif
