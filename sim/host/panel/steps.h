/*
 * Runs the steps that are posted to the panel. None of them can open a file.
 *
 * The reply is what the step printed, with status 200 if it was done, 409 if it failed and 400 if
 * it was refused. It comes when the step ends; a step whose client has left is cancelled.
 */
#ifndef PMSIM_HOST_PANEL_STEPS_H
#define PMSIM_HOST_PANEL_STEPS_H

#include "sim/host/panel/http.h"

void steps_serve(struct loop *loop, struct http_request *request);

#endif
