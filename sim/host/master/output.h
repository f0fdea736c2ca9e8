/*
 * What COMMAND prints, taken to the session line by line.
 *
 * COMMAND writes to a pseudo-terminal, as programs hold back what they write to a pipe, and a value
 * would then look older than it is.
 */
#ifndef PMSIM_HOST_MASTER_OUTPUT_H
#define PMSIM_HOST_MASTER_OUTPUT_H

#include "sim/host/loop/loop.h"

struct master_output;

/* All of it is copied to `copy_fd` too, unless that is -1. A slow reader holds up only COMMAND. */
struct master_output *master_output_open(struct loop *loop, int copy_fd, struct error *error);

/* COMMAND's side. It is close-on-exec, and stays the output's own. */
int master_output_fd(const struct master_output *output);

/* To be called when COMMAND has ended: hears the rest, and waits for the copy. NULL is allowed. */
void master_output_close(struct master_output *output);

#endif
