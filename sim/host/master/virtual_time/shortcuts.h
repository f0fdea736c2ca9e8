/*
 * Spares a busy call its stop, which costs twenty times as much as the call.
 *
 * The instruction that makes the call is replaced, in the process's own copy of the code, by a jump
 * to the stub. The jump leads through the padding between nearby functions. Where there is none,
 * the call goes on stopping, and the master can tell no difference.
 */
#ifndef PMSIM_HOST_MASTER_VIRTUAL_TIME_SHORTCUTS_H
#define PMSIM_HOST_MASTER_VIRTUAL_TIME_SHORTCUTS_H

#include "sim/host/master/virtual_time/mapping.h"

#define SHORTCUTS_MAX ((STACK_ADDRESS - SHORTCUTS_ADDRESS) / SHORTCUT_SIZE)
#define SHORTCUT_TALLIES 251

struct call_site {
    uintptr_t end; /* of the instruction */
    uint32_t call;
};

/* Set `mapping` and zero the rest. */
struct shortcuts {
    const struct mapping *mapping;
    struct shortcut_tally {
        pid_t process;
        uintptr_t site;
        unsigned stops;
    } tallies[SHORTCUT_TALLIES];
    size_t count;
    struct call_site
        sites[SHORTCUTS_MAX]; /* processes that have a call at one address share a shortcut */
};

/* A thread has stopped at one of STUB_CALLS. */
void shortcuts_note_call(struct shortcuts *shortcuts, pid_t process, pid_t thread,
                         struct call_site site);

#endif
