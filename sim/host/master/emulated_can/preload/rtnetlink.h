/*
 * The emulated link on the program's own rtnetlink socket, beside the machine's links.
 *
 * The socket is the kernel's, and only the kernel may write to it. So an answer of the simulator is
 * wrapped in a request for a link that does not exist. The kernel's refusal quotes that request, in
 * its turn among the true replies, and is unwrapped when the program reads it.
 */
#ifndef PMSIM_HOST_PRELOAD_RTNETLINK_H
#define PMSIM_HOST_PRELOAD_RTNETLINK_H

#include "sim/host/master/emulated_can/preload/libc.h"

/* As sendmsg and recvmsg. */
ssize_t rtnetlink_send(int fd, const struct msghdr *message, int flags);
ssize_t rtnetlink_receive(int fd, struct msghdr *message, int flags);

#endif
