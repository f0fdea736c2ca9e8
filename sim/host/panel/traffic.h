/*
 * The frames and connections that the page has yet to be shown. While one is on the bus it is only
 * copied: the words are found later, and for no more messages than can be shown.
 */
#ifndef PMSIM_HOST_PANEL_TRAFFIC_H
#define PMSIM_HOST_PANEL_TRAFFIC_H

#include <jansson.h>

#include "sim/engine/world/world.h"

/* Past this many, the oldest are lost. */
#define TRAFFIC_WAITING_MAX 2048

struct traffic;

/* Observes the world until it is destroyed. NULL without memory. */
struct traffic *traffic_create(struct world *world);
void traffic_destroy(struct traffic *traffic);

/*
 * Takes the oldest messages, `count` at most, as a new array of rows. `*lost` becomes the number
 * of messages between the last call's rows and these.
 */
json_t *traffic_take(struct traffic *traffic, size_t count, uint64_t *lost);

#endif
