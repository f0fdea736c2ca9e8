/*
 * Joins the bus to a SocketCAN interface: vcan or a real adapter.
 *
 * Once open it outlasts whatever happens to the interface. A link that goes down, is removed or
 * goes bus-off is reported and taken up again, and frames wait out a full transmit queue.
 */
#ifndef PMSIM_HOST_ENDPOINTS_CAN_SOCKETCAN_H
#define PMSIM_HOST_ENDPOINTS_CAN_SOCKETCAN_H

#include "sim/host/endpoints/endpoint.h"

/* An endpoint_opener. It brings the link up, a real adapter's at the bit rate of the bus. */
struct endpoint *socketcan_open(struct loop *loop, const char *interface, struct error *error);

#endif
