/* The TPDOs and SYNC. */
#include <stdio.h>

#include "sim/device/canopen/inspect.h"
#include "tests/unit/canopen/rig.h"

#define NOT_ALLOWED "30000906"
#define TPDO_1 "181#0000404100008041"
#define TPDO_2 "281#0000B0410000D041"

static void open_started(void)
{
    rig_open("PM-2133-CPS");
    rig_number_readings();
    START();
}

static void move_to_200(int tpdo)
{
    char request[32];
    snprintf(request, sizeof request, "601#23%02X180100000080", tpdo);
    ACCEPTED(request);
    snprintf(request, sizeof request, "601#23%02X180100020000", tpdo);
    ACCEPTED(request);
}

static const char *const payloads[] = {
    "200#0000404100008041", "200#0000B0410000D041", "200#0000004200001042", "200#0000284200003842",
    "200#0000204100003041", "200#0000A0410000A841", "200#0000F0410000F841", "200#0000204200002442",
    "200#0000504100006041", "200#0000B8410000C041", "200#0000044200000842", "200#00002C4200003042",
    "200#0000704100009041", "200#0000C8410000E041", "200#00000C4200001842", "200#0000344200004042",
    "200#00008841",         "200#0000D841",         "200#00001442",         "200#00003C42",
};

START_TEST(each_tpdo_carries_its_readings)
{
    for (int tpdo = 0; tpdo < 20; tpdo++) {
        open_started();
        move_to_200(tpdo);
        EXCHANGE("200#R", payloads[tpdo]);
        ck_assert_int_eq(rig.last_tag.service, SERVICE_PDO);
        ck_assert_int_eq(rig.last_tag.number, tpdo + 1);
    }
}
END_TEST

START_TEST(the_mapping_objects_name_the_readings)
{
    rig_open("PM-2134-CPS");
    EXCHANGE("601#40001A0000000000", "581#4F001A0002000000");
    EXCHANGE("601#40001A0100000000", "581#43001A0120010032");
    EXCHANGE("601#40001A0200000000", "581#43001A0220010132");
    EXCHANGE("601#40051A0100000000", "581#43051A0120020232");
    EXCHANGE("601#400A1A0200000000", "581#430A1A0220030532");
    EXCHANGE("601#400F1A0200000000", "581#430F1A0220040732");
    EXCHANGE("601#40131A0000000000", "581#4F131A0001000000");
    EXCHANGE("601#40131A0100000000", "581#43131A0120040832");
    EXCHANGE("601#40131A0200000000", "581#43131A0200000000");
    ABORTED("601#40131A0300000000", "11000906");
}
END_TEST

START_TEST(swap_kvar_kva_swaps_four_payloads_and_nothing_else)
{
    static const char *const swapped[] = {"200#0000604100005041", "200#0000C0410000B841",
                                          "200#0000084200000442", "200#0000304200002C42"};
    struct meter_config config = rig_config("PM-2133-CPS");
    config.swap_kvar_kva = true;
    for (int tpdo = 0; tpdo < 20; tpdo++) {
        rig_open_with(&config);
        rig_number_readings();
        START();
        move_to_200(tpdo);
        EXCHANGE("200#R", tpdo / 4 == 2 ? swapped[tpdo % 4] : payloads[tpdo]);
    }
    EXCHANGE("601#40081A0100000000", "581#43081A0120010432");
    EXCHANGE("601#4004320100000000", "581#4304320100005041");
}
END_TEST

START_TEST(the_pm_3112_has_no_tpdos_for_c_and_d)
{
    rig_open("PM-3112-CPS");
    EXCHANGE("601#4002180100000000", "581#4302180100000080");
    EXCHANGE("601#4003180100000000", "581#4303180100000080");
    EXCHANGE("601#40021A0000000000", "581#4F021A0000000000");
    EXCHANGE("601#40131A0100000000", "581#43131A0100000000");
    ABORTED("601#2302180181030000", NOT_ALLOWED);
    ABORTED("601#2313180100020000", NOT_ALLOWED);
    ACCEPTED("601#2302180181030080");
    ACCEPTED("601#2311180100020000");
    START();
    EXCHANGE("381#R", "");
    EXCHANGE("200#R", "200#00000000");
}
END_TEST

