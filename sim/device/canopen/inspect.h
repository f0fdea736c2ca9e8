/* A look inside a running node, for displays. Nothing here changes the node or sends a frame. */
#ifndef PMSIM_DEVICE_CANOPEN_INSPECT_H
#define PMSIM_DEVICE_CANOPEN_INSPECT_H

#include "sim/device/canopen/canopen.h"

/* Appends an entry's present value with its unit. False, with nothing added, if it has none now. */
bool canopen_add_value(const struct canopen *node, const struct od_entry *entry,
                       struct buffer *out);

struct tpdo_status {
    uint16_t id;
    bool valid;
    bool active; /* valid, on an operational node */
    bool remote_allowed;
    uint8_t type;
    uint16_t inhibit_100us;
    uint16_t event_ms;
    uint64_t sent; /* since the last reset */
};

/* `tpdo` counts from 0. od_tpdo_payload says what it carries. */
struct tpdo_status canopen_tpdo_status(const struct canopen *node, unsigned tpdo);

#endif
