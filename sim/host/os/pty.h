/*
 * A pseudo-terminal that outlives its clients.
 *
 * While nobody has the client's side open, the kernel reports a hang-up without end. So that side
 * is held open here between clients, and let go while there is one, to see it leave.
 */
#ifndef PMSIM_HOST_OS_PTY_H
#define PMSIM_HOST_OS_PTY_H

#include <limits.h>

#include "sim/base/error.h"

/* What a pty has until its client sets a baud rate: one that no client wants. */
#define PTY_BAUD_UNSET 50

struct pty {
    int own_side;
    int held_side; /* or -1 */
    char device[32];
    char link[PATH_MAX]; /* or "" */
};

/* It starts out held. `link` may be "". */
bool pty_open(struct pty *pty, const char *link, struct error *error);
void pty_close(struct pty *pty);

/* Also drops what the last client left unread. `own_side` may change. */
bool pty_hold(struct pty *pty, struct error *error);
void pty_let_go(struct pty *pty);

#endif