START_TEST(nothing_is_sent_on_a_start_or_a_change_or_before_the_start)
{
    rig_open("PM-2133-CPS");
    ACCEPTED("601#2F01180201000000");
    ACCEPTED("601#2B02180564000000");
    EXCHANGE("181#R", "");
    EXCHANGE("080#", "");
    WAIT_MS(1000, "");
    ACCEPTED("601#2B02180500000000");
    START();
    rig_number_readings();
    WAIT_MS(5000, "");
}
END_TEST

START_TEST(types_0_to_240_count_syncs_and_heed_nothing_else)
{
    open_started();
    ACCEPTED("601#2F00180200000000");
    ACCEPTED("601#2F01180203000000");
    ACCEPTED("601#2B00180564000000");
    for (int round = 0; round < 2; round++) {
        EXCHANGE("080#", TPDO_1);
        EXCHANGE("080#01", TPDO_1);
        EXCHANGE("080#", TPDO_1 " " TPDO_2);
    }
    EXCHANGE("181#R", "");
    EXCHANGE("080#R", "");
    WAIT_MS(1000, "");
    EXCHANGE("080#0000", "");
    ck_assert_uint_eq(rig.malformed, 1);
}
END_TEST

START_TEST(the_count_of_syncs_starts_with_the_node)
{
    open_started();
    ACCEPTED("601#2F001802F0000000");
    EXCHANGE("080#", "");
    EXCHANGE("000#8001", "");
    EXCHANGE("080#", "");
    START();
    for (int sync = 1; sync < 240; sync++)
        EXCHANGE("080#", "");
    EXCHANGE("080#", TPDO_1);
}
END_TEST

START_TEST(the_sync_identifier_can_move)
{
    open_started();
    ACCEPTED("601#2F00180201000000");
    ABORTED("601#2305100080000040", NOT_ALLOWED);
    ABORTED("601#2305100080000020", NOT_ALLOWED);
    ACCEPTED("601#23051000F0000080");
    EXCHANGE("080#", "");
    EXCHANGE("0F0#", TPDO_1);
}
END_TEST

START_TEST(types_241_to_252_are_refused)
{
    rig_open("PM-2133-CPS");
    for (int type = 241; type <= 252; type++) {
        char request[32];
        snprintf(request, sizeof request, "601#2F001802%02X000000", type);
        ABORTED(request, NOT_ALLOWED);
    }
    EXCHANGE("601#4000180200000000", "581#4F001802FF000000");
}
END_TEST

START_TEST(type_253_heeds_only_remote_requests_of_any_length)
{
    open_started();
    ACCEPTED("601#2F001802FD000000");
    ACCEPTED("601#2B00180564000000");
    EXCHANGE("080#", "");
    EXCHANGE("181#00", "");
    WAIT_MS(1000, "");
    EXCHANGE("181#R", TPDO_1);
    EXCHANGE("181#R3", TPDO_1);
    EXCHANGE("181#R8", TPDO_1);
}
END_TEST

START_TEST(types_254_and_255_heed_the_timer_and_remote_requests)
{
    open_started();
    ACCEPTED("601#2F001802FE000000");
    ACCEPTED("601#2B00180564000000");
    ACCEPTED("601#2B01180596000000");
    WAIT_MS(30, "");
    EXCHANGE("080#", "");
    EXCHANGE("181#R", TPDO_1);
    EXCHANGE("281#R", TPDO_2);
    START();
    WAIT_MS(200, TPDO_1 "@70 " TPDO_2 "@120 " TPDO_1 "@170");
}
END_TEST

START_TEST(a_late_tick_does_not_shift_the_event_timer)
{
    open_started();
    ACCEPTED("601#2B00180564000000");
    rig.now = 130 * NS_PER_MS;
    WAIT_MS(100, TPDO_1 "@0 " TPDO_1 "@70");
    rig.now = 1050 * NS_PER_MS;
    WAIT_MS(100, TPDO_1 "@0 " TPDO_1 "@50");
}
END_TEST

