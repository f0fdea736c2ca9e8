/* The bit timing of the emulated controller, which is that of an SJA1000. */
#ifndef PMSIM_HOST_MASTER_EMULATED_CAN_BIT_TIMING_H
#define PMSIM_HOST_MASTER_EMULATED_CAN_BIT_TIMING_H

#include <linux/can/netlink.h>

#define BIT_TIMING_CLOCK_HZ 8000000U

extern const struct can_bittiming_const bit_timing_limits;

/*
 * Takes a bit rate and perhaps a sample point, or a quantum and the segments, and works out the
 * rest. Returns an errno or 0, as the kernel would.
 */
int bit_timing_complete(struct can_bittiming *timing);

#endif
