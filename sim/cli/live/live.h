/* A scenario with its endpoints open: all that `serve`, `run` and a trial have in common. */
#ifndef PMSIM_CLI_LIVE_LIVE_H
#define PMSIM_CLI_LIVE_LIVE_H

#include <limits.h>

#include "sim/cli/live/endpoints.h"
#include "sim/host/loop/log.h"
#include "sim/host/master/virtual_time/virtual_time.h"
#include "sim/host/os/process.h"

/* What a command does when it is time to end. */
struct live_hooks {
    void (*signalled)(void *context, const struct caught_signal *caught);
    void (*time_is_up)(void *context); /* called from a timer of the world */
    void (*over)(void *context);       /* likewise; see session_options. May be NULL */
    void *context;
    const int *extra_signals; /* see process_become_server */
};

struct live {
    const struct options *options;
    struct live_hooks hooks;

    /* A trial sets these too. It stops at the first failure, and writes its own trace. */
    struct scenario *scenario; /* which is then the live's to free */
    struct reporter reporter;  /* takes all that would be printed */
    bool is_trial;
    bool may_end_early; /* as for a session */

    bool hears_output;
    struct log log;
    struct log output; /* of `serve`: what the timeline prints */
    struct process process;
    char private_folder[PATH_MAX]; /* of `run` */
    struct session *session;
    struct loop loop;
    struct virtual_time *virtual_time; /* or NULL */
    struct state *state;
    struct live_endpoints endpoints;
    struct trace_file *traces[OPTION_REPEATS_MAX];
    size_t trace_count;
    ev_io signals;
    struct timer end;
};

/*
 * `live` is zeroed but for its first fields. The first opens everything and the second starts the
 * session, or they log why not. Call live_close either way.
 */
bool live_open(struct live *live);
bool live_start(struct live *live);

/* Prints the endpoints and "ready". */
void live_announce(struct live *live);

/* Logs the text and returns false. */
bool live_fail(struct live *live, const struct error *error);

/* Returns `status`, or STATUS_BAD_INPUT if that is 0 and a file failed on the way. */
int live_close(struct live *live, int status);

#endif
