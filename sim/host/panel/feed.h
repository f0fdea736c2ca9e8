/*
 * The server-sent events that keep pages up to date:
 *
 *     tick      ten times a second: the clock, the bus load and the counters
 *     meters    the list of meters, when it or the checks have changed
 *     checks    likewise: the verdict, the timeline and the watches
 *     scenario  the lines of the replay that have changed, so that a page can save it at any time
 *     traffic   rows of decoded messages
 *     lost      how many rows this page will never get, because it or the feed could not keep up
 *
 * Each event is made once, for all pages. With no page, the feed has no timer and no observer.
 */
#ifndef PMSIM_HOST_PANEL_FEED_H
#define PMSIM_HOST_PANEL_FEED_H

#include "sim/host/panel/http.h"
#include "sim/host/panel/replay.h"

#define FEED_PAGES_MAX 16
#define FEED_ROWS_PER_TICK_MAX 200
/* A page that is this many bytes behind is passed over. */
#define FEED_BACKLOG_MAX 65536

struct feed;

/* NULL without memory. It is destroyed after http_close, which ends its pages, and before `replay`,
 * which it updates. */
struct feed *feed_create(struct loop *loop, struct replay *replay);
void feed_destroy(struct feed *feed);

void feed_serve(struct feed *feed, struct http_request *request);

/* Sends all that is waiting: the last steps and frames of a run are often the ones that matter. */
void feed_flush(struct feed *feed);

#endif
