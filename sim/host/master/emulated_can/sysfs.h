/* A folder that stands for /sys/class/net: links to the machine's interfaces, and our own. */
#ifndef PMSIM_HOST_MASTER_EMULATED_CAN_SYSFS_H
#define PMSIM_HOST_MASTER_EMULATED_CAN_SYSFS_H

#include <limits.h>

#include "sim/host/master/emulated_can/device.h"

/* Zeroed, it has no folder: few masters look, so one is made only for those. */
struct emulated_sysfs {
    char folder[PATH_MAX];
};

/* Carries out PRELOAD_SYSFS, by writing the folder as things now stand. Returns an errno or 0. */
int emulated_sysfs_answer(struct emulated_sysfs *sysfs, const struct emulated_device *device,
                          struct emulated_call *call);

void emulated_sysfs_remove(struct emulated_sysfs *sysfs);

#endif
