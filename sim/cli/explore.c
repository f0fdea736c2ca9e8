/* pmsim explore: searches for the faults that break the user's master. */
#include <stdlib.h>

#include "sim/cli/explore/coverage.h"
#include "sim/cli/explore/finding_file.h"
#include "sim/cli/explore/learn.h"
#include "sim/cli/suite/junit.h"
#include "sim/host/os/clock.h"

#define DEFAULT_FOLDER "findings"

/* Runs in a batch, for each job: so many that the jobs seldom wait for the last of them. */
#define BATCH_A_JOB 32

struct exploration {
    struct budget budget;
    struct subject subject;
    struct runs runs;
    struct search search;
    struct findings findings;
    struct coverage coverage;
    struct test_result summary;
    time_ns began;
};

/* All that a signal handler can reach. */
static volatile sig_atomic_t interrupted;

static void on_interrupt(int number)
{
    (void)number;
    interrupted = 1;
}

static void show_progress(void *context)
{
    const struct exploration *exploration = context;
    const struct budget *budget = &exploration->budget;
    double fraction = (double)exploration->runs.count * budget->shards / (double)budget->runs;
    if (budget->wall > 0) {
        double spent =
            (double)(clock_read(CLOCK_MONOTONIC) - exploration->began) / (double)budget->wall;
        fraction = spent > fraction ? spent : fraction;
    }
    char what[64];
    snprintf(what, sizeof what, "%zu runs, %zu found", exploration->runs.count,
             exploration->findings.count);
    const struct reporter terminal = cli_reporter();
    reporter_progress(&terminal, what, fraction < 0.99 ? fraction : 0.99);
}

/* Prints the text, and keeps it for JUnit. */
static void say(struct exploration *exploration, const char *text)
{
    const struct reporter terminal = cli_reporter();
    reporter_progress(&terminal, "", 1);
    fputs(text, stdout);
    fflush(stdout);
    buffer_add(&exploration->summary.output, text);
}

/* Results are taken in the order of their plans, so the findings do not depend on --jobs. */
static void search_all(struct exploration *exploration, struct run *batch, size_t size)
{
    const struct budget *budget = &exploration->budget;
    size_t number = budget->shard;
    for (size_t count = 0, done = 0; done == count && number < budget->runs;) {
        /* They begin small, so that the likeliest failures are told at once. */
        size_t most =
            exploration->subject.options->jobs + coverage_runs(&exploration->coverage) / 2;
        for (count = 0;
             count < size && count < most && number + count * budget->shards < budget->runs;
             count++)
            batch[count].plan = search_plan(&exploration->search, number + count * budget->shards);
        exploration->runs.deadline = budget->wall > 0 ? exploration->began + budget->wall : 0;
        done = runs_do(&exploration->runs, batch, count);
        exploration->runs.deadline = 0;

        for (size_t i = 0; i < count; i++, number += budget->shards) {
            if (!batch[i].done)
                continue;
            coverage_add(&exploration->coverage, search_stage(&exploration->search, number),
                         &batch[i], &exploration->subject);
            findings_consider(&exploration->findings, &batch[i]);
        }
        batch_free(batch, count);
    }
}

static bool search_and_sum_up(struct exploration *exploration)
{
    const struct subject *subject = &exploration->subject;
    struct buffer text = {0};
    learn_describe(subject, &text);
    if (!subject->repeats && subject->options->virtual_time)
        buffer_add(&text, "The master does not repeat: two runs with no fault differed, or it has "
                          "a peer outside. Its findings are unconfirmed.\n");
    say(exploration, buffer_text(&text));
    buffer_clear(&text);

    size_t size = BATCH_A_JOB * subject->options->jobs;
    struct run *batch = calloc(size, sizeof *batch);
    if (batch && search_init(&exploration->search, subject)) {
        search_all(exploration, batch, size);
        buffer_add(&text, interrupted ? "\nInterrupted.\n" : "");
        coverage_write(&exploration->coverage, &exploration->search, &exploration->budget,
                       &exploration->findings, &text);
        say(exploration, buffer_text(&text));
    } else {
        fputs("pmsim explore: out of memory\n", stderr);
        exploration->runs.broken = true;
    }
    search_free(&exploration->search);
    free(batch);
    buffer_free(&text);
    return !interrupted && coverage_runs(&exploration->coverage) > 0;
}

/* Returns whether the search was done. */
static bool explore(struct exploration *exploration)
{
    struct run last = {0};
    enum lesson lesson = learn(&exploration->runs, &last);
    if (lesson == LESSON_FAILED) {
        findings_consider(&exploration->findings, &last);
        say(exploration, "\nThe master fails with no fault at all, so nothing was explored. Mend "
                         "that first.\n");
    } else if (lesson == LESSON_SILENT) {
        say(exploration, buffer_text(&last.result.output));
        say(exploration, "The master never spoke to a meter, so nothing was explored. See --model, "
                         "--node and --emulate-can, and the variables of `pmsim run`.\n");
    } else if (lesson == LESSON_CUT_SHORT && interrupted) {
        say(exploration, "Interrupted while the master was being learned; nothing was explored.\n");
    }
    batch_free(&last, 1);
    return lesson == LESSON_LEARNED && search_and_sum_up(exploration);
}

