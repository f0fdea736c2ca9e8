#include "sim/cli/suite/summary.h"

#include <stdio.h>

#include "sim/cli/commands.h"

void suite_print_result(const char *path, const struct test_result *result)
{
    static const char *const words[TEST_OUTCOME_COUNT] = {
        [TEST_PASSED] = "pass",        [TEST_FAILED] = "FAIL",  [TEST_NOT_JUDGED] = "?",
        [TEST_NOT_APPLICABLE] = "n/a", [TEST_SKIPPED] = "skip", [TEST_INVALID] = "ERROR"};
    const char *reason = buffer_text(&result->reason);
    const char *note = result->outcome == TEST_SKIPPED ? reason : buffer_text(&result->title);
    printf("%-5s %s%s%s\n", words[result->outcome], path, *note ? "  " : "", note);
    if (result->outcome == TEST_NOT_JUDGED)
        printf("      not judged: %s\n", reason);
    if (result->outcome == TEST_NOT_APPLICABLE)
        printf("      not applicable: %s\n", reason);
    fflush(stdout);
    fputs(buffer_text(&result->output), result->outcome == TEST_INVALID ? stderr : stdout);
    fflush(stdout);
}

int suite_conclude(const struct test_result *results, size_t count, bool had_master)
{
    static const char *const words[TEST_OUTCOME_COUNT] = {[TEST_NOT_JUDGED] = "not judged",
                                                          [TEST_NOT_APPLICABLE] = "not applicable",
                                                          [TEST_SKIPPED] = "skipped"};
    size_t counts[TEST_OUTCOME_COUNT] = {0};
    for (size_t i = 0; i < count; i++)
        counts[results[i].outcome]++;

    if (counts[TEST_SKIPPED] == count)
        puts("Nothing was run, as every scenario needs a master. Name it after --, as in:\n"
             "  pmsim test SCENARIO... -- ./master");
    if (counts[TEST_NOT_APPLICABLE] == count)
        puts("Nothing was judged, as no scenario applies to this master.");
    printf("%zu passed, %zu failed", counts[TEST_PASSED],
           counts[TEST_FAILED] + counts[TEST_INVALID]);
    for (size_t outcome = 0; outcome < TEST_OUTCOME_COUNT; outcome++)
        if (words[outcome] && counts[outcome] > 0)
            printf(", %zu %s", counts[outcome], words[outcome]);
    putchar('\n');

    if (counts[TEST_INVALID] > 0)
        return STATUS_BAD_INPUT;
    bool proves_nothing = had_master && counts[TEST_PASSED] == 0;
    return counts[TEST_FAILED] + counts[TEST_NOT_JUDGED] > 0 || proves_nothing ? STATUS_FAILED
                                                                               : STATUS_OK;
}
