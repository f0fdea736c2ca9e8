/* NMT, guarding, the heartbeat and EMCY. */
#include "tests/unit/canopen/rig.h"

static void set_life_time_of_a_second(void)
{
    ACCEPTED("601#2B0C1000FA000000");
    ACCEPTED("601#2F0D100004000000");
}

static void raise_error(uint16_t code, uint8_t error_register)
{
    canopen_emergency(rig.canopen,
                      (struct emergency){.code = code, .error_register = error_register}, rig.now);
}

START_TEST(power_on_and_both_resets_give_a_boot_up_and_the_defaults)
{
    static const char *const resets[] = {"000#8101", "000#8201", "000#8100",
                                         "000#8201000000000000"};
    rig_open("PM-2133-CPS");
    rig_power_cycle();
    HEARD("701#00");
    ck_assert_int_eq(rig.last_tag.service, SERVICE_BOOTUP);
    for (size_t i = 0; i < COUNT_OF(resets); i++) {
        EXCHANGE("701#R", "701#7F00000000000000");
        set_life_time_of_a_second();
        ACCEPTED("601#2B00180564000000");
        START();
        EXCHANGE("601#4008100000000000", "581#4108100008000000");
        EXCHANGE(resets[i], "701#00");
        WAIT_MS(5000, "");
        EXCHANGE("601#4000180500000000", "581#4B00180500000000");
    }
}
END_TEST

START_TEST(commands_change_the_state_and_the_led)
{
    rig_open("PM-2133-CPS");
    ck_assert_int_eq(canopen_run_led(rig.canopen), LED_BLINKING);
    EXCHANGE("000#0101", "");
    EXCHANGE("701#R", "701#0500000000000000");
    ck_assert_int_eq(rig.last_tag.service, SERVICE_GUARD);
    ck_assert_int_eq(canopen_run_led(rig.canopen), LED_ON);
    EXCHANGE("000#0200", "");
    EXCHANGE("701#R1", "701#8400000000000000");
    ck_assert_int_eq(canopen_run_led(rig.canopen), LED_SINGLE_FLASH);
    EXCHANGE("000#8001000000000000", "");
    EXCHANGE("701#R8", "701#7F00000000000000");
    meter_power_off(&rig.meter, rig.now);
    ck_assert_int_eq(canopen_run_led(rig.canopen), LED_OFF);
}
END_TEST

START_TEST(other_nodes_commands_and_malformed_ones_change_nothing)
{
    rig_open("PM-2133-CPS");
    EXCHANGE("000#0102", "");
    EXCHANGE("000#8181", "");
    EXCHANGE("701#05", "");
    ck_assert_uint_eq(rig.malformed, 0);
    EXCHANGE("000#", "");
    EXCHANGE("000#01", "");
    EXCHANGE("000#010100", "");
    EXCHANGE("000#0301", "");
    EXCHANGE("000#R2", "");
    ck_assert_uint_eq(rig.malformed, 5);
    ck_assert_int_eq(canopen_state(rig.canopen), NMT_PRE_OPERATIONAL);
}
END_TEST

START_TEST(a_stopped_node_does_only_nmt_and_guarding)
{
    rig_open("PM-2133-CPS");
    ACCEPTED("601#2B00180564000000");
    ACCEPTED("601#2F01180201000000");
    START();
    EXCHANGE("601#4008100000000000", "581#4108100008000000");
    EXCHANGE("000#0201", "");
    EXCHANGE("601#4000100000000000", "");
    EXCHANGE("181#R", "");
    EXCHANGE("080#", "");
    raise_error(0x5000, 0x01);
    WAIT_MS(5000, "");
    EXCHANGE("701#R", "701#0400000000000000");
    EXCHANGE("000#8001", "");
    EXCHANGE("601#4003100100000000", "581#4303100100500000");
}
END_TEST

