/* The results of `pmsim test` as JUnit XML. */
#ifndef PMSIM_CLI_SUITE_JUNIT_H
#define PMSIM_CLI_SUITE_JUNIT_H

#include <stdio.h>

#include "sim/cli/suite/result.h"
#include "sim/cli/suite/scenario_list.h"

void test_junit_write(FILE *out, const struct scenario_list *list,
                      const struct test_result *results);

#endif
