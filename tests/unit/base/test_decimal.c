#include <check.h>
#include <math.h>
#include <stdio.h>

#include "sim/base/decimal.h"
#include "sim/base/rng.h"
#include "sim/base/units.h"

/* The compiler reads the same digits. */
static const struct {
    const char *text, *rest;
    double value;
} numbers[] = {
    {"0.8", "", 0.8},
    {"0,8", "", 0.8},
    {"-.5e+1 V", " V", -5},
    {"7.e", "e", 7},
    {"1e23", "", 1e23},
    {"9007199254740993", "", 9007199254740993.0},
    {"3.141592653589793238462643383279", "", 3.141592653589793238462643383279},
    {"2.2250738585072014e-308", "", 2.2250738585072014e-308},
    {"1e-99999999999", "", 0},
    {"1e99999999999", "", INFINITY},
};

START_TEST(a_number_is_the_nearest_double)
{
    double value;
    ck_assert_str_eq(decimal_parse(numbers[_i].text, ".,", &value), numbers[_i].rest);
    ck_assert_double_eq(value, numbers[_i].value);
}
END_TEST

START_TEST(what_has_no_digit_is_no_number)
{
    static const char *const texts[] = {"", "-", ".", "e5", "nan", ",5", " 1"};
    double value;
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        ck_assert_ptr_null(decimal_parse(texts[i], ".", &value));
}
END_TEST

START_TEST(seventeen_digits_give_any_double_back)
{
    struct rng rng = {1};
    for (int i = 0; i < 2000; i++) {
        double original = ldexp(rng_fraction(&rng), (int)rng_below(&rng, 2000) - 1000);
        double value = -1;
        char text[32];
        snprintf(text, sizeof text, "%.17g", original);
        decimal_parse(text, ".", &value);
        ck_assert_double_eq(value, original);
    }
}
END_TEST

Suite *decimal_suite(void)
{
    Suite *suite = suite_create("decimal");
    TCase *cases = tcase_create("decimal");
    tcase_add_loop_test(cases, a_number_is_the_nearest_double, 0, COUNT_OF(numbers));
    tcase_add_test(cases, what_has_no_digit_is_no_number);
    tcase_add_test(cases, seventeen_digits_give_any_double_back);
    suite_add_tcase(suite, cases);
    return suite;
}
