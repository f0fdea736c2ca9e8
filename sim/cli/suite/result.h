/* What came of one scenario, and its way from the process that played it. */
#ifndef PMSIM_CLI_TEST_RESULT_H
#define PMSIM_CLI_TEST_RESULT_H

#include "sim/base/buffer.h"

enum test_outcome {
    TEST_PASSED,
    TEST_FAILED,
    TEST_NOT_JUDGED,     /* it would take --shows to tell */
    TEST_NOT_APPLICABLE, /* it is about a service that this master does not use */
    TEST_SKIPPED,        /* it needs a master, and there is none */
    TEST_INVALID,
    TEST_OUTCOME_COUNT
};

/* Zeroed, it is empty. */
struct test_result {
    enum test_outcome outcome;
    double wall_s;
    struct buffer title;
    struct buffer
        reason; /* one line: why it did not pass, if that is known apart from the output */
    struct buffer output; /* lines: mistakes, warnings, what failed, what steps printed */
};

/* Adds a line to the output, of which only the first megabyte is kept. */
void test_result_say(void *result, const char *text);

/* Appends the result to `bytes`, or fails that buffer if a part of the result was lost. */
void test_result_pack(const struct test_result *result, struct buffer *bytes);

/* Takes a result off the front of `bytes`. False if there is no whole one, or no memory. */
bool test_result_unpack(struct test_result *result, struct buffer *bytes);

void test_result_free(struct test_result *result);

#endif
