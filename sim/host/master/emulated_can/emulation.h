/*
 * A SocketCAN interface without a kernel's help, for `run --emulate-can`.
 *
 * The library in preload/ passes a program's calls on PF_CAN sockets, and its questions about the
 * interface, to this endpoint, which does with them what the kernel would.
 */
#ifndef PMSIM_HOST_MASTER_EMULATED_CAN_EMULATION_H
#define PMSIM_HOST_MASTER_EMULATED_CAN_EMULATION_H

#include "sim/host/endpoints/endpoint.h"

/* An endpoint_opener. The endpoint's address is the interface's name. */
struct endpoint *emulation_open(struct loop *loop, const char *interface, struct error *error);

/*
 * Sets this process's environment so that the programs it starts find the interface. Fails if
 * `command`, the first of them, is one that no library can be preloaded into. If none of them
 * opens the interface, closing the endpoint says so in the log.
 */
bool emulation_prepare(struct endpoint *endpoint, const char *command, struct error *error);

#endif
