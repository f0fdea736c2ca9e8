/*
 * A fault has fired if, and only if, the master can see that it has. Whether it can is not asked of
 * the pipeline: the run is made again without that fault, and the two are compared.
 */
#include <check.h>
#include <stdio.h>
#include <string.h>

#include "tests/unit/faults/rig.h"

static const char *const meters[] = {"PM-2133-CPS", "PM-2133-CAN", "PM-2133", "PM-2133-MTCP"};

/* Beside the examples of the table: arguments that hide other faults, or that change nothing. */
static const struct {
    enum fault_kind kind;
    const char *arguments;
} extremes[] = {{FAULT_LENGTH, "0"},       {FAULT_LENGTH, "1"},     {FAULT_LENGTH, "8"},
                {FAULT_REPLACE, ".. .."},  {FAULT_DELAY, "0s"},     {FAULT_DELAY, "10ms"},
                {FAULT_REPLACE, "01 crc"}, {FAULT_WRONG_SIZE, "1"}, {FAULT_WRONG_STATE, "127"}};
#define CASES_MAX (FAULT_KIND_COUNT + COUNT_OF(extremes))

struct words {
    enum fault_kind kind;
    char text[64];
};

/* Those that can go on such a meter. */
static size_t list_cases(const char *model, struct words cases[CASES_MAX])
{
    struct rig rig;
    size_t count = 0;
    rig_start(&rig, model);
    for (size_t n = 0; n < CASES_MAX; n++) {
        struct words *words = &cases[count];
        bool is_example = n < FAULT_KIND_COUNT;
        words->kind = is_example ? (enum fault_kind)n : extremes[n - FAULT_KIND_COUNT].kind;
        snprintf(words->text, sizeof words->text, "%s %s", fault_table[words->kind].name,
                 is_example ? fault_table[n].example : extremes[n - FAULT_KIND_COUNT].arguments);
        bool acts_on_exchanges = fault_table[words->kind].services && words->kind != FAULT_REFUSE;
        if (acts_on_exchanges || FAULT_BIT(words->kind) & FAULTS_THAT_SILENCE)
            count += rig_fault(&rig, words->text, "") != NULL;
    }
    rig_stop(&rig);
    return count;
}

/* Returns how often `once`, which may be NULL, has fired beside `other`. */
static uint64_t play(const char *model, const struct words *once, const struct words *other,
                     const char *limits, struct buffer *seen)
{
    struct rig rig;
    rig_start(&rig, model);
    rig_ask(&rig, 1);
    const struct fault_tally *tally = once ? rig_fault(&rig, once->text, "times 1") : NULL;
    ck_assert_ptr_nonnull(rig_fault(&rig, other->text, limits));
    for (size_t n = 0; n < RIG_ROUND; n++)
        rig_ask(&rig, n);
    rig_wait(&rig, 350 * NS_PER_MS);
    session_finish(rig.session);
    uint64_t fired = tally ? tally->fired : 0;
    buffer_clear(seen);
    buffer_add(seen, buffer_text(&rig.seen));
    rig_stop(&rig);
    return fired;
}

/* Where each of two would cause the same silence, the master sees it, and the earlier has fired. */
static bool share_a_silence(const struct words *once, const struct words *other)
{
    return (once->kind == FAULT_IGNORE || once->kind == FAULT_DROP) &&
           (other->kind == FAULT_DROP || strcmp(other->text, "length 0") == 0);
}

static void check_beside(const char *model, const struct words *cases, size_t count,
                         const struct words *other, const char *limits)
{
    struct buffer without = {0};
    struct buffer with = {0};
    play(model, NULL, other, limits, &without);
    for (const struct words *once = cases; once < cases + count; once++) {
        /* Of two faults of one kind, only one acts on a frame. */
        if (once->kind == other->kind || !fault_table[once->kind].services)
            continue;
        uint64_t fired = play(model, once, other, limits, &with);
        bool shows = strcmp(buffer_text(&with), buffer_text(&without)) != 0;
        ck_assert_msg(fired == shows || share_a_silence(once, other),
                      "%s: '%s' fired %d times beside '%s %s'", model, once->text, (int)fired,
                      other->text, limits);
    }
    buffer_free(&with);
    buffer_free(&without);
}

START_TEST(beside_any_other_a_fault_fires_just_if_it_shows)
{
    struct words cases[CASES_MAX];
    size_t count = list_cases(meters[_i], cases);
    ck_assert_uint_gt(count, COUNT_OF(extremes));
    for (const struct words *other = cases; other < cases + count; other++) {
        check_beside(meters[_i], cases, count, other, "for 1h");
        check_beside(meters[_i], cases, count, other,
                     fault_table[other->kind].services ? "times 1" : "for 50ms");
    }
}
END_TEST

Suite *pairs_suite(void)
{
    Suite *suite = suite_create("pairs");
    TCase *tests = tcase_create("pairs");
    tcase_add_loop_test(tests, beside_any_other_a_fault_fires_just_if_it_shows, 0,
                        COUNT_OF(meters));
    suite_add_tcase(suite, tests);
    return suite;
}
