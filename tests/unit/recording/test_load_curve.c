#include <math.h>

#include "tests/unit/recording/scratch.h"
#include "waveforms/load_curve/load_curve.h"

static struct load_curve *open_text(const char *text)
{
    scratch_write(text);
    return load_curve_open(scratch.path, &(struct load_options){0}, &scratch.reporter,
                           &scratch.error);
}

/* Each is 1 kW, 2 kW after an hour, and -0.5 kW after two. */
static const char *const spellings[] = {
    "time,kW\n0,1\n3600,2\n7200,-0.5\n",
    "hour,Power (W)\n0,1000\n1,2000\n2,-500\n",
    "t,load\n0s,1 kW\n60 min,2000 W\n2h,-0.5kW\n",
    "Site 4\n\nZeit;Leistung [kW];Strom [A]\n06:00;1,0;4\n07:00;2,0;9\n08:00;-0,5;2\n;;\n",
    "time,W\n23:00,\"1,000.0\"\n00:00,\"2,000.0\"\n01:00,-500.0\n",
    "time,kW\n11:00 AM,1\n12:00 PM,2\n1:00 PM,-0.5\n",
    "t,p_kw\n2024-10-27T01:00+02:00,1\n2024-10-27T02:00+02:00,2\n2024-10-27T02:00+01:00,-0.5\n",
    "Date,Time,kW\n01/02/2024,23:00,1\n02/02/2024,00:00,2\n02/02/2024,01:00,-0.5\n",
    "when,kW\n02/01/2024 23:00,1\n02/02/2024 00:00,2\n02/02/2024 01:00,-0.5\n",
    "when,kW\n1/31/24 23:00,1\n2/1/24 0:00,2\n2/1/24 1:00,-0.5\n",
    "when,kW\n2024-02-01 02:00,-0.5\n2024-02-01 01:00,2\n2024-02-01 00:00,1\n",
    "date,hour,kW\n2024-02-01,23,1\n2024-02-02,0,2\n2024-02-02,1,-0.5\n",
    "timestamp,MW\n1706745600,0.001\n1706749200,0.002\n1706752800,-0.0005\n",
    "timestamp,kW\n1706745600000,1\n1706749200000,2\n1706752800000,-0.5\n",
    "time,kW\n45323,1\n45323.0416666667,2\n45323.0833333333,-0.5\n",
    "time,kW\n0,1\n1800,\n3600,2\n5400,n/a\n7200,-0.5",
};

START_TEST(any_spelling_gives_the_same_curve)
{
    struct load_curve *curve = open_text(spellings[_i]);
    ck_assert_msg(curve, "%s", scratch.error.text);
    ck_assert_int_eq(load_curve_unit(curve), LOAD_KW);
    const double expected[] = {1, 1.5, 2, 0.75, -0.5, -0.5};
    for (size_t i = 0; i < COUNT_OF(expected); i++)
        ck_assert_double_eq_tol(load_curve_at(curve, (double)i * 1800, false), expected[i], 1e-6);
    load_curve_close(curve);
}
END_TEST

START_TEST(a_curve_holds_until_its_first_row_steps_and_repeats)
{
    struct load_curve *curve = open_text("seconds,current\n2,1\n4,3\n4,10\n10,4\n");
    ck_assert_int_eq(load_curve_unit(curve), LOAD_AMPERES);
    ck_assert_double_eq(load_curve_at(curve, 1, true), 1);
    ck_assert_double_eq(load_curve_at(curve, 3, true), 2);
    ck_assert_double_eq(load_curve_at(curve, 4, true), 10);
    ck_assert_double_eq(load_curve_at(curve, 23, true), 2);
    ck_assert_double_eq(load_curve_next_row(curve, 22, true), 24);
    ck_assert_double_eq(load_curve_next_row(curve, 4, false), 10);
    ck_assert_double_infinite(load_curve_next_row(curve, 10, false));
    load_curve_close(curve);
}
END_TEST

START_TEST(a_day_repeats_at_midnight)
{
    struct load_curve *curve = open_text("time,mA\n00:00,1000\n08:00,2000\n16:00,3000\n");
    ck_assert_double_eq_tol(load_curve_at(curve, 20 * 3600, true), 2, 1e-9);
    ck_assert_double_eq_tol(load_curve_at(curve, 32 * 3600, true), 2, 1e-9);
    ck_assert_double_eq(load_curve_next_row(curve, 20 * 3600, true), 86400);
    load_curve_close(curve);
}
END_TEST

START_TEST(a_first_row_without_a_load_still_starts_the_clock)
{
    struct load_curve *curve = open_text("time,kW\n06:00,\n06:01,2\n06:02,4\n");
    ck_assert_double_eq(load_curve_at(curve, 90, false), 3);
    assert_contains(scratch.said, "the load is missing in 1 of the rows");
    load_curve_close(curve);
}
END_TEST

START_TEST(one_row_is_a_steady_load)
{
    struct load_curve *curve = open_text("time (s),kW\n0,3\n");
    ck_assert_double_eq(load_curve_at(curve, 100, true), 3);
    ck_assert_double_infinite(load_curve_next_row(curve, 100, true));
    load_curve_close(curve);
}
END_TEST

static const struct {
    const char *text, *words;
} mistakes[] = {
    {"0,1\n10,2\n20,1\n", ":1: column 2 \"\" has no unit"},
    {"time,power\n0,1\n10,2\n", "The columns are\n  1 \"time\": 0\n  2 \"power\": 1\n"},
    {"time,kWh\n0,1\n10,2\n", "load_rows=counter"},
    {"time,oven kW,fan kW\n0,1,0\n10,2,0\n", "several columns could be the load"},
    {"kW\n1\n3\n2\n", "no column holds times"},
    {"time,kW\n0,1\n20,2\n10,1\n30,1\n", ":4: the times are out of order"},
    {"time,kW\n0,1\n10,lots\n20,1\n30,1\n40,1\n", ":3: 'lots' in column 2 is not a number"},
    {"time,kW\n0,#DIV/0!\n10,1\n20,1\n", ":2: '#DIV/0!' in column 2 is not a number"},
    {"time,kW\n0,1\n10,5 A\n20,1\n", ":3: the unit of '5 A' does not fit"},
    {"time,W\n0,950\n10,\"1,250\"\n", ":3: the mark in '1,250' could stand before decimals or"},
    {"day,kW\n01/02/2024,1\n01/03/2024,2\n01/04/2024,1\n", "the day or the month first"},
    {"time,kW\n0,1\n10,1e12\n", ":3: a load of 1e+12 is past the limit"},
};

START_TEST(a_mistake_is_named_with_its_line)
{
    ck_assert_ptr_null(open_text(mistakes[_i].text));
    assert_contains(scratch.error.text, scratch.path);
    assert_contains(scratch.error.text, mistakes[_i].words);
}
END_TEST

Suite *load_curve_suite(void)
{
    TCase *tests;
    Suite *suite = scratch_suite_create("load_curve", &tests);
    tcase_add_loop_test(tests, any_spelling_gives_the_same_curve, 0, COUNT_OF(spellings));
    tcase_add_test(tests, a_curve_holds_until_its_first_row_steps_and_repeats);
    tcase_add_test(tests, a_day_repeats_at_midnight);
    tcase_add_test(tests, a_first_row_without_a_load_still_starts_the_clock);
    tcase_add_test(tests, one_row_is_a_steady_load);
    tcase_add_loop_test(tests, a_mistake_is_named_with_its_line, 0, COUNT_OF(mistakes));
    return suite;
}
