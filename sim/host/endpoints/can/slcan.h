/* The slcan (Lawicel) protocol over TCP or a pty. Each client gets an adapter on the one bus. */
#ifndef PMSIM_HOST_ENDPOINTS_CAN_SLCAN_H
#define PMSIM_HOST_ENDPOINTS_CAN_SLCAN_H

#include "sim/host/endpoints/endpoint.h"

/* An endpoint_opener for "HOST:PORT" or "pty:PATH". */
struct endpoint *slcan_open(struct loop *loop, const char *text, struct error *error);

#endif
