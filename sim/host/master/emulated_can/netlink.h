/* rtnetlink for the emulated link: RTM_GETLINK, RTM_NEWLINK, RTM_SETLINK and RTM_DELLINK. */
#ifndef PMSIM_HOST_MASTER_EMULATED_CAN_NETLINK_H
#define PMSIM_HOST_MASTER_EMULATED_CAN_NETLINK_H

#include "sim/host/master/emulated_can/device.h"

/* Carries out PRELOAD_NETLINK. What concerns another link is left to the kernel. */
int emulated_netlink_answer(struct emulated_device *device, struct emulated_call *call);

#endif
