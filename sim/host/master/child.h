/*
 * The COMMAND of `pmsim run`, and all that it starts.
 *
 * COMMAND stays in pmsim's process group, so the terminal treats the two as one job. Between them
 * stands a small process, the subreaper, which adopts COMMAND's orphans. When COMMAND ends, or when
 * pmsim does, even by SIGKILL, the subreaper ends whatever is left. In virtual time the tracer does
 * that, and passes the signals on, each at its simulated time.
 */
#ifndef PMSIM_HOST_MASTER_CHILD_H
#define PMSIM_HOST_MASTER_CHILD_H

#include <sys/types.h>

#include "sim/host/master/virtual_time/virtual_time.h"
#include "sim/host/os/process.h"

struct child {
    pid_t subreaper;
    int fd; /* becomes readable when it is time for child_wait */
    struct virtual_time *virtual_time;
};

struct child_plan {
    char **argv; /* looked up in $PATH, and run in the present environment */
    const struct process *process;
    const char *private_folder;        /* for the subreaper to remove, as pmsim may be killed */
    int output_fds[2];                 /* become its standard output and error */
    struct virtual_time *virtual_time; /* or NULL, for the wall clock */
};

/* `child` may not move until child_wait. */
bool child_start(struct child *child, const struct child_plan *plan, struct error *error);

/* Sends a signal to COMMAND. */
void child_signal(const struct child *child, int number);

/*
 * Waits until nothing is left. Returns COMMAND's status, with 128 added to the number of a signal
 * that killed it, or -1 and errno if it could not be run.
 */
int child_wait(struct child *child);

#endif