static void check_on_the_minute(void *context, const struct can_msg *msg, struct tag tag)
{
    (void)msg, (void)tag;
    *(int *)context += rig.now % (60 * NS_PER_S) == 0;
}

START_TEST(the_event_timer_holds_for_60_days)
{
    open_started();
    ACCEPTED("601#2B00180560EA0000");
    int on_time = 0;
    rig.watch = check_on_the_minute;
    rig.watch_context = &on_time;
    rig_run(NS_PER_S * 3600 * 24 * 60);
    ck_assert_int_eq(on_time, 86400);
    ck_assert_uint_eq(canopen_tpdo_status(rig.canopen, 0).sent, 86400);
}
END_TEST

START_TEST(the_inhibit_time_delays_every_request_and_loses_none)
{
    open_started();
    ACCEPTED("601#2B001803F4010000");
    EXCHANGE("181#R", TPDO_1);
    WAIT_MS(10, "");
    EXCHANGE("181#R", "");
    EXCHANGE("181#R", "");
    EXCHANGE("281#R", TPDO_2);
    rig.meter.readings[0][READING_KW] = 2;
    WAIT_MS(1000, "181#0000004000008041@40 181#0000004000008041@90");
}
END_TEST

START_TEST(a_timer_faster_than_the_inhibit_time_builds_no_debt)
{
    open_started();
    ACCEPTED("601#2B001803E8030000");
    ACCEPTED("601#2B0018051E000000");
    WAIT_MS(250, TPDO_1 "@30 " TPDO_1 "@130 " TPDO_1 "@230");
    ACCEPTED("601#2B00180500000000");
    WAIT_MS(1000, TPDO_1 "@80");
}
END_TEST

START_TEST(what_waits_is_dropped_when_the_node_leaves_operational)
{
    open_started();
    ACCEPTED("601#2B001803F4010000");
    EXCHANGE("181#R", TPDO_1);
    EXCHANGE("181#R", "");
    EXCHANGE("000#8001", "");
    START();
    WAIT_MS(1000, "");
}
END_TEST

START_TEST(bit_31_silences_and_bit_30_refuses_remote_requests)
{
    open_started();
    ACCEPTED("601#2B00180564000000");
    ACCEPTED("601#2300180181010040");
    EXCHANGE("181#R", "");
    WAIT_MS(150, TPDO_1 "@100");
    ACCEPTED("601#2300180181010080");
    EXCHANGE("181#R", "");
    WAIT_MS(1000, "");
    ACCEPTED("601#2300180181010000");
    WAIT_MS(100, TPDO_1 "@100");
}
END_TEST

START_TEST(an_identifier_has_11_bits_and_moves_only_through_invalid)
{
    rig_open("PM-2133-CPS");
    ABORTED("601#2300180181010020", NOT_ALLOWED);
    ABORTED("601#2300180181090000", NOT_ALLOWED);
    ABORTED("601#2300180181010090", NOT_ALLOWED);
    ABORTED("601#2300180182010000", NOT_ALLOWED);
    EXCHANGE("601#4000180100000000", "581#4300180181010000");
    ACCEPTED("601#2300180181010000");
    ACCEPTED("601#2300180182010080");
    ACCEPTED("601#2300180183010000");
}
END_TEST

START_TEST(reserved_identifiers_cannot_be_made_valid)
{
    static const unsigned reserved[] = {0,     1,     0x80,  0x180, 0x581, 0x5FF,
                                        0x601, 0x67F, 0x6E0, 0x701, 0x7FF};
    static const unsigned free_ids[] = {2, 0x7F, 0x181, 0x580, 0x600, 0x680, 0x6DF, 0x6E1, 0x700};
    char request[32];
    rig_open("PM-2133-CPS");
    for (size_t i = 0; i < COUNT_OF(reserved); i++) {
        snprintf(request, sizeof request, "601#23041801%02X%02X0000", reserved[i] & 0xFF,
                 reserved[i] >> 8);
        ABORTED(request, NOT_ALLOWED);
    }
    for (size_t i = 0; i < COUNT_OF(free_ids); i++) {
        snprintf(request, sizeof request, "601#23041801%02X%02X0000", free_ids[i] & 0xFF,
                 free_ids[i] >> 8);
        ACCEPTED(request);
        ACCEPTED("601#2304180100000080");
    }
}
END_TEST

