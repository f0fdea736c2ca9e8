/*
 * The emulated interface as `ip link` sees it: whether it is there and up, and how it is set.
 * Functions that return an int return an errno, or 0.
 */
#ifndef PMSIM_HOST_MASTER_EMULATED_CAN_LINK_H
#define PMSIM_HOST_MASTER_EMULATED_CAN_LINK_H

#include <linux/can/netlink.h>
#include <linux/if_link.h>

#include "sim/engine/world/can/bus.h"
#include "sim/host/master/emulated_can/call.h"

struct emulated_device;

struct emulated_link {
    int index;      /* 0 while it is unplugged */
    int last_index; /* each plugging in gives a new one */
    bool up;
    bool has_been_started; /* by anything but its plugging in */
    bool has_been_bound;
    uint32_t queue_length;
    struct can_bittiming timing;
    uint32_t modes; /* CAN_CTRLMODE_ */
    uint32_t restart_ms;
    struct rtnl_link_stats64 traffic;
};

/* What a request changes; NULL for what it leaves alone. */
struct link_request {
    const struct can_bittiming *timing;
    const struct can_ctrlmode *modes;
    const uint32_t *restart_ms;
    bool restart;
    const uint32_t *mtu, *queue_length;
    const bool *up;
};

/* Makes the changes in the kernel's order, as far as the first that fails. */
int emulated_link_set(struct emulated_device *device, const struct link_request *request);

/* LINK_DOWN, LINK_UP, LINK_REMOVE or LINK_ADD. False if there is no interface to change. */
bool emulated_link_change(struct emulated_device *device, enum link_change change);

int emulated_link_ioctl(struct emulated_device *device, struct emulated_call *call);

/* IFF_UP and its kin, as rtnetlink gives them. */
unsigned emulated_link_flags(const struct emulated_device *device);
bool emulated_link_has_carrier(const struct emulated_device *device);
struct rtnl_link_stats64 emulated_link_statistics(const struct emulated_device *device);

#endif
