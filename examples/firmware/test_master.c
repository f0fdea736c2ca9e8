/* The master against a simulated meter, in simulated time. */
#include <check.h>
#include <stdlib.h>

#include "board.h"
#include "master.h"

#define KW 2.3 /* 230 V, 10 A, in phase */

struct pmsim *sim;
static struct master master;

static void step(const char *text)
{
    ck_assert_msg(pmsim_step(sim, text) == PMSIM_OK, "%s", pmsim_message(sim));
}

static void run_for_ms(long duration_ms)
{
    for (long i = 0; i < duration_ms; i++) {
        master_tick(&master);
        if (pmsim_advance(sim, PMSIM_MS) != PMSIM_OK)
            ck_abort_msg("%s", pmsim_message(sim));
    }
}

static void set_up(void)
{
    const char *scenario = "[meter]\nvoltage = 230\ncurrent = 10\npf = 1\n";
    ck_assert_msg(pmsim_open_text(scenario, &sim) == PMSIM_OK, "%s", pmsim_message(sim));
    master_init(&master, 1);
    run_for_ms(2000);
    ck_assert(master.valid[MASTER_KW] && master.valid[MASTER_KWH]);
}

static void tear_down(void)
{
    pmsim_close(sim);
}

START_TEST(a_lost_reply_is_asked_for_again)
{
    step("fault main drop on sdo times 1");
    for (int i = 0; i < 1000; i++) {
        run_for_ms(1);
        ck_assert(master.valid[MASTER_KW] && master.valid[MASTER_KWH]);
    }
    ck_assert_uint_eq(master.retries, 1);
}

START_TEST(a_meter_that_reboots_is_started_again)
{
    step("power main off");
    run_for_ms(1000);
    ck_assert(!master.valid[MASTER_KW]);

    /* The zero of the meter's first second must never pass for a reading. */
    step("power main on");
    for (int i = 0; i < 2000; i++) {
        run_for_ms(1);
        if (master.valid[MASTER_KW])
            ck_assert_double_eq_tol(master.values[MASTER_KW], KW, 0.001);
    }
    ck_assert(master.valid[MASTER_KW]);
    ck_assert_uint_eq(master.boot_ups, 2);
    step("expect main state = operational");
}

START_TEST(a_day_of_energy_adds_up)
{
    const long half_a_day_ms = 12L * 3600 * 1000;
    double before = master.values[MASTER_KWH];
    run_for_ms(half_a_day_ms);
    step("set main current = 5");
    run_for_ms(half_a_day_ms);
    ck_assert_double_eq_tol(master.values[MASTER_KWH] - before, 12 * KW + 12 * KW / 2, 0.01);
    ck_assert_uint_eq(master.retries, 0);
}

static TCase *add_case(Suite *suite, const char *name)
{
    TCase *tests = tcase_create(name);
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_set_timeout(tests, 300);
    suite_add_tcase(suite, tests);
    return tests;
}

int main(void)
{
    Suite *suite = suite_create("master");
    TCase *faults = add_case(suite, "faults");
    tcase_add_test(faults, a_lost_reply_is_asked_for_again);
    tcase_add_test(faults, a_meter_that_reboots_is_started_again);
    tcase_add_test(add_case(suite, "day"), a_day_of_energy_adds_up);

    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    int failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    return failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
