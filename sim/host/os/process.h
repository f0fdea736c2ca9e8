/* What a server must change about its own process, and undo for a child. */
#ifndef PMSIM_HOST_OS_PROCESS_H
#define PMSIM_HOST_OS_PROCESS_H

#include <signal.h>
#include <sys/resource.h>

#include "sim/base/error.h"

struct process {
    int signal_fd;
    /* As they were. */
    sigset_t mask;
    struct sigaction on_broken_pipe;
    struct rlimit descriptors;
};

struct caught_signal {
    int number;
    bool from_keyboard; /* so the terminal has sent it to the whole process group */
};

/* Opens /dev/null on standard streams that are closed, or else a socket would take their place. */
void process_fill_standard_streams(void);

/*
 * Ignores SIGPIPE, takes all the descriptors that it may have, and turns SIGINT, SIGTERM, SIGHUP
 * and the `extra` signals, which end in 0, into input on `signal_fd`.
 */
bool process_become_server(struct process *process, const int *extra, struct error *error);

/* False if none is waiting. */
bool process_next_signal(const struct process *process, struct caught_signal *caught);

/* For a child, between fork and exec. */
void process_restore(const struct process *process);

#endif