START_TEST(the_life_time_runs_from_the_first_request)
{
    rig_open("PM-2133-CPS");
    EXCHANGE("701#R", "701#7F00000000000000");
    set_life_time_of_a_second();
    START();
    WAIT_MS(5000, "");
    EXCHANGE("701#R", "701#8500000000000000");
    WAIT_MS(999, "");
    EXCHANGE("701#R", "701#0500000000000000");
    WAIT_MS(9000, "081#3081110000000000@1000");
    ck_assert_int_eq(rig.last_tag.service, SERVICE_EMCY);
    EXCHANGE("601#4001100000000000", "581#4F01100011000000");
    EXCHANGE("601#4003100100000000", "581#4303100130810000");

    EXCHANGE("701#R", "701#8500000000000000 081#0000000000000000");
    EXCHANGE("601#4001100000000000", "581#4F01100000000000");
    EXCHANGE("601#4003100000000000", "581#4F03100001000000");
    WAIT_MS(9000, "081#3081110000000000@1000");
    EXCHANGE("000#8101", "701#00");
    ck_assert_uint_eq(canopen_life_guard_events(rig.canopen), 2);
}
END_TEST

START_TEST(a_life_time_of_0_turns_life_guarding_off)
{
    rig_open("PM-2133-CPS");
    set_life_time_of_a_second();
    EXCHANGE("701#R", "701#7F00000000000000");
    ACCEPTED("601#2F0D100000000000");
    WAIT_MS(5000, "");
    EXCHANGE("701#R", "701#FF00000000000000");
    WAIT_MS(5000, "");
}
END_TEST

START_TEST(the_longest_life_time_does_not_overflow)
{
    rig_open("PM-2133-CPS");
    ACCEPTED("601#2B0C1000FFFF0000");
    ACCEPTED("601#2F0D1000FF000000");
    EXCHANGE("701#R", "701#7F00000000000000");
    WAIT_MS(20000000, "081#3081110000000000@16711425");
}
END_TEST

START_TEST(the_end_of_a_life_guard_error_leaves_other_errors_standing)
{
    rig_open("PM-2133-CPS");
    set_life_time_of_a_second();
    raise_error(0x3100, 0x05);
    HEARD("081#0031050000000000");
    EXCHANGE("701#R", "701#7F00000000000000");
    WAIT_MS(1000, "081#3081150000000000@1000");
    EXCHANGE("701#R", "701#FF00000000000000 081#0000050000000000");
    raise_error(0, 0);
    HEARD("081#0000000000000000");
}
END_TEST

START_TEST(the_history_holds_the_newest_five_errors)
{
    rig_open("PM-2133-CPS");
    for (uint16_t i = 1; i <= 6; i++) {
        raise_error((uint16_t)(0xFF00 + i), 0x81);
        HEARD("081#0.FF810000000000");
    }
    EXCHANGE("601#4003100000000000", "581#4F03100005000000");
    EXCHANGE("601#4003100100000000", "581#4303100106FF0000");
    EXCHANGE("601#4003100500000000", "581#4303100502FF0000");
    ABORTED("601#4003100600000000", "11000906");
    EXCHANGE("000#8201", "701#00");
    EXCHANGE("601#4003100000000000", "581#4F03100000000000");
    EXCHANGE("601#4001100000000000", "581#4F01100000000000");
}
END_TEST

START_TEST(the_emcy_inhibit_time_delays_and_keeps_the_order)
{
    rig_open("PM-2133-CPS");
    ACCEPTED("601#2B1510007D000000");
    raise_error(0x2310, 0x03);
    raise_error(0x3210, 0x05);
    raise_error(0, 0);
    HEARD("081#1023030000000000");
    WAIT_MS(100, "081#1032070000000000@12.5 081#0000000000000000@25");
}
END_TEST

START_TEST(a_flood_of_errors_keeps_the_newest)
{
    rig_open("PM-2133-CPS");
    ACCEPTED("601#2B15100001000000");
    uint64_t before = rig.sent;
    for (uint16_t i = 0; i < 1000; i++)
        raise_error((uint16_t)(0x1000 + i), 0x01);
    rig_wait(1000);
    ck_assert_uint_eq(rig.sent - before, 1 + 256);
    ck_assert_mem_eq(rig.last.data, "\xE7\x13\x01", 3);
}
END_TEST

START_TEST(the_emcy_identifier_can_move_or_be_turned_off)
{
    rig_open("PM-2133-CPS");
    ABORTED("601#2314100081000020", "30000906");
    ABORTED("601#2314100000080000", "30000906");
    ACCEPTED("601#23141000F0000000");
    ACCEPTED("601#2B15100064000000");
    raise_error(0x1000, 0x01);
    raise_error(0x1001, 0x01);
    HEARD("0F0#0010010000000000");
    ACCEPTED("601#23141000F0000080");
    raise_error(0x1002, 0x01);
    WAIT_MS(1000, "");
    EXCHANGE("601#4003100000000000", "581#4F03100003000000");
}
END_TEST

