/* setsockopt and getsockopt on an emulated socket. Both return an errno, or 0. */
#ifndef PMSIM_HOST_MASTER_EMULATED_CAN_OPTIONS_H
#define PMSIM_HOST_MASTER_EMULATED_CAN_OPTIONS_H

#include "sim/host/master/emulated_can/socket.h"

/* Linux's usual net.core.wmem_default and wmem_max. A run does not depend on the machine's. */
#define EMULATED_SEND_BUFFER_DEFAULT 212992

int emulated_options_set(struct emulated_socket *socket, const struct emulated_call *call);
int emulated_options_get(struct emulated_socket *socket, struct emulated_call *call);

#endif