/* A case for each finding, and one for the search itself. */
static void write_junit(const struct exploration *exploration, FILE *out)
{
    const struct findings *findings = &exploration->findings;
    char *paths[FINDINGS_MAX + 1] = {(char[]){"explore"}};
    struct test_result results[FINDINGS_MAX + 1] = {exploration->summary};
    for (size_t i = 0; i < findings->count; i++) {
        paths[i + 1] = findings->items[i].path.length > 0 ? findings->items[i].path.data : paths[0];
        results[i + 1] = findings->items[i].run.result;
    }
    test_junit_write(out, &(struct scenario_list){.paths = paths, .count = findings->count + 1},
                     results);
}

static int explore_and_report(struct exploration *exploration, FILE *junit)
{
    const struct subject *subject = &exploration->subject;
    struct sigaction action = {.sa_handler = on_interrupt, .sa_flags = (int)SA_RESETHAND};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    if (subject->prologue < subject->scenario->step_count)
        fprintf(stderr,
                "%s:%zu: note: explore keeps a timeline up to its last watch, so it leaves out the "
                "steps from here on\n",
                subject->scenario->path, subject->scenario->timeline[subject->prologue].line);

    bool done = explore(exploration);
    struct test_result *summary = &exploration->summary;
    summary->outcome = exploration->runs.broken ? TEST_INVALID
                       : done                   ? TEST_PASSED
                                                : TEST_NOT_JUDGED;
    summary->wall_s = (double)(clock_read(CLOCK_MONOTONIC) - exploration->began) / NS_PER_S;
    if (junit)
        write_junit(exploration, junit);
    if (exploration->runs.broken)
        return STATUS_BAD_INPUT;
    return done && exploration->findings.count == 0 ? STATUS_OK : STATUS_FAILED;
}

static int explore_scenario(const struct options *options, const struct scenario *scenario,
                            struct budget budget, const char *folder)
{
    const char *junit_path = options->values[OPTION_JUNIT][0];
    FILE *junit = NULL;
    struct exploration *exploration = calloc(1, sizeof *exploration);
    if (!exploration || !cli_open_output(junit_path, &junit)) {
        free(exploration);
        return STATUS_BAD_INPUT;
    }
    exploration->budget = budget;
    exploration->began = clock_read(CLOCK_MONOTONIC);
    exploration->subject.options = options;
    exploration->subject.scenario = scenario;
    exploration->subject.prologue = plan_prologue_length(scenario);
    exploration->runs.subject = &exploration->subject;
    exploration->runs.interrupted = &interrupted;
    exploration->runs.progress = show_progress;
    exploration->runs.context = exploration;
    exploration->findings.runs = &exploration->runs;
    exploration->findings.folder = folder;

    int status = explore_and_report(exploration, junit);
    runs_free(&exploration->runs);
    findings_free(&exploration->findings);
    test_result_free(&exploration->summary);
    free(exploration);
    return cli_close_output(junit_path, junit) ? status : STATUS_BAD_INPUT;
}

static int run_explore(int argc, char **argv)
{
    struct options options;
    struct budget budget;
    struct error error;
    if (!options_parse(&options, &command_explore, argc, argv))
        return STATUS_BAD_INPUT;
    const char *folder =
        options.counts[OPTION_OUT] ? options.values[OPTION_OUT][0] : DEFAULT_FOLDER;
    if (!budget_read(&budget, &options, &error) || !finding_folder_check(folder, &error))
        return cli_usage_error("explore", "%s", error.text);

    const struct scenario_overrides overrides = options_overrides(&options);
    const struct reporter terminal = cli_reporter();
    struct scenario *scenario = scenario_load(
        options.operand_count > 0 ? options.operands[0] : NULL, &overrides, &terminal);
    int status = scenario && trial_prepare(&options)
                     ? explore_scenario(&options, scenario, budget, folder)
                     : STATUS_BAD_INPUT;
    scenario_free(scenario);
    return status;
}

const struct command command_explore = {
    .name = "explore",
    .summary = "search for the faults that break your master, and shrink them",
    .help = "Usage: pmsim explore [SCENARIO] [OPTION...] -- COMMAND...\n"
            "\n"
            "Learns what COMMAND does, and then tries each fair fault at each exchange, pairs of\n"
            "them, and random sequences. Each failure is shrunk, and written as a scenario for\n"
            "`pmsim test`. SCENARIO gives the meters, and watches that must hold.\n"
            "\n" HELP_OPTIONS "\n"
            "The status is 1 if a failure was found or the search was not done, 2 for bad input.\n"
            "\n"
            "Example:\n"
            "  pmsim explore --shows '{v.a} V, {i.a} A' --for 2min -- python3 master.py\n",
    .run = run_explore,
    .options = TAKES_TRIALS | TAKES(RUNS) | TAKES(FOR) | TAKES(SHARD) | TAKES(OUT),
    .operands_max = 1,
    .master = MASTER_NEEDED,
};
