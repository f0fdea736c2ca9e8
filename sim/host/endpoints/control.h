/*
 * The control socket: steps from `pmsim ctl`, or from any program that can open a Unix socket.
 *
 * A client sends a step a line, and they run one after another. Each gets a reply: the line
 * "KIND LENGTH", then LENGTH bytes of text. KIND is done, failed or refused, or note for a remark
 * that comes before one of those. The line "@folder PATH" gets no reply; it says what the paths in
 * later steps are relative to, and without it they may open no file. "@report" is answered with the
 * report on the master and the last frames. "@finish" ends the judging, and is answered with the
 * verdict: done, or failed and why.
 *
 * Whatever was written to any endpoint before a step was sent is heard before that step.
 */
#ifndef PMSIM_HOST_ENDPOINTS_CONTROL_H
#define PMSIM_HOST_ENDPOINTS_CONTROL_H

#include "sim/host/endpoints/endpoint.h"

#define CONTROL_FOLDER_PREFIX "@folder "

/* The kinds of reply: those of enum step_outcome, and this. */
enum { CONTROL_NOTE = STEP_REFUSED + 1, CONTROL_REPLY_COUNT };
extern const char *const control_reply_names[CONTROL_REPLY_COUNT];

/* `text` is the socket's path. */
endpoint_opener control_open;

#endif
