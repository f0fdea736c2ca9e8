/*
 * Follows a capture as a bystander on the bus would, to say of each frame whose it is and what it
 * is about: it remembers which identifiers the master has moved, and what it has last asked.
 */
#ifndef PMSIM_HOST_CAPTURE_METERS_LISTENER_H
#define PMSIM_HOST_CAPTURE_METERS_LISTENER_H

#include "sim/host/capture/meters/roster.h"

struct listener;

/* `roster` must outlive the result, which is NULL without memory. */
struct listener *listener_create(const struct roster *roster);
void listener_destroy(struct listener *listener);

/*
 * Takes every event in turn, and sets its origin and its tag. Its addressees become the meters of
 * the roster that it is for, or the one that sent it; they stay empty for other nodes' traffic.
 */
void listener_label(struct listener *listener, struct captured *captured);

/* What a CAN frame would be if that meter sent it now; SERVICE_NONE if it could not. */
struct tag listener_tag_as_sent(const struct listener *listener, size_t meter,
                                const struct can_msg *msg);

#endif
