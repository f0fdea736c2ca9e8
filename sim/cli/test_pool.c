#include "sim/cli/test_pool.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "sim/host/os/clock.h"

#define PROGRESS_PERIOD_NS (500 * NS_PER_MS)

/* Each worker writes its traces into one temporary file, from which they are copied in order. */
struct worker {
    struct pool *pool;
    pthread_t thread;
    FILE *trace;
    size_t at; /* the scenario that it is playing */
};

struct slot {
    bool done;
    double fraction;
    FILE *trace;
    off_t trace_start, trace_end;
};

struct pool {
    const struct test_plan *plan;
    struct test_result *results;
    time_ns started;
    pthread_mutex_t lock; /* over what follows */
    pthread_cond_t changed;
    struct slot *slots;
    size_t next;
};

static void on_progress(void *context, const char *what, double fraction)
{
    (void)what;
    struct worker *worker = context;
    pthread_mutex_lock(&worker->pool->lock);
    worker->pool->slots[worker->at].fraction = fraction < 0.99 ? fraction : 0.99;
    pthread_mutex_unlock(&worker->pool->lock);
}

static off_t trace_position(FILE *trace)
{
    return trace && fflush(trace) == 0 ? ftello(trace) : 0;
}

static void *work(void *context)
{
    struct worker *worker = context;
    struct pool *pool = worker->pool;
    const struct test_plan *plan = pool->plan;
    const struct reporter progress = {.progress = on_progress, .context = worker};

    pthread_mutex_lock(&pool->lock);
    while (pool->next < plan->list->count) {
        worker->at = pool->next++;
        pthread_mutex_unlock(&pool->lock);
        struct slot slot = {true, 1, worker->trace, trace_position(worker->trace), 0};
        test_case_run(plan->list->paths[worker->at], &plan->setup, worker->trace, &progress,
                      &pool->results[worker->at]);
        slot.trace_end = trace_position(worker->trace);
        pthread_mutex_lock(&pool->lock);
        pool->slots[worker->at] = slot;
        pthread_cond_signal(&pool->changed);
    }
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

static void await(struct pool *pool, size_t index)
{
    const struct test_plan *plan = pool->plan;
    pthread_mutex_lock(&pool->lock);
    while (!pool->slots[index].done) {
        time_ns due = (clock_read(CLOCK_MONOTONIC) - pool->started) / PROGRESS_PERIOD_NS *
                          PROGRESS_PERIOD_NS +
                      PROGRESS_PERIOD_NS + pool->started;
        const struct timespec until = clock_timespec(due);
        if (pthread_cond_clockwait(&pool->changed, &pool->lock, CLOCK_MONOTONIC, &until) == 0)
            continue;
        double done = 0;
        for (size_t i = 0; i < plan->list->count; i++)
            done += pool->slots[i].fraction;
        reporter_progress(plan->progress, plan->list->paths[index],
                          done / (double)plan->list->count);
    }
    pthread_mutex_unlock(&pool->lock);
    reporter_progress(plan->progress, "", 1);
}

static bool copy_trace(const struct slot *slot, FILE *out)
{
    char bytes[65536];
    for (off_t at = slot->trace_start; at < slot->trace_end;) {
        size_t left = (size_t)(slot->trace_end - at);
        ssize_t count =
            pread(fileno(slot->trace), bytes, left < sizeof bytes ? left : sizeof bytes, at);
        if (count <= 0 || fwrite(bytes, 1, (size_t)count, out) != (size_t)count)
            return false;
        at += count;
    }
    return !slot->trace || !ferror(slot->trace);
}

static bool start_worker(struct worker *worker, struct error *error)
{
    if (worker->pool->plan->setup.traced) {
        worker->trace = tmpfile();
        if (!worker->trace)
            return error_set(error, "no temporary file for the trace: %s", strerror(errno));
    }
    int failure = pthread_create(&worker->thread, NULL, work, worker);
    if (failure && worker->trace)
        fclose(worker->trace);
    return !failure || error_set(error, "cannot start a thread: %s", strerror(failure));
}

static bool run_workers(struct pool *pool, struct worker *workers, size_t wanted,
                        struct error *error)
{
    const struct test_plan *plan = pool->plan;
    size_t started = 0;
    for (; started < wanted; started++) {
        workers[started].pool = pool;
        if (!start_worker(&workers[started], error))
            break;
    }
    bool good = started > 0;
    for (size_t i = 0; started > 0 && i < plan->list->count; i++) {
        await(pool, i);
        if (good && !copy_trace(&pool->slots[i], plan->trace))
            good = error_set(error, "the trace could not be written: %s", strerror(errno));
        plan->finished(plan->list->paths[i], &pool->results[i]);
    }
    for (size_t i = 0; i < started; i++) {
        pthread_join(workers[i].thread, NULL);
        if (workers[i].trace)
            fclose(workers[i].trace);
    }
    return good;
}

bool test_pool_run(const struct test_plan *plan, struct test_result *results, struct error *error)
{
    size_t count = plan->list->count;
    size_t jobs = plan->jobs < count ? plan->jobs : count;
    struct pool pool = {.plan = plan,
                        .results = results,
                        .started = clock_read(CLOCK_MONOTONIC),
                        .lock = PTHREAD_MUTEX_INITIALIZER,
                        .changed = PTHREAD_COND_INITIALIZER,
                        .slots = calloc(count, sizeof *pool.slots)};
    struct worker *workers = calloc(jobs, sizeof *workers);
    bool good = pool.slots && workers ? run_workers(&pool, workers, jobs, error)
                                      : error_set(error, "out of memory");
    free(workers);
    free(pool.slots);
    return good;
}
