#include <check.h>

#include "sim/host/endpoints/can/kernel_link.h"

START_TEST(a_rate_may_be_off_by_what_a_clock_makes_of_it)
{
    ck_assert(kernel_link_rates_agree(500000, 500000));
    ck_assert(kernel_link_rates_agree(499999, 500000));
    ck_assert(kernel_link_rates_agree(125628, 125000));
    ck_assert(kernel_link_rates_agree(UINT32_MAX, 125000));
    ck_assert(!kernel_link_rates_agree(833333, 800000));
    ck_assert(!kernel_link_rates_agree(0, 10000));
}
END_TEST

Suite *kernel_link_suite(void)
{
    Suite *suite = suite_create("kernel link");
    TCase *tests = tcase_create("bit rate");
    tcase_add_test(tests, a_rate_may_be_off_by_what_a_clock_makes_of_it);
    suite_add_tcase(suite, tests);
    return suite;
}
