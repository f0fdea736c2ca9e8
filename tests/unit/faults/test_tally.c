/* What the Modbus net counts for the report. */
#include <check.h>

#include "tests/unit/faults/rig.h"

START_TEST(the_load_of_the_line_is_that_of_its_characters_and_silences)
{
    struct rig rig;
    rig_start(&rig, "PM-2133");
    for (size_t i = 0; i < 25; i++)
        rig_ask(&rig, 0);
    /* Ten times a second: 8 characters, 7 characters and two silences, of 10 bits at 19200 baud. */
    ck_assert_double_eq_tol(modbus_net_peak_load(rig.world->modbus), 10 * 22 * 10 / 19200.0, 1e-4);
    rig_stop(&rig);
}
END_TEST

START_TEST(connections_and_lost_requests_are_counted)
{
    struct rig rig;
    rig_start(&rig, "PM-2133-MTCP");
    rig_step(&rig, "set main request_gap 150ms");
    for (size_t i = 0; i < 6; i++)
        rig_ask(&rig, 0);
    rig_step(&rig, "close main");
    rig_ask(&rig, 0);
    rig_step(&rig, "set main connections 1");
    ck_assert(!modbus_net_admit(rig.world->modbus, &(struct modbus_peer){.framing = MODBUS_TCP}));

    const struct modbus_tally *tally = modbus_net_tally(rig.world->modbus);
    ck_assert_uint_eq(tally->lost[MODBUS_LOSS_TOO_SOON], 3);
    ck_assert_uint_eq(tally->connections, 2);
    ck_assert(tally->ended == 1 && tally->refused == 1 && tally->most_open == 1);
    ck_assert(modbus_net_peak_load(rig.world->modbus) == 0);
    rig_stop(&rig);
}
END_TEST

Suite *tally_suite(void)
{
    Suite *suite = suite_create("tally");
    TCase *tests = tcase_create("tally");
    tcase_add_test(tests, the_load_of_the_line_is_that_of_its_characters_and_silences);
    tcase_add_test(tests, connections_and_lost_requests_are_counted);
    suite_add_tcase(suite, tests);
    return suite;
}
