/* The timestamps and drop counts that come with a frame. */
#ifndef PMSIM_HOST_PRELOAD_STAMPS_H
#define PMSIM_HOST_PRELOAD_STAMPS_H

#include "sim/host/master/emulated_can/preload/channel.h"

/* Fills the control messages of a recvmsg, and keeps the time for stamps_ioctl. */
void stamps_deliver(const struct preload_trailer *trailer, struct msghdr *message);

/* SIOCGSTAMP and SIOCGSTAMPNS: when the frame came that this process last read from `fd`. */
int stamps_ioctl(int fd, unsigned long request, void *result);

#endif
