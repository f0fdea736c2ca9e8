/* Which meters listen to which identifiers, so that a frame finds them without a search. */
#ifndef PMSIM_ENGINE_WORLD_CAN_ROUTES_H
#define PMSIM_ENGINE_WORLD_CAN_ROUTES_H

#include "sim/engine/world/world.h"

/* A row for each 11-bit identifier, for each raw CAN address, and for raw CAN's set-up mode. */
#define CAN_ROUTE_ROWS (CAN_MSG_STANDARD_ID_MAX + 1 + 256 + 1)

/* Zeroed, it is empty. */
struct can_routes {
    struct device_set rows[CAN_ROUTE_ROWS];
    struct can_route_entry {
        size_t count;
        uint16_t rows[CANOPEN_FILTER_MAX];
        bool acknowledges;
    } entries[WORLD_DEVICES_MAX];
    size_t acknowledging; /* how many meters would acknowledge a frame */
};

void can_routes_update(struct can_routes *routes, const struct device *device);
struct device_set can_routes_find(const struct can_routes *routes, const struct can_msg *msg);

#endif
