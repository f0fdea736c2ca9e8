/* One scenario, played in virtual time with no master. */
#ifndef PMSIM_CLI_SUITE_CASE_H
#define PMSIM_CLI_SUITE_CASE_H

#include <stdio.h>

#include "sim/cli/suite/result.h"
#include "sim/engine/scenario/scenario.h"
#include "sim/engine/trace/trace.h"

struct test_setup {
    struct scenario_overrides overrides; /* whose lists end with NULL too */
    bool traced;
    enum trace_format trace_format;
};

/* `trace` counts only if the setup says so. `progress` is told how far a long run has come. */
void test_case_run(const char *path, const struct test_setup *setup, FILE *trace,
                   const struct reporter *progress, struct test_result *result);

#endif
