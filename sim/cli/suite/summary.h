/* The results of a suite, for a person: a line for each scenario, and a closing one. */
#ifndef PMSIM_CLI_SUITE_SUMMARY_H
#define PMSIM_CLI_SUITE_SUMMARY_H

#include "sim/cli/suite/result.h"

void suite_print_result(const char *path, const struct test_result *result);

/* Prints the counts, and returns the exit status. */
int suite_conclude(const struct test_result *results, size_t count, bool had_master);

#endif
