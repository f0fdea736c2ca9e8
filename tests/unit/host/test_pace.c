#include <check.h>
#include <string.h>

#include "sim/base/buffer.h"
#include "sim/host/loop/pace.h"

#define MS NS_PER_MS
#define S NS_PER_S
#define START (1000 * S)

static struct buffer said;

static void say(void *context, const char *text)
{
    buffer_printf(context, "%s\n", text);
}

static const struct reporter reporter = {.say = say, .context = &said};

static struct pace started(double speed)
{
    buffer_free(&said);
    struct pace pace = {.speed = speed};
    pace_start(&pace, START, 0);
    return pace;
}

START_TEST(an_alarm_never_comes_before_its_timer_is_due)
{
    static const double speeds[] = {1e-3, 0.3, 1, 7, 1e3 / 3, 1e6};
    for (size_t i = 0; i < COUNT_OF(speeds); i++) {
        struct pace pace = started(speeds[i]);
        for (time_ns due = 1; due < 1000 * S; due = due * 3 + 1)
            ck_assert_int_ge(pace_target(&pace, pace_wall_time(&pace, due), due, &reporter), due);
    }
    ck_assert_str_eq(buffer_text(&said), "");
}
END_TEST

START_TEST(a_short_delay_is_made_up_for)
{
    struct pace pace = started(10);
    ck_assert_int_eq(pace_target(&pace, START + 1500 * MS, 10 * MS, &reporter), 15 * S);
    ck_assert_int_eq(pace_wall_time(&pace, 20 * S), START + 2 * S);
    ck_assert_str_eq(buffer_text(&said), "");
}
END_TEST

START_TEST(a_long_sleep_with_nothing_due_is_no_suspension)
{
    struct pace pace = started(1);
    ck_assert_int_eq(pace_target(&pace, START + 60 * S, TIME_NEVER, &reporter), 60 * S);
    ck_assert_str_eq(buffer_text(&said), "");
}
END_TEST

START_TEST(a_suspension_is_written_off)
{
    struct pace pace = started(1);
    ck_assert_int_eq(pace_target(&pace, START + 61 * S, S, &reporter), S);
    ck_assert_ptr_nonnull(strstr(buffer_text(&said), "suspended for 60.0 s"));
    ck_assert_int_eq(pace_wall_time(&pace, 2 * S), START + 62 * S);
}
END_TEST

START_TEST(a_clock_that_goes_back_stops_nothing)
{
    struct pace pace = started(1);
    pace_target(&pace, START + 5 * S, 6 * S, &reporter);
    ck_assert_int_eq(pace_target(&pace, 10 * S, 6 * S, &reporter), 5 * S);
    ck_assert_int_eq(pace_wall_time(&pace, 6 * S), 11 * S);
}
END_TEST

/* Ten wall seconds in slices of 2 ms, each of which gains so much simulated time. */
static void work(struct pace *pace, time_ns from, time_ns gain)
{
    time_ns deadline = 0;
    for (time_ns wall = from; wall < from + 10 * S; wall += 2 * MS) {
        if (pace_target(pace, wall, deadline, &reporter) < deadline)
            return;
        deadline += gain;
        pace_fell_behind(pace, wall + 2 * MS, deadline, &reporter);
    }
}

START_TEST(too_much_speed_is_said_once)
{
    struct pace pace = started(1000);
    work(&pace, START, S);
    ck_assert_str_eq(buffer_text(&said), "this machine cannot keep up with --speed 1000; simulated "
                                         "time runs as fast as it can\n");
}
END_TEST

START_TEST(catching_up_is_not_too_much_speed)
{
    struct pace pace = started(1);
    work(&pace, START + S, 3 * MS);
    ck_assert_str_eq(buffer_text(&said), "");
}
END_TEST

START_TEST(only_crowded_timers_are_gathered)
{
    static const struct {
        bool may_gather;
        uint64_t a_second;
        time_ns wake;
    } cases[] = {{true, 1016, MS}, {false, 1270, MS}, {true, 1270, 2 * MS}};
    struct pace pace = started(1);
    pace.may_gather = cases[_i].may_gather;
    pace.instants = cases[_i].a_second;
    pace_target(&pace, START + S, S + MS, &reporter);
    ck_assert_int_eq(pace_alarm_time(&pace, S + MS), START + S + cases[_i].wake);
    pace_target(&pace, START + 2 * S, 2 * S + MS, &reporter);
    ck_assert_int_eq(pace_alarm_time(&pace, 2 * S + MS), START + 2 * S + MS);
}
END_TEST

START_TEST(time_never_overflows)
{
    struct pace pace = started(PACE_SPEED_MAX);
    time_ns end = pace_target(&pace, START + 3600 * S, TIME_NEVER, &reporter);
    ck_assert(end > 0 && end < TIME_NEVER - S * 86400 * 3650);
    pace = started(1e-300);
    ck_assert_int_eq(pace_wall_time(&pace, S), TIME_NEVER);
}
END_TEST

Suite *pace_suite(void)
{
    TCase *tests = tcase_create("pace");
    tcase_add_test(tests, an_alarm_never_comes_before_its_timer_is_due);
    tcase_add_test(tests, a_short_delay_is_made_up_for);
    tcase_add_test(tests, a_long_sleep_with_nothing_due_is_no_suspension);
    tcase_add_test(tests, a_suspension_is_written_off);
    tcase_add_test(tests, a_clock_that_goes_back_stops_nothing);
    tcase_add_test(tests, too_much_speed_is_said_once);
    tcase_add_test(tests, catching_up_is_not_too_much_speed);
    tcase_add_loop_test(tests, only_crowded_timers_are_gathered, 0, 3);
    tcase_add_test(tests, time_never_overflows);
    Suite *suite = suite_create("pace");
    suite_add_tcase(suite, tests);
    return suite;
}
