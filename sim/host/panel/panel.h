/*
 * The front panel: a page that shows the world, and sends steps to it.
 *
 *     GET  /             the page, whose other files lie beside it
 *     GET  /about        what does not change during a run
 *     GET  /events       server-sent events: see feed.h
 *     GET  /meter/N      all of the meter with index N
 *     GET  /objects/N    its dictionary or register map
 *     GET  /scenario     the run so far, as a scenario file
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

#endif