START_TEST(cia301_sends_heartbeats_in_place_of_guarding)
{
    rig_open_cia301("PM-2133-CPS");
    set_life_time_of_a_second();
    EXCHANGE("701#R", "701#7F");
    ACCEPTED("601#2B171000F4010000");
    EXCHANGE("701#R", "");
    WAIT_MS(1000, "701#7F@500 701#7F@1000");
    ck_assert_int_eq(rig.last_tag.service, SERVICE_HEARTBEAT);
    START();
    WAIT_MS(600, "701#05@500");
    EXCHANGE("000#0201", "");
    WAIT_MS(400, "701#04@400");
    EXCHANGE("000#8001", "");
    ACCEPTED("601#2B17100000000000");
    WAIT_MS(5000, "");
    EXCHANGE("701#R", "701#FF");
}
END_TEST

START_TEST(heartbeats_end_with_the_profile_that_has_them)
{
    rig_open_cia301("PM-2133-CPS");
    ACCEPTED("601#2B17100064000000");
    rig.meter.config.profile = PROFILE_DOCUMENTED;
    WAIT_MS(1000, "");
    EXCHANGE("701#R", "701#7F00000000000000");
}
END_TEST

START_TEST(a_saved_heartbeat_runs_from_the_boot_up)
{
    rig_open_cia301("PM-3114-CPS");
    ACCEPTED("601#2B17100064000000");
    ACCEPTED("601#2310100173617665");
    WAIT_MS(50, "");
    EXCHANGE("000#8101", "701#00");
    WAIT_MS(200, "701#7F@100 701#7F@200");
}
END_TEST

START_TEST(cia301_leaves_operational_when_the_life_time_ends)
{
    rig_open_cia301("PM-2133-CPS");
    set_life_time_of_a_second();
    START();
    EXCHANGE("701#R", "701#05");
    WAIT_MS(2000, "081#3081110000000000@1000");
    EXCHANGE("701#R", "701#FF 081#0000000000000000");
    EXCHANGE("000#0201", "");
    WAIT_MS(2000, "");
    EXCHANGE("701#R", "701#04");
}
END_TEST

START_TEST(cia301_lets_the_master_empty_the_history)
{
    rig_open_cia301("PM-2133-CPS");
    raise_error(0x1000, 0x01);
    HEARD("081#0010010000000000");
    ABORTED("601#2F03100001000000", "30000906");
    ACCEPTED("601#2F03100000000000");
    EXCHANGE("601#4003100000000000", "581#4F03100000000000");
    ABORTED("601#4003100100000000", "11000906");
}
END_TEST

Suite *nmt_suite(void)
{
    Suite *suite = suite_create("nmt");
    TCase *tests = rig_case(suite);
    tcase_add_test(tests, power_on_and_both_resets_give_a_boot_up_and_the_defaults);
    tcase_add_test(tests, commands_change_the_state_and_the_led);
    tcase_add_test(tests, other_nodes_commands_and_malformed_ones_change_nothing);
    tcase_add_test(tests, a_stopped_node_does_only_nmt_and_guarding);
    tcase_add_test(tests, the_life_time_runs_from_the_first_request);
    tcase_add_test(tests, a_life_time_of_0_turns_life_guarding_off);
    tcase_add_test(tests, the_longest_life_time_does_not_overflow);
    tcase_add_test(tests, the_end_of_a_life_guard_error_leaves_other_errors_standing);
    tcase_add_test(tests, the_history_holds_the_newest_five_errors);
    tcase_add_test(tests, the_emcy_inhibit_time_delays_and_keeps_the_order);
    tcase_add_test(tests, a_flood_of_errors_keeps_the_newest);
    tcase_add_test(tests, the_emcy_identifier_can_move_or_be_turned_off);
    tcase_add_test(tests, cia301_sends_heartbeats_in_place_of_guarding);
    tcase_add_test(tests, heartbeats_end_with_the_profile_that_has_them);
    tcase_add_test(tests, a_saved_heartbeat_runs_from_the_boot_up);
    tcase_add_test(tests, cia301_leaves_operational_when_the_life_time_ends);
    tcase_add_test(tests, cia301_lets_the_master_empty_the_history);
    return suite;
}
