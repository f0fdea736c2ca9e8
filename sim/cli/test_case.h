/* One scenario, played in virtual time. */
#ifndef PMSIM_CLI_TEST_CASE_H
#define PMSIM_CLI_TEST_CASE_H

#include <stdio.h>

#include "sim/engine/trace/trace.h"

enum test_outcome { TEST_PASSED, TEST_FAILED, TEST_SKIPPED, TEST_INVALID, TEST_OUTCOME_COUNT };

struct test_setup {
    const char *seed; /* as it was given, or NULL */
    bool traced;
    enum trace_format trace_format;
};

struct test_result {
    enum test_outcome outcome;
    double wall_s;
    struct buffer title;
    struct buffer output; /* lines: mistakes, warnings, what failed, what steps printed */
};

/* `trace` counts only if the setup says so. `progress` is told how far a long run has come. */
void test_case_run(const char *path, const struct test_setup *setup, FILE *trace,
                   const struct reporter *progress, struct test_result *result);

void test_result_free(struct test_result *result);

#endif
