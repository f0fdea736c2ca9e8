#include <check.h>
#include <string.h>

#include "sim/engine/scenario/syntax/pattern.h"

static const struct quantity volts = {"voltage", -1e6, 1e6, {{"V", 1}, {"kV", 1e3}}};

static const struct {
    const char *text;
    double value;
} numbers[] = {
    {"230", 230},
    {"230V", 230},
    {" 230 v", 230},
    {"0.23 kV", 230},
    {"230,5", 230.5},
    {"0,125", 0.125},
    {"1.000", 1},
    {"2.3e2", 230},
    {".5", 0.5},
    {"+7.", 7},
    {"\u22125", -5},
    {"230\u00A0V", 230},
    {"1234,567", 1234.567},
};

START_TEST(numbers_read_as_people_write_them)
{
    struct scan scan = {numbers[_i].text};
    struct error error;
    double value = 0;
    ck_assert_msg(scan_number(&scan, &volts, &value, &error), "%s", error.text);
    ck_assert(scan_at_end(&scan));
    ck_assert_double_eq_tol(value, numbers[_i].value, 1e-9);
}
END_TEST

static const struct {
    const char *text, *cause;
} bad_numbers[] = {
    {"1,000", "thousands"}, {"230A", "not its unit"},     {"2e6", "-1000000 to 1000000 V"},
    {"1e999", "range"},     {"nan", "expected a number"}, {"", "found nothing"},
};

START_TEST(a_bad_number_names_its_cause)
{
    struct error error;
    double value;
    ck_assert(!scan_number(&(struct scan){bad_numbers[_i].text}, &volts, &value, &error));
    ck_assert_msg(strstr(error.text, bad_numbers[_i].cause), "%s", error.text);
}
END_TEST

static const struct {
    const char *text;
    time_ns value;
} durations[] = {
    {"0", 0},
    {"250us", 250000},
    {"250\u00B5s", 250000},
    {"0,1 MS", 100000},
    {"1.001s", 1001000000},
    {"1h30min", 5400 * NS_PER_S},
    {"60d", 5184000 * NS_PER_S},
    {"86399.999999999s", 86400 * NS_PER_S - 1},
};

START_TEST(durations_are_exact_and_read_back)
{
    struct error error;
    time_ns value = -1;
    ck_assert(scan_duration(&(struct scan){durations[_i].text}, &value, &error));
    ck_assert_int_eq(value, durations[_i].value);

    struct buffer text = {0};
    format_duration(&text, value);
    ck_assert(scan_duration(&(struct scan){buffer_text(&text)}, &value, &error));
    ck_assert_int_eq(value, durations[_i].value);
    buffer_free(&text);
}
END_TEST

static const struct {
    const char *pattern, *frame;
    bool matches;
} frames[] = {
    {"581", "581#", true},
    {"0x581", "581#R", true},
    {"581h#43..", "581#4300", true},
    {"581#43..", "581#430000", false},
    {"581#43*", "581#430000", true},
    {"581#43*", "581#", false},
    {"581#11.22", "581#1122", true},
    {"581#1122", "581#1123", false},
    {"701#R", "701#R1", true},
    {"701#R0", "701#R1", false},
    {"701#", "701#R", false},
    {"00000581", "581#", false},
    {"18011100#R", "18011100#r", true},
};

START_TEST(frames_match_their_patterns)
{
    struct error error;
    struct frame_pattern pattern;
    struct can_msg frame;
    ck_assert(scan_frame_pattern(&(struct scan){frames[_i].pattern}, &pattern, &error));
    ck_assert(scan_frame(&(struct scan){frames[_i].frame}, &frame, &error));
    ck_assert(frame_pattern_matches(&pattern, &frame) == frames[_i].matches);
}
END_TEST

Suite *scan_suite(void)
{
    Suite *suite = suite_create("scan");
    TCase *tests = tcase_create("values");
    tcase_add_loop_test(tests, numbers_read_as_people_write_them, 0, COUNT_OF(numbers));
    tcase_add_loop_test(tests, a_bad_number_names_its_cause, 0, COUNT_OF(bad_numbers));
    tcase_add_loop_test(tests, durations_are_exact_and_read_back, 0, COUNT_OF(durations));
    tcase_add_loop_test(tests, frames_match_their_patterns, 0, COUNT_OF(frames));
    suite_add_tcase(suite, tests);
    return suite;
}
