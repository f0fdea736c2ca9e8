/*
 * Keeps the meters' energies and stored settings between runs.
 *
 * A setting is on the disk before it is acknowledged. Energies are written twice a wall second by a
 * thread, so that a slow disk holds up no reply. Meters of the file that the run lacks stay in it.
 */
#ifndef PMSIM_HOST_STATE_STATE_H
#define PMSIM_HOST_STATE_STATE_H

#include "sim/host/loop/loop.h"

struct state;

/* Locks the folder and gives the meters their memory, before the session starts. */
struct state *state_open(struct loop *loop, const char *path, struct error *error);

/* Makes the first save, once the session has started: a disk that is of no use shows at once. */
bool state_start(struct state *state, struct error *error);

/* Makes the last save, if the first succeeded, and frees the state. */
bool state_close(struct state *state, struct error *error);

#endif
