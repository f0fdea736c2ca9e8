/* Runs one step at a time in a run, and wakes it while it waits. */
#ifndef PMSIM_ENGINE_STEPS_RUNNER_H
#define PMSIM_ENGINE_STEPS_RUNNER_H

#include "sim/engine/steps/cursors.h"
#include "sim/engine/steps/run_context.h"
#include "sim/engine/steps/step.h"

struct runner {
    /* Set by the owner, who zeroes the rest. */
    struct run_context *run;
    struct cursors *cursors;
    struct file_access files;
    bool from_outside; /* rather than from the timeline */
    /* The step is over. The owner may start another, or free the runner. */
    void (*finished)(void *context, enum progress progress, const char *output);
    void *context;

    const struct step *step; /* as it was read */
    size_t line;             /* of the scenario, or 0 */
    struct step playing;     /* its copy, with the arguments that the verb may change */
    bool first_turn;         /* this is the step's first call */
    bool waiting;
    time_ns since;    /* when the step began */
    time_ns deadline; /* when it is woken even if nothing happens; TIME_NEVER at first */
    struct buffer output;
    struct finding finding;            /* of a failure; a verb may give it a cause of its own */
    uint64_t lanes[WORLD_DEVICES_MAX]; /* for the verb: what an expectation still awaits */
    struct timer timer;
    struct runner *next_waiting;
};

/* The step begins at `when`, once the meters and the bus have done all that is due by then. */
void runner_start(struct runner *runner, const struct step *step, time_ns when);
void runner_stop(struct runner *runner);

/* To be called with every new entry of the history, and with NULL for an event that made none. */
void runners_notify(struct run_context *run, const struct history_entry *entry);

/* For verbs. */

static inline struct device *runner_device(const struct runner *runner, size_t index)
{
    return runner->run->world->devices[index];
}

void runner_set_deadline(struct runner *runner, time_ns from_now);
bool runner_is_late(const struct runner *runner);

/* Has the step run again once the present instant has settled. */
void runner_wake(struct runner *runner);

/* Sends a frame as the master. Later expectations look only at what follows it. */
enum progress runner_send(struct runner *runner, const struct can_msg *frame);

/* Both add to the output and return the progress of their name. A failure says what came. */
enum progress runner_fail(struct runner *runner, const char *format, ...) PRINTF_LIKE(2);
enum progress runner_refuse(struct runner *runner, const struct error *error);

#endif
