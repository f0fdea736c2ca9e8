/*
 * The front panel: a page that shows the world, and sends steps to it.
 *
 *     GET  /             the page, whose other files lie beside it
 *     GET  /about        what does not change during a run
 *     GET  /events       server-sent events: see feed.h
 *     GET  /meter/N      all of the meter with index N
 *     GET  /objects/N    its dictionary or register map
 *     GET  /scenario     the run so far, as a scenario file: see replay.h
 *     POST /step         runs the step in the body: see steps.h
 *
 * Only a step changes the run, and while no browser is connected nothing here runs at all.
 */
#ifndef PMSIM_HOST_PANEL_PANEL_H
#define PMSIM_HOST_PANEL_PANEL_H

#include "sim/host/endpoints/endpoint.h"

/* `text` is HOST:PORT. The endpoint's address is the URL to open, with the token if it needs one.
 */
endpoint_opener panel_open;

/* Tells a panel where a master connects: "KIND ADDRESS", a line each. */
void panel_show_addresses(struct endpoint *endpoint, const char *lines);

/* Tells a panel that the master has ended by itself, with a status other than 0. */
void panel_note_crash(struct endpoint *endpoint, int status);

#endif
