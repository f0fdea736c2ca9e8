#include "sim/engine/world/can/routes.h"

#define ROW_RAW_ADDRESS (CAN_MSG_STANDARD_ID_MAX + 1)
#define ROW_RAW_SETUP (CAN_ROUTE_ROWS - 1)

/* A meter without power keeps its rows: it hears nothing, but frames are still meant for it. */
static size_t list_rows(const struct device *device, uint16_t rows[CANOPEN_FILTER_MAX])
{
    if (device->canopen)
        return canopen_filter(device->canopen, rows);
    rows[0] = device->meter.setup_mode ? ROW_RAW_SETUP : ROW_RAW_ADDRESS + device->meter.address;
    return 1;
}

void can_routes_update(struct can_routes *routes, const struct device *device)
{
    struct can_route_entry *entry = &routes->entries[device->index];
    for (size_t i = 0; i < entry->count; i++)
        device_set_remove(&routes->rows[entry->rows[i]], device->index);
    entry->count = list_rows(device, entry->rows);
    for (size_t i = 0; i < entry->count; i++)
        device_set_add(&routes->rows[entry->rows[i]], device->index);

    routes->acknowledging -= entry->acknowledges;
    entry->acknowledges = device_is_on_can_bus(device);
    routes->acknowledging += entry->acknowledges;
}

struct device_set can_routes_find(const struct can_routes *routes, const struct can_msg *msg)
{
    if (msg->error)
        return (struct device_set){0};
    if (!msg->extended)
        return routes->rows[msg->id & CAN_MSG_STANDARD_ID_MAX];

    struct device_set set = routes->rows[ROW_RAW_ADDRESS + rawcan_address_of(msg)];
    for (size_t i = 0; i < COUNT_OF(set.words); i++)
        set.words[i] |= routes->rows[ROW_RAW_SETUP].words[i];
    return set;
}
