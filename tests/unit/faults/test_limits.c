/* Chance, the count of faults of the whole meter, and the fair arguments of the table. */
#include <check.h>
#include <string.h>

#include "tests/unit/faults/rig.h"

#define GUARD_REQUEST 2 /* of the rig's round */

/* Which of 64 guarding requests get their reply, while `sdo_requests` come between each two. */
static uint64_t guarding_replies(const char *older, const char *younger, size_t sdo_requests)
{
    struct rig rig;
    uint64_t replies = 0;
    rig_start(&rig, "PM-2133-CPS");
    rig_step(&rig, older);
    rig_step(&rig, younger);
    for (size_t i = 0; i < 64; i++) {
        for (size_t n = 0; n < sdo_requests; n++)
            rig_ask(&rig, 0);
        buffer_clear(&rig.seen);
        rig_ask(&rig, GUARD_REQUEST);
        replies = replies << 1 | (strstr(buffer_text(&rig.seen), "701#") != NULL);
    }
    rig_stop(&rig);
    return replies;
}

static const char *const sdo_faults[] = {
    "fault main drop on sdo chance 50%", "fault main corrupt on sdo",
    "fault main delay 1ms jitter 1ms on sdo", "fault main delay 1ms on sdo"};

START_TEST(the_traffic_that_one_fault_meets_does_not_change_another)
{
    const char *guard = "fault main drop on guard chance 50%";
    uint64_t as_older = guarding_replies(guard, sdo_faults[_i], 0);
    uint64_t as_younger = guarding_replies(sdo_faults[_i], guard, 0);
    ck_assert(as_older != 0 && ~as_older != 0 && as_younger != 0 && ~as_younger != 0);
    ck_assert_uint_eq(guarding_replies(guard, sdo_faults[_i], 3), as_older);
    ck_assert_uint_eq(guarding_replies(sdo_faults[_i], guard, 3), as_younger);
}
END_TEST

START_TEST(a_fault_of_the_whole_meter_fires_once_the_meter_can_show_it)
{
    struct rig rig;
    rig_start(&rig, "PM-2133");
    const struct fault_tally *hang = rig_fault(&rig, "hang", "for 2s");
    const struct fault_tally *brief = rig_fault(&rig, "force v.a nan", "for 1s");
    const struct fault_tally *lasting = rig_fault(&rig, "freeze", "");
    ck_assert_uint_eq(lasting->fired, 0);
    rig_wait(&rig, 3 * NS_PER_S);
    ck_assert(hang->fired == 1 && brief->fired == 0 && lasting->fired == 1);

    rig_step(&rig, "power main off");
    const struct fault_tally *clock = rig_fault(&rig, "clock 1%", "");
    ck_assert_uint_eq(clock->fired, 0);
    rig_step(&rig, "power main on");
    ck_assert(clock->fired == 1 && lasting->fired == 1);
    rig_stop(&rig);
}
END_TEST

START_TEST(every_fair_trial_is_taken_and_fires)
{
    const struct model *model = &models[_i];
    for (enum fault_kind kind = 0; kind < FAULT_KIND_COUNT; kind++) {
        const struct fault_info *info = &fault_table[kind];
        for (size_t i = 0; i < FAULT_TRIALS_MAX; i++) {
            if (!(info->trials[i].interfaces & 1U << model->interface))
                continue;
            struct rig rig;
            struct buffer words = {0};
            fault_trial_format(kind, &info->trials[i], 100 * NS_PER_MS, &words);
            rig_start(&rig, model->name);
            const struct fault_tally *tally =
                rig_fault(&rig, buffer_text(&words), info->services ? "times 1" : "");
            ck_assert_msg(tally, "a %s refuses '%s'", model->name, buffer_text(&words));
            for (size_t n = 0; n < RIG_ROUND; n++)
                rig_ask(&rig, n);
            rig_wait(&rig, 3 * NS_PER_S);
            ck_assert_msg(kind == FAULT_REFUSE || strstr(words.data, "pre-operational") ||
                              (tally->fired > 0 && !rig.world->devices[0]->faults.first),
                          "on a %s, '%s' does not fire and end", model->name, words.data);
            buffer_free(&words);
            rig_stop(&rig);
        }
    }
}
END_TEST

START_TEST(a_trial_takes_its_time_from_the_time_out)
{
    struct buffer words = {0};
    const struct fault_trial trial = {.arguments = "9", .timeout_percent = 150};
    fault_trial_format(FAULT_SPLIT, &trial, 300 * NS_PER_MS, &words);
    ck_assert_str_eq(buffer_text(&words), "split 9 450ms");
    buffer_free(&words);
}
END_TEST

Suite *limits_suite(void)
{
    Suite *suite = suite_create("limits");
    TCase *tests = tcase_create("limits");
    tcase_add_loop_test(tests, the_traffic_that_one_fault_meets_does_not_change_another, 0,
                        COUNT_OF(sdo_faults));
    tcase_add_test(tests, a_fault_of_the_whole_meter_fires_once_the_meter_can_show_it);
    tcase_add_loop_test(tests, every_fair_trial_is_taken_and_fires, 0, MODEL_COUNT);
    tcase_add_test(tests, a_trial_takes_its_time_from_the_time_out);
    suite_add_tcase(suite, tests);
    return suite;
}
