/* `pmsim test`: its options, its files and its closing line. */
#include <errno.h>
#include <getopt.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>

#include "sim/cli/commands.h"
#include "sim/cli/test_junit.h"
#include "sim/cli/test_pool.h"
#include "sim/engine/scenario/syntax/scan.h"

#define JOBS_MAX 1024

struct test_command {
    struct scenario_list list;
    struct test_plan plan;
    const char *junit_path, *trace_path;
    FILE *junit;
};

static size_t count_processors(void)
{
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? (size_t)CPU_COUNT(&allowed) : 1;
}

static bool take_option(struct test_command *test, int option, struct error *error)
{
    struct scan value = {optarg};
    uint64_t seed;
    uint32_t jobs = 0;
    switch (option) {
    case 'u':
        test->junit_path = optarg;
        return !strcasestr(optarg, ".ini") ||
               error_set(error, "--junit would overwrite %s; give it a name such as report.xml",
                         optarg);
    case 't':
        test->trace_path = optarg;
        test->plan.setup.traced = true;
        return trace_format_of(optarg, &test->plan.setup.trace_format, error);
    case 's':
        test->plan.setup.seed = optarg;
        return (scan_seed(&value, &seed, error) && scan_end(&value, error)) ||
               error_prefix(error, "--seed: ");
    default:
        if (!scan_integer(&value, "--jobs", 1, JOBS_MAX, &jobs, error))
            return false;
        test->plan.jobs = jobs;
        return scan_end(&value, error);
    }
}

static int read_arguments(struct test_command *test, int argc, char **argv)
{
    static const struct option options[] = {{"junit", required_argument, NULL, 'u'},
                                            {"trace", required_argument, NULL, 't'},
                                            {"seed", required_argument, NULL, 's'},
                                            {"jobs", required_argument, NULL, 'j'},
                                            {0}};
    struct error error;
    for (int option; (option = getopt_long(argc, argv, ":j:", options, NULL)) != -1;) {
        if (option == ':' || option == '?')
            return cli_option_error("test", option, argv);
        if (!take_option(test, option, &error))
            return cli_usage_error("test", "%s", error.text);
    }
    if (optind == argc)
        return cli_usage_error("test", "name a scenario file or a folder of them");
    for (int i = optind; i < argc; i++) {
        if (!scenario_list_add(&test->list, argv[i], &error)) {
            fprintf(stderr, "%s\n", error.text);
            return STATUS_BAD_INPUT;
        }
    }
    return STATUS_OK;
}

static bool open_output(const char *path, FILE **file)
{
    if (!path)
        return true;
    *file = strcmp(path, "-") == 0 ? stdout : fopen(path, "we");
    if (!*file)
        fprintf(stderr, "%s: cannot be written: %s\n", path, strerror(errno));
    return *file != NULL;
}

static bool close_output(const char *path, FILE *file)
{
    if (!file || file == stdout)
        return true;
    bool failed = ferror(file);
    if (fclose(file) == 0 && !failed)
        return true;
    fprintf(stderr, "%s: could not be written whole: %s\n", path, strerror(errno));
    return false;
}

static void print_result(const char *path, const struct test_result *result)
{
    static const char *const words[TEST_OUTCOME_COUNT] = {"pass", "FAIL", "skip", "ERROR"};
    const char *note =
        result->outcome == TEST_SKIPPED ? TEST_SKIP_REASON : buffer_text(&result->title);
    printf("%-5s %s%s%s\n", words[result->outcome], path, *note ? "  " : "", note);
    fflush(stdout);
    fputs(buffer_text(&result->output), result->outcome == TEST_INVALID ? stderr : stdout);
    fflush(stdout);
}

static int conclude(const struct test_command *test, const struct test_result *results)
{
    size_t counts[TEST_OUTCOME_COUNT] = {0};
    for (size_t i = 0; i < test->list.count; i++)
        counts[results[i].outcome]++;
    if (test->junit)
        test_junit_write(test->junit, &test->list, results);
    printf("%zu passed, %zu failed", counts[TEST_PASSED],
           counts[TEST_FAILED] + counts[TEST_INVALID]);
    if (counts[TEST_SKIPPED] > 0)
        printf(", %zu skipped", counts[TEST_SKIPPED]);
    putchar('\n');
    if (counts[TEST_INVALID] > 0)
        return STATUS_BAD_INPUT;
    return counts[TEST_FAILED] > 0 ? STATUS_FAILED : STATUS_OK;
}

static int run_all(const struct test_command *test)
{
    struct error error = {"out of memory"};
    struct test_result *results = calloc(test->list.count + 1, sizeof *results);
    int status = STATUS_BAD_INPUT;
    if (results && test_pool_run(&test->plan, results, &error))
        status = conclude(test, results);
    else
        fprintf(stderr, "pmsim test: %s\n", error.text);
    for (size_t i = 0; results && i < test->list.count; i++)
        test_result_free(&results[i]);
    free(results);
    return status;
}

static int run_test(int argc, char **argv)
{
    const struct reporter terminal = cli_reporter();
    struct test_command test = {.plan = {.list = &test.list,
                                         .jobs = count_processors(),
                                         .finished = print_result,
                                         .progress = &terminal}};
    int status = read_arguments(&test, argc, argv);
    if (status == STATUS_OK)
        status = open_output(test.junit_path, &test.junit) &&
                         open_output(test.trace_path, &test.plan.trace)
                     ? run_all(&test)
                     : STATUS_BAD_INPUT;
    if (!close_output(test.junit_path, test.junit))
        status = STATUS_BAD_INPUT;
    if (!close_output(test.trace_path, test.plan.trace))
        status = STATUS_BAD_INPUT;
    scenario_list_free(&test.list);
    return status;
}

const struct command command_test = {
    .name = "test",
    .summary = "play scenarios in virtual time, as fast as the processor goes",
    .help = "Usage: pmsim test SCENARIO|FOLDER... [OPTION...]\n"
            "Plays scenarios in virtual time. A folder gives every *.ini in it and below it.\n"
            "\n"
            "  --junit FILE  write the results as JUnit XML\n"
            "  --trace FILE  write every frame: .log for candump, .pcapng, or - decoded\n"
            "  --seed N      for noise and chance; the same seed gives the same trace\n"
            "  --jobs N      how many to play at once; by default, one a processor\n"
            "\n"
            "The status is 1 if an expectation failed or a scenario has none, 2 for bad input.\n"
            "\nExample:\n"
            "  pmsim test scenarios --junit report.xml\n",
    .run = run_test,
};
