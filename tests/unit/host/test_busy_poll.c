#include <check.h>

#include "sim/host/loop/busy_poll.h"

#define LOOK_NS NS_PER_US
#define REQUESTS 100000

/*
 * The time spent awake over a master that asks again `gap` after each reply. If it shares the
 * core, its gap begins only when the loop sleeps.
 */
static time_ns time_awake(time_ns gap, bool shares_core)
{
    struct busy_poll busy_poll = {0};
    time_ns wall = NS_PER_S, total = 0;
    for (int request = 0; request < REQUESTS; request++) {
        time_ns waited = 0;
        for (bool awake = busy_poll_continues(&busy_poll, wall, true); awake;) {
            waited += LOOK_NS;
            if (!shares_core && waited >= gap)
                break;
            awake = busy_poll_continues(&busy_poll, wall + waited, false);
        }
        total += waited;
        wall += shares_core ? waited + gap : gap;
    }
    return total;
}

START_TEST(it_never_sleeps_on_a_quick_master)
{
    ck_assert_int_eq(time_awake(20 * NS_PER_US, false), 20 * NS_PER_US * (REQUESTS - 1));
}
END_TEST

START_TEST(it_never_waits_for_a_slow_one)
{
    ck_assert_int_eq(time_awake(BUSY_POLL_NS, false), 0);
}
END_TEST

START_TEST(on_a_shared_core_it_costs_under_a_microsecond_a_request)
{
    ck_assert_int_lt(time_awake(20 * NS_PER_US, true), NS_PER_US * REQUESTS);
}
END_TEST

Suite *busy_poll_suite(void)
{
    Suite *suite = suite_create("busy_poll");
    TCase *tests = tcase_create("masters");
    tcase_add_test(tests, it_never_sleeps_on_a_quick_master);
    tcase_add_test(tests, it_never_waits_for_a_slow_one);
    tcase_add_test(tests, on_a_shared_core_it_costs_under_a_microsecond_a_request);
    suite_add_tcase(suite, tests);
    return suite;
}
