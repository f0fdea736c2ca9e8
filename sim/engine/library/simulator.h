/* What stands behind the handle of pmsim.h, and the frame that each of its calls works in. */
#ifndef PMSIM_ENGINE_LIBRARY_SIMULATOR_H
#define PMSIM_ENGINE_LIBRARY_SIMULATOR_H

#include <locale.h>

#include "sim/engine/library/inbox.h"
#include "sim/engine/pmsim.h"
#include "sim/engine/steps/session.h"
#include "sim/engine/trace/trace.h"
#include "sim/engine/world/can/controller.h"

/* How long a step is given that waits with no deadline. */
#define WAIT_MAX (3600 * NS_PER_S)

/* Beyond this no step can start. */
#define CLOCK_END (NS_PER_S * 86400 * 365 * 20)

enum phase {
    PHASE_UNOPENED, /* the open has failed */
    PHASE_RUNNING,
    PHASE_FINISHED,
    PHASE_NO_MEMORY,
};

struct pmsim {
    enum phase phase;
    struct scenario *scenario;
    struct session *session;
    struct world *world;
    bool stops_at_failure, needs_acknowledgement;

    struct buffer message;
    const char *fixed_message; /* stands for it, where there is nothing to format */
    struct buffer log;         /* all that the scenario has printed */
    struct reporter reporter;  /* for the engine: to the message, the log and the host */
    struct reporter progress;  /* the host's */

    /* Of the call in hand. */
    bool in_call;
    locale_t c_locale, host_locale;
    uint64_t failures_before;

    struct can_controller controller;
    struct inbox can_inbox;
    struct master_link *links;
    int last_link_number;
    time_ns received;
    bool has_output;

    struct trace traces[PMSIM_TRACE_PCAPNG + 1]; /* on while their world is set */
};

enum call_kind {
    CALL_OPENS,
    CALL_PREPARES, /* it must come before what is due at the present instant; the next two follow */
    CALL_ACTS,
    CALL_LOOKS, /* it still works once the run is finished */
};

enum pmsim_status call_enter(struct pmsim *sim, enum call_kind kind);

/*
 * Begins a call: empties the message, and has the thread in the C locale. Unless that returns
 * PMSIM_OK the call returns the same, and otherwise it returns what call_end makes of its status.
 */
static inline enum pmsim_status call_begin(struct pmsim *sim, enum call_kind kind)
{
    return sim ? call_enter(sim, kind) : PMSIM_INVALID;
}

enum pmsim_status call_end(struct pmsim *sim, enum pmsim_status status);

/* Whether the call in hand will end in PMSIM_NO_MEMORY. */
bool call_has_lost_memory(const struct pmsim *sim);

/* Adds a text of any length to the message, on a line of its own. */
void call_print(struct pmsim *sim, const char *text);

/* Adds a line to the message, and returns `status`. */
enum pmsim_status call_fail(struct pmsim *sim, enum pmsim_status status, const char *format, ...)
    PRINTF_LIKE(3);

/* PMSIM_INVALID, with a message, for a NULL argument of that name. */
enum pmsim_status call_fail_null(struct pmsim *sim, const char *name);

/* PMSIM_TIMEOUT, with a message. */
enum pmsim_status call_time_out(struct pmsim *sim);

/* False, with a message, unless the clock can move by the argument of that name. */
bool call_check_duration(struct pmsim *sim, const char *name, time_ns duration);

/* NULL, with a message, unless `name` is that of one meter. */
struct device *call_find_meter(struct pmsim *sim, const char *name);

/* Sets up `reporter`, and gives one for the timeline's output, which goes to the log alone. */
struct reporter call_make_reporters(struct pmsim *sim);

/*
 * Moves the clock by `duration` if nothing is due in it, for which no call need begin. Firmware
 * ticks and polls a thousand times a second, and nearly always in vain.
 */
static inline bool call_pass_quietly(struct pmsim *sim, time_ns duration)
{
    if (!sim || sim->phase != PHASE_RUNNING || sim->in_call || duration < 0)
        return false;
    struct scheduler *scheduler = &sim->world->scheduler;
    if (duration >= time_earlier(scheduler_deadline(scheduler), CLOCK_END) - scheduler->now)
        return false;
    sim->fixed_message = "";
    scheduler->now += duration;
    return true;
}

/* The master's ends of the buses, for opening and closing. */
void master_can_attach(struct pmsim *sim);
void master_can_detach(struct pmsim *sim);
void master_links_close(struct pmsim *sim);

/* False if a file could not be written whole. */
bool traces_stop(struct pmsim *sim);

#endif
