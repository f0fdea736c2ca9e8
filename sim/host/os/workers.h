/*
 * Jobs that run beside each other, each in a process of its own.
 *
 * A job may thus change its environment, its signals and its standard streams, and start and trace
 * children. It leaves the terminal's process group, so Ctrl-C is the owner's alone, and it is
 * killed when the owner ends. The owner must have no other thread.
 */
#ifndef PMSIM_HOST_OS_WORKERS_H
#define PMSIM_HOST_OS_WORKERS_H

#include "sim/base/buffer.h"
#include "sim/base/error.h"

struct workers;

struct job {
    size_t number; /* the owner's to choose */
    size_t slot;   /* below the count of workers; no two jobs have one slot at a time */
    double *progress;
    struct buffer result; /* what the job has made, which is the owner's to free */
    bool whole;           /* false if its process died, or ran out of memory */
};

/* Runs in the job's process, with no standard input. It fills `result`, and may set `progress`. */
typedef void job_function(void *context, struct job *job);

/* NULL without memory. */
struct workers *workers_create(size_t count);

/* Kills the jobs that still run. NULL is allowed. */
void workers_destroy(struct workers *workers);

bool workers_have_room(const struct workers *workers);
size_t workers_busy(const struct workers *workers);

/* The sum of the progress of the jobs that run. */
double workers_progress(const struct workers *workers);

/* There must be room. */
bool workers_start(struct workers *workers, size_t number, job_function *work, void *context,
                   struct error *error);

/* Takes a job that has ended. False if none has after `timeout`, or when a signal is caught. */
bool workers_wait(struct workers *workers, time_ns timeout, struct job *job);

#endif
