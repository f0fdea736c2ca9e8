#include "sim/cli/explore/runs.h"

#include <stdlib.h>
#include <string.h>

#include "sim/host/os/clock.h"
#include "sim/host/os/hash.h"

#define PROGRESS_PERIOD_NS (250 * NS_PER_MS)

/* In real time, requests that were written together are still read this far apart. */
#define INSTANT_NS (2 * NS_PER_MS)

struct batch {
    struct runs *runs;
    struct run *items;
};

/* In the process of a run. */
struct witness {
    const struct runs *runs;
    struct session *session;
    struct run_notes notes;
    struct habits *habits; /* or NULL */
};

static void note_reaction(struct witness *witness, const struct event *event)
{
    struct run_notes *notes = &witness->notes;
    time_ns from = witness->runs->reaction_from > 0 ? witness->runs->reaction_from : notes->struck;
    if (event->time - from < INSTANT_NS || notes->reaction != TIME_NEVER)
        return;
    notes->reaction = event->time;
    notes->met_by_reaction = session_verdict(witness->session).met;
}

static void see(void *context, const struct event *event)
{
    struct witness *witness = context;
    struct run_notes *notes = &witness->notes;
    notes->fingerprint = hash_more(notes->fingerprint, &event->time, sizeof event->time);
    notes->fingerprint = hash_more(notes->fingerprint, event_bytes(event), event_length(event));
    if (event->origin == ORIGIN_MASTER) {
        note_reaction(witness, event);
        notes->last_request = event->time;
    }
    if (event->faults)
        notes->struck = time_earlier(notes->struck, event->time);
    if (witness->habits && session_position(witness->session) >= witness->runs->subject->prologue)
        habits_see(witness->habits, event);
}

static void play(void *context, struct job *job)
{
    const struct batch *batch = context;
    struct subject *subject = batch->runs->subject;
    struct run *run = &batch->items[job->number];
    struct buffer text = {0};
    plan_write(&run->plan, subject, "explore", &text);
    struct habits *habits = batch->runs->learning ? calloc(1, sizeof *habits) : NULL;
    struct witness witness = {.runs = batch->runs,
                              .notes = {.struck = TIME_NEVER, .reaction = TIME_NEVER},
                              .habits = habits};
    struct observer observer = {.see = see, .context = &witness};
    trial_run(&(struct trial_plan){.options = &batch->runs->options,
                                   .path = "explore",
                                   .text = buffer_text(&text),
                                   .may_end_early = true,
                                   .observer = &observer,
                                   .session = &witness.session},
              &run->result, &run->ending);

    test_result_pack(&run->result, &job->result);
    buffer_append(&job->result, &run->ending, sizeof run->ending);
    buffer_append(&job->result, &witness.notes, sizeof witness.notes);
    if (habits)
        buffer_append(&job->result, habits, sizeof *habits);
    job->result.failed |= text.failed || (batch->runs->learning && !habits);
    buffer_free(&text);
    free(habits);
}

static bool take_bytes(struct buffer *bytes, void *place, size_t size)
{
    if (bytes->length < size)
        return false;
    memcpy(place, bytes->data, size);
    buffer_drop_front(bytes, size);
    return true;
}

static void take_result(struct runs *runs, struct run *run, struct job *job)
{
    struct buffer *bytes = &job->result;
    struct habits *habits = &runs->subject->habits;
    run->done = job->whole && test_result_unpack(&run->result, bytes) &&
                take_bytes(bytes, &run->ending, sizeof run->ending) &&
                take_bytes(bytes, &run->notes, sizeof run->notes) &&
                (!runs->learning || take_bytes(bytes, habits, sizeof *habits));
    buffer_free(bytes);
    runs->count++;
    if (run->done && run->result.outcome != TEST_INVALID)
        return;
    if (!runs->broken)
        fprintf(stderr, "pmsim explore: %s",
                run->done ? buffer_text(&run->result.output)
                          : "a run was killed, or ran out of memory\n");
    run->done = false;
    runs->broken = true;
}

/* A plan's text says all of the meters and the templates, so the options must not again. */
static bool prepare(struct runs *runs, struct error *error)
{
    runs->options = *runs->subject->options;
    for (enum option_id option = 0; option < OPTION_COUNT; option++) {
        if ((TAKES_METERS | TAKES(SHOWS) | TAKES(MAX_AGE)) >> option & 1) {
            runs->options.counts[option] = 0;
            runs->options.values[option][0] = NULL;
        }
    }
    runs->workers = workers_create(runs->options.jobs);
    return runs->workers || error_set(error, "out of memory");
}

static bool may_start(const struct runs *runs)
{
    return !runs->broken && (runs->deadline == 0 || clock_read(CLOCK_MONOTONIC) < runs->deadline);
}

static bool run_batch(struct runs *runs, struct run *items, size_t count, struct error *error)
{
    struct batch batch = {runs, items};
    for (size_t started = 0; !*runs->interrupted;) {
        while (started < count && workers_have_room(runs->workers) && may_start(runs))
            if (!workers_start(runs->workers, started++, play, &batch, error))
                return false;
        if (workers_busy(runs->workers) == 0)
            break;
        struct job job;
        if (workers_wait(runs->workers, PROGRESS_PERIOD_NS, &job))
            take_result(runs, &items[job.number], &job);
        runs->progress(runs->context);
    }
    return true;
}

size_t runs_do(struct runs *runs, struct run *batch, size_t count)
{
    struct error error;
    if (runs->broken || *runs->interrupted)
        return 0;
    if ((!runs->workers && !prepare(runs, &error)) || !run_batch(runs, batch, count, &error)) {
        fprintf(stderr, "pmsim explore: %s\n", error.text);
        runs->broken = true;
    }
    size_t done = 0;
    while (done < count && batch[done].done)
        done++;
    return done;
}

void runs_free(struct runs *runs)
{
    workers_destroy(runs->workers);
    runs->workers = NULL;
}

void batch_free(struct run *batch, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        test_result_free(&batch[i].result);
        batch[i] = (struct run){0};
    }
}
