/* Between a caller's struct msghdr and plain bytes. Failures return -1 and set errno. */
#ifndef PMSIM_HOST_PRELOAD_MESSAGE_H
#define PMSIM_HOST_PRELOAD_MESSAGE_H

#include "sim/host/master/emulated_can/preload/libc.h"

/* Joins the message's parts, and returns their length. EINVAL if they do not fit. */
ssize_t message_gather(const struct msghdr *message, void *bytes, size_t room);

/* Returns how many of the bytes the parts took. If not all, it adds MSG_TRUNC to the flags. */
ssize_t message_scatter(struct msghdr *message, const void *bytes, size_t count);

/* Appends what fits of a control message, as the kernel does. `room` is that of all of them. */
void message_add_control(struct msghdr *message, size_t room, int level, int type, const void *data,
                         size_t length);

#endif
