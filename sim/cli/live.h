/* A scenario in real time: all that `serve` and `run` have in common. */
#ifndef PMSIM_CLI_LIVE_H
#define PMSIM_CLI_LIVE_H

#include <limits.h>

#include "sim/cli/live_endpoints.h"
#include "sim/host/loop/log.h"
#include "sim/host/os/process.h"

/* What a command does when it is time to end. */
struct live_hooks {
    void (*signalled)(void *context, const struct caught_signal *caught);
    void (*time_is_up)(void *context); /* called from a timer of the world */
    void *context;
    const int *extra_signals; /* see process_become_server */
};

struct live {
    struct options options;
    struct live_hooks hooks;
    struct log log;
    struct log output; /* of `serve`: what the timeline prints */
    struct process process;
    char private_folder[PATH_MAX]; /* of `run` */
    struct scenario *scenario;
    struct session *session;
    struct loop loop;
    struct state *state;
    struct live_endpoints endpoints;
    struct trace_file *traces[OPTION_REPEATS_MAX];
    size_t trace_count;
    ev_io signals;
    struct timer end;
};

/*
 * `live` is zeroed but for its options and hooks. This opens everything and starts the session, or
 * logs why not. Call live_close either way.
 */
bool live_open(struct live *live);

/* Prints the endpoints and "ready". */
void live_announce(struct live *live);

/* Logs the text and returns false. */
bool live_fail(struct live *live, const struct error *error);

/* Returns `status`, or STATUS_BAD_INPUT if that is 0 and a file failed on the way. */
int live_close(struct live *live, int status);

#endif
