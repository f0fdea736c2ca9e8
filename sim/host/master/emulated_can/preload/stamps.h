/* The timestamps and drop counts that come with a frame. */
#ifndef PMSIM_HOST_PRELOAD_STAMPS_H
#define PMSIM_HOST_PRELOAD_STAMPS_H

#include "sim/host/master/emulated_can/preload/descriptor.h"

/* Fills the control messages of a recvmsg, and keeps the time for stamps_ioctl. */
void stamps_deliver(struct descriptor can, const struct preload_trailer *trailer,
                    struct msghdr *message);

/* A recvmsg with MSG_ERRQUEUE, which gives transmit timestamps. */
ssize_t stamps_read_error_queue(struct descriptor can, struct msghdr *message);

/* SIOCGSTAMP and its kin: when the frame came that this process last read from the socket. */
bool stamps_is_ioctl(unsigned long request);
int stamps_ioctl(struct descriptor can, unsigned long request, void *result);

#endif
