#include "sim/cli/suite/suite.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sim/cli/suite/case.h"
#include "sim/cli/suite/junit.h"
#include "sim/cli/suite/summary.h"
#include "sim/cli/suite/trial.h"
#include "sim/host/os/workers.h"

#define PROGRESS_PERIOD_NS (500 * NS_PER_MS)

/* The jobs of one slot write their traces into one temporary file, to be copied out in order. */
struct entry {
    bool done;
    FILE *trace;
    off_t trace_start, trace_end;
};

struct suite {
    const struct options *options;
    const struct scenario_list *list;
    struct test_setup setup;
    FILE *trace;

    struct workers *workers;
    FILE **slot_traces;
    struct entry *entries;
    struct test_result *results;
    size_t started, done, reported;
};

static void note_progress(void *context, const char *what, double fraction)
{
    (void)what;
    *((struct job *)context)->progress = fraction < 0.99 ? fraction : 0.99;
}

static void play(void *context, struct job *job)
{
    const struct suite *suite = context;
    const char *path = suite->list->paths[job->number];
    const struct reporter progress = {.progress = note_progress, .context = job};
    FILE *trace = suite->slot_traces[job->slot];
    struct test_result result;
    if (suite->options->master)
        trial_run(&(struct trial_plan){.options = suite->options,
                                       .path = path,
                                       .trace = trace,
                                       .trace_format = suite->setup.trace_format},
                  &result, NULL);
    else
        test_case_run(path, &suite->setup, trace, &progress, &result);
    if (trace && (fflush(trace) != 0 || ferror(trace))) {
        result.outcome = TEST_INVALID;
        buffer_printf(&result.output, "the trace could not be written: %s\n", strerror(errno));
    }
    test_result_pack(&result, &job->result);
    test_result_free(&result);
}

static void take_result(struct suite *suite, struct job *job)
{
    struct test_result *result = &suite->results[job->number];
    if (!job->whole || !test_result_unpack(result, &job->result)) {
        test_result_free(result);
        result->outcome = TEST_INVALID;
        test_result_say(result, "its run was killed, or ran out of memory");
    }
    buffer_free(&job->result);
    suite->done++;

    struct entry *entry = &suite->entries[job->number];
    *entry = (struct entry){.done = true, .trace = suite->slot_traces[job->slot]};
    for (size_t i = job->number; entry->trace && i-- > 0 && entry->trace_start == 0;)
        if (suite->entries[i].trace == entry->trace)
            entry->trace_start = suite->entries[i].trace_end;
    entry->trace_end = entry->trace ? lseek(fileno(entry->trace), 0, SEEK_END) : 0;
}

static bool copy_trace(const struct entry *entry, FILE *out)
{
    char bytes[65536];
    for (off_t at = entry->trace_start; at < entry->trace_end;) {
        size_t left = (size_t)(entry->trace_end - at);
        ssize_t count =
            pread(fileno(entry->trace), bytes, left < sizeof bytes ? left : sizeof bytes, at);
        if (count <= 0 || fwrite(bytes, 1, (size_t)count, out) != (size_t)count)
            return false;
        at += count;
    }
    return true;
}

static bool report_in_order(struct suite *suite, struct error *error)
{
    for (; suite->reported < suite->started && suite->entries[suite->reported].done;
         suite->reported++) {
        if (!copy_trace(&suite->entries[suite->reported], suite->trace))
            return error_set(error, "the trace could not be written: %s", strerror(errno));
        suite_print_result(suite->list->paths[suite->reported], &suite->results[suite->reported]);
    }
    return true;
}

static bool play_all(struct suite *suite, struct error *error)
{
    const struct reporter terminal = cli_reporter();
    size_t count = suite->list->count;
    while (suite->reported < count) {
        while (suite->started < count && workers_have_room(suite->workers))
            if (!workers_start(suite->workers, suite->started++, play, suite, error))
                return false;
        struct job job;
        while (!workers_wait(suite->workers, PROGRESS_PERIOD_NS, &job))
            reporter_progress(&terminal, suite->list->paths[suite->reported],
                              ((double)suite->done + workers_progress(suite->workers)) /
                                  (double)count);
        reporter_progress(&terminal, "", 1);
        take_result(suite, &job);
        if (!report_in_order(suite, error))
            return false;
    }
    return true;
}

static bool prepare(struct suite *suite, size_t jobs, struct error *error)
{
    suite->workers = workers_create(jobs);
    suite->slot_traces = calloc(jobs, sizeof(FILE *));
    suite->entries = calloc(suite->list->count, sizeof *suite->entries);
    suite->results = calloc(suite->list->count, sizeof *suite->results);
    if (!suite->workers || !suite->slot_traces || !suite->entries || !suite->results)
        return error_set(error, "out of memory");
    for (size_t i = 0; suite->trace && i < jobs; i++) {
        suite->slot_traces[i] = tmpfile();
        if (!suite->slot_traces[i])
            return error_set(error, "no temporary file for the trace: %s", strerror(errno));
    }
    return true;
}

static int run_all(struct suite *suite, FILE *junit)
{
    size_t count = suite->list->count;
    size_t jobs = suite->options->jobs < count ? suite->options->jobs : count;
    struct error error;
    int status = STATUS_BAD_INPUT;
    if (prepare(suite, jobs, &error) && play_all(suite, &error)) {
        if (junit)
            test_junit_write(junit, suite->list, suite->results);
        status = suite_conclude(suite->results, count, suite->options->master != NULL);
    } else {
        fprintf(stderr, "pmsim %s: %s\n", suite->options->command, error.text);
    }

    workers_destroy(suite->workers);
    for (size_t i = 0; suite->slot_traces && i < jobs && suite->slot_traces[i]; i++)
        fclose(suite->slot_traces[i]);
    for (size_t i = 0; suite->results && i < count; i++)
        test_result_free(&suite->results[i]);
    free(suite->slot_traces);
    free(suite->entries);
    free(suite->results);
    return status;
}

int suite_run(struct options *options, const struct scenario_list *list)
{
    const char *junit_path = options->values[OPTION_JUNIT][0];
    const char *trace_path = options->values[OPTION_TRACE][0];
    struct suite suite = {
        .options = options,
        .list = list,
        .setup = {.overrides = options_overrides(options), .traced = trace_path != NULL}};
    struct error error;
    if (trace_path && !trace_format_of(trace_path, &suite.setup.trace_format, &error))
        return cli_usage_error(options->command, "%s", error.text);
    if (options->master && !trial_prepare(options))
        return STATUS_BAD_INPUT;

    FILE *junit = NULL;
    int status = cli_open_output(junit_path, &junit) && cli_open_output(trace_path, &suite.trace)
                     ? run_all(&suite, junit)
                     : STATUS_BAD_INPUT;
    if (!cli_close_output(junit_path, junit))
        status = STATUS_BAD_INPUT;
    return cli_close_output(trace_path, suite.trace) ? status : STATUS_BAD_INPUT;
}