START_TEST(cia301_fixes_the_inhibit_time_of_a_valid_tpdo)
{
    rig_open_cia301("PM-2133-CPS");
    ABORTED("601#2B00180364000000", NOT_ALLOWED);
    ACCEPTED("601#2B00180300000000");
    ACCEPTED("601#2300180181010080");
    ACCEPTED("601#2B00180364000000");
}
END_TEST

START_TEST(cia301_type_252_samples_at_sync_and_sends_on_request)
{
    rig_open_cia301("PM-2133-CPS");
    rig_number_readings();
    ABORTED("601#2F001802FB000000", NOT_ALLOWED);
    ACCEPTED("601#2F001802FC000000");
    START();
    EXCHANGE("181#R", "");
    EXCHANGE("080#", "");
    rig.meter.readings[0][READING_KW] = 2;
    EXCHANGE("181#R", TPDO_1);
    EXCHANGE("080#", "");
    EXCHANGE("181#R", "181#0000004000008041");
}
END_TEST

START_TEST(the_status_shows_what_the_master_set)
{
    open_started();
    ACCEPTED("601#2304180100020040");
    ACCEPTED("601#2B04180307000000");
    ACCEPTED("601#2B04180564000000");
    struct tpdo_status status = canopen_tpdo_status(rig.canopen, 4);
    ck_assert(status.valid && status.active && !status.remote_allowed);
    ck_assert(status.id == 0x200 && status.type == 255);
    ck_assert(status.inhibit_100us == 7 && status.event_ms == 100);
    ck_assert(!canopen_tpdo_status(rig.canopen, 5).valid);
    EXCHANGE("000#8001", "");
    ck_assert(!canopen_tpdo_status(rig.canopen, 4).active);
}
END_TEST

Suite *tpdo_suite(void)
{
    Suite *suite = suite_create("tpdo");
    TCase *tests = rig_case(suite);
    tcase_add_test(tests, each_tpdo_carries_its_readings);
    tcase_add_test(tests, the_mapping_objects_name_the_readings);
    tcase_add_test(tests, swap_kvar_kva_swaps_four_payloads_and_nothing_else);
    tcase_add_test(tests, the_pm_3112_has_no_tpdos_for_c_and_d);
    tcase_add_test(tests, nothing_is_sent_on_a_start_or_a_change_or_before_the_start);
    tcase_add_test(tests, types_0_to_240_count_syncs_and_heed_nothing_else);
    tcase_add_test(tests, the_count_of_syncs_starts_with_the_node);
    tcase_add_test(tests, the_sync_identifier_can_move);
    tcase_add_test(tests, types_241_to_252_are_refused);
    tcase_add_test(tests, type_253_heeds_only_remote_requests_of_any_length);
    tcase_add_test(tests, types_254_and_255_heed_the_timer_and_remote_requests);
    tcase_add_test(tests, a_late_tick_does_not_shift_the_event_timer);
    tcase_add_test(tests, the_event_timer_holds_for_60_days);
    tcase_add_test(tests, the_inhibit_time_delays_every_request_and_loses_none);
    tcase_add_test(tests, a_timer_faster_than_the_inhibit_time_builds_no_debt);
    tcase_add_test(tests, what_waits_is_dropped_when_the_node_leaves_operational);
    tcase_add_test(tests, bit_31_silences_and_bit_30_refuses_remote_requests);
    tcase_add_test(tests, an_identifier_has_11_bits_and_moves_only_through_invalid);
    tcase_add_test(tests, reserved_identifiers_cannot_be_made_valid);
    tcase_add_test(tests, cia301_fixes_the_inhibit_time_of_a_valid_tpdo);
    tcase_add_test(tests, cia301_type_252_samples_at_sync_and_sends_on_request);
    tcase_add_test(tests, the_status_shows_what_the_master_set);
    return suite;
}
