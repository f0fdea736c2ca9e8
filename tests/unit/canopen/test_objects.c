/* What each object holds, on each model and in each profile. */
#include <stdio.h>

#include "tests/unit/canopen/rig.h"

#define NO_OBJECT "00000206"
#define NO_SUB "11000906"
#define NOT_ALLOWED "30000906"
#define TOO_HIGH "31000906"
#define TOO_LOW "32000906"
#define NOT_STORED "00000606"

static const char *const all_models[] = {"PM-2133-CPS", "PM-2134-CPS", "PM-3112-CPS",
                                         "PM-3114-CPS"};

START_TEST(communication_objects_have_their_defaults)
{
    rig_open(all_models[_i]);
    EXCHANGE("601#4000100000000000", "581#4300100000000000");
    EXCHANGE("601#4001100000000000", "581#4F01100000000000");
    EXCHANGE("601#4003100000000000", "581#4F03100000000000");
    EXCHANGE("601#4005100000000000", "581#4305100080000000");
    EXCHANGE("601#400C100000000000", "581#4B0C100000000000");
    EXCHANGE("601#400D100000000000", "581#4F0D100000000000");
    EXCHANGE("601#4014100000000000", "581#4314100081000000");
    EXCHANGE("601#4015100000000000", "581#4B15100000000000");
    EXCHANGE("601#4018100000000000", "581#4F18100001000000");
    EXCHANGE("601#4018100100000000", "581#4318100100000000");
    EXCHANGE("601#4000120000000000", "581#4F00120002000000");
    EXCHANGE("601#4000120100000000", "581#4300120101060000");
    EXCHANGE("601#4000120200000000", "581#4300120281050000");
    EXCHANGE("601#4000180100000000", "581#4300180181010000");
    EXCHANGE("601#4001180100000000", "581#4301180181020000");
    EXCHANGE("601#4004180100000000", "581#4304180100000080");
    EXCHANGE("601#4013180100000000", "581#4313180100000080");
    EXCHANGE("601#4013180200000000", "581#4F131802FF000000");
    EXCHANGE("601#4013180300000000", "581#4B13180300000000");
    EXCHANGE("601#4013180500000000", "581#4B13180500000000");
    ABORTED("601#4014180000000000", NO_OBJECT);
    ABORTED("601#40141A0000000000", NO_OBJECT);
    ABORTED("601#4000140000000000", NO_OBJECT);
    ABORTED("601#4017100000000000", NO_OBJECT);
    ABORTED("601#4018100200000000", NO_SUB);
    ABORTED("601#4003100100000000", NO_SUB);
    ABORTED("601#2F03100000000000", "02000106");
}
END_TEST

START_TEST(the_identity_is_configurable)
{
    struct meter_config config = rig_config("PM-3114-CPS");
    config.device_type = 0x00020191;
    config.vendor_id = 0x0000013C;
    strcpy(config.hardware_version, "1.3");
    strcpy(config.software_version, "v2");
    rig_open_with(&config);
    EXCHANGE("601#4000100000000000", "581#4300100091010200");
    EXCHANGE("601#4018100100000000", "581#431810013C010000");
    EXCHANGE("601#4009100000000000", "581#47091000312E3300");
    EXCHANGE("601#400A100000000000", "581#4B0A100076320000");
    EXCHANGE("601#4008100000000000", "581#4108100008000000");
    EXCHANGE("601#6000000000000000", "581#00333131782D4350");
}
END_TEST

START_TEST(cia301_has_a_whole_identity)
{
    rig_open_cia301("PM-2134-CPS");
    EXCHANGE("601#4018100000000000", "581#4F18100004000000");
    EXCHANGE("601#4018100200000000", "581#4318100200000000");
    EXCHANGE("601#4018100300000000", "581#4318100300000000");
    EXCHANGE("601#4018100400000000", "581#4318100400000000");
    ABORTED("601#4018100500000000", NO_SUB);
}
END_TEST

START_TEST(readings_are_little_endian_floats)
{
    rig_open("PM-2133-CPS");
    rig_number_readings();
    EXCHANGE("601#4000320000000000", "581#4F00320004000000");
    EXCHANGE("601#4000320100000000", "581#4300320100004041"); /* kW: 12 */
    EXCHANGE("601#4001320100000000", "581#4301320100008041"); /* kWh: 16 */
    EXCHANGE("601#4002320100000000", "581#4302320100002041"); /* V: 10 */
    EXCHANGE("601#4003320100000000", "581#4303320100003041"); /* I: 11 */
    EXCHANGE("601#4004320100000000", "581#4304320100005041"); /* kvar: 13 */
    EXCHANGE("601#4005320100000000", "581#4305320100006041"); /* kVA: 14 */
    EXCHANGE("601#4006320100000000", "581#4306320100007041"); /* PF: 15 */
    EXCHANGE("601#4007320100000000", "581#4307320100009041"); /* kVAh: 18 */
    EXCHANGE("601#4008320100000000", "581#4308320100008841"); /* kvarh: 17 */
    EXCHANGE("601#4002320200000000", "581#430232020000A041");
    EXCHANGE("601#4002320300000000", "581#430232030000F041");
    EXCHANGE("601#4002320400000000", "581#4302320400002042");
    ABORTED("601#4002320500000000", NO_SUB);
}
END_TEST

START_TEST(the_pm_3112_has_two_channels)
{
    rig_open("PM-3112-CPS");
    EXCHANGE("601#4008320000000000", "581#4F08320002000000");
    EXCHANGE("601#4008320200000000", "581#4308320200000000");
    ABORTED("601#4008320300000000", NO_SUB);
}
END_TEST

START_TEST(each_family_lacks_the_objects_of_the_other)
{
    rig_open("PM-2134-CPS");
    ABORTED("601#4010100000000000", NO_OBJECT);
    ABORTED("601#4011100000000000", NO_OBJECT);
    ABORTED("601#400A320000000000", NO_OBJECT);
    ABORTED("601#4000620000000000", NO_OBJECT);
    rig_open("PM-3114-CPS");
    ABORTED("601#4000250000000000", NO_OBJECT);
    ABORTED("601#4009320300000000", NO_SUB);
}
END_TEST

START_TEST(the_ratios_of_a_213x_are_stored_as_they_are_written)
{
    rig_open("PM-2133-CPS");
    EXCHANGE("601#4009320000000000", "581#4F09320003000000");
    EXCHANGE("601#4009320100000000", "581#4B093201F4010000");
    EXCHANGE("601#4009320200000000", "581#4B09320264000000");
    EXCHANGE("601#4009320300000000", "581#4B09320301000000");
    ABORTED("601#2B09320100000000", TOO_LOW);
    ABORTED("601#2B09320200000000", TOO_LOW);
    ABORTED("601#2B09320300000000", TOO_LOW);
    ACCEPTED("601#2B09320101000000");
    ACCEPTED("601#2B093202FFFF0000");
    ACCEPTED("601#2B09320328000000");
    ck_assert_uint_eq(rig.stores, 3);
    ck_assert_uint_eq(rig.meter.settings.meter_ratio, 1);
    ck_assert_uint_eq(rig.meter.settings.pt_ratio, 65535);
    ck_assert_uint_eq(rig.meter.settings.ct_ratio, 40);
    rig_power_cycle();
    HEARD("701#00");
    EXCHANGE("601#4009320300000000", "581#4B09320328000000");
}
END_TEST

START_TEST(the_ratios_of_a_311x_lie_one_sub_index_lower)
{
    rig_open("PM-3112-CPS");
    EXCHANGE("601#4009320000000000", "581#4F09320002000000");
    EXCHANGE("601#4009320100000000", "581#4B09320164000000");
    EXCHANGE("601#4009320200000000", "581#4B09320201000000");
    ACCEPTED("601#2B093201C8000000");
    ACCEPTED("601#2B09320205000000");
    ck_assert_uint_eq(rig.meter.settings.pt_ratio, 200);
    ck_assert_uint_eq(rig.meter.settings.ct_ratio, 5);
}
END_TEST

START_TEST(the_software_node_id_counts_from_the_next_reset)
{
    struct meter_config config = rig_config("PM-2133-CPS");
    config.dip &= (uint16_t)~7U;
    rig_open_with(&config);
    EXCHANGE("608#4000250000000000", "588#4F00250008000000");
    EXCHANGE("608#2F00250007000000", "588#80002500" TOO_LOW);
    EXCHANGE("608#2F00250080000000", "588#80002500" TOO_HIGH);
    EXCHANGE("608#2F0025007F000000", "588#6000250000000000");
    EXCHANGE("608#4000120100000000", "588#4300120108060000");
    EXCHANGE("000#8208", "77F#00");
    EXCHANGE("608#4000120100000000", "");
    EXCHANGE("67F#4003180100000000", "5FF#43031801FF040000");
    EXCHANGE("67F#4014100000000000", "5FF#43141000FF000000");
}
END_TEST

START_TEST(the_switches_outrank_the_software_node_id)
{
    rig_open("PM-2133-CPS");
    ACCEPTED("601#2F00250009000000");
    EXCHANGE("000#8101", "701#00");
    EXCHANGE("601#4000250000000000", "581#4F00250009000000");
}
END_TEST

START_TEST(only_a_save_keeps_the_communication_settings)
{
    rig_open("PM-3114-CPS");
    EXCHANGE("601#4010100000000000", "581#4F10100001000000");
    EXCHANGE("601#4010100100000000", "581#4310100101000000");
    ACCEPTED("601#2B0C1000FA000000");
    ABORTED("601#231010016C6F6164", "20000008");
    EXCHANGE("000#8201", "701#00");
    EXCHANGE("601#400C100000000000", "581#4B0C100000000000");

    ACCEPTED("601#2300180181010080");
    ACCEPTED("601#2300180190010000");
    ACCEPTED("601#2B00180564000000");
    ACCEPTED("601#2310100173617665");
    ACCEPTED("601#2B001805C8000000");
    rig_power_cycle();
    HEARD("701#00");
    START();
    WAIT_MS(200, "190#................@100 190#................@200");
}
END_TEST

START_TEST(a_restore_counts_from_the_next_reset_and_takes_the_ratios_too)
{
    rig_open("PM-3114-CPS");
    EXCHANGE("601#4011100100000000", "581#4311100101000000");
    ACCEPTED("601#2B0C1000FA000000");
    ACCEPTED("601#2B09320205000000");
    ACCEPTED("601#2310100173617665");
    ABORTED("601#2311100173617665", "20000008");
    ACCEPTED("601#231110016C6F6164");
    EXCHANGE("601#400C100000000000", "581#4B0C1000FA000000");
    EXCHANGE("601#4009320200000000", "581#4B09320205000000");
    EXCHANGE("000#8101", "701#00");
    EXCHANGE("601#400C100000000000", "581#4B0C100000000000");
    EXCHANGE("601#4009320200000000", "581#4B09320201000000");

    /* The order is carried out once. */
    ACCEPTED("601#2B09320207000000");
    EXCHANGE("000#8101", "701#00");
    EXCHANGE("601#4009320200000000", "581#4B09320207000000");
}
END_TEST

START_TEST(a_restore_outlasts_the_power_and_a_save_calls_it_off)
{
    rig_open("PM-3114-CPS");
    ACCEPTED("601#2B0A320378000000");
    ACCEPTED("601#231110016C6F6164");
    ACCEPTED("601#2310100173617665");
    rig_power_cycle();
    HEARD("701#00");
    ck_assert_uint_eq(meter_mains_hz(&rig.meter), 60);

    ACCEPTED("601#231110016C6F6164");
    rig_power_cycle();
    HEARD("701#00");
    EXCHANGE("601#400A320300000000", "581#4B0A320355000000");
    ck_assert_uint_eq(meter_mains_hz(&rig.meter), 50);
}
END_TEST

/* Writes each identifier to `entry`, given as on the wire. An accepted TPDO is made invalid again.
 */
static void try_identifiers(const char *entry, const unsigned *ids, size_t count, bool allowed)
{
    char request[32];
    for (size_t i = 0; i < count; i++) {
        snprintf(request, sizeof request, "601#23%s%02X%02X0000", entry, ids[i] & 0xFF,
                 ids[i] >> 8);
        if (allowed)
            ACCEPTED(request);
        else
            ABORTED(request, NOT_ALLOWED);
        ACCEPTED("601#2304180100000080");
    }
}

static const char *const cob_id_entries[] = {"051000", "141000", "041801"};

START_TEST(sync_and_emcy_keep_off_nmt_sdo_and_error_control)
{
    static const unsigned taken[] = {0, 0x581, 0x5FF, 0x601, 0x67F, 0x701, 0x77F};
    static const unsigned free_ids[] = {1, 0x80, 0x81, 0x180, 0x580, 0x600, 0x680, 0x700, 0x780};
    rig_open("PM-2133-CPS");
    try_identifiers(cob_id_entries[_i], taken, COUNT_OF(taken), false);
    try_identifiers(cob_id_entries[_i], free_ids, COUNT_OF(free_ids), true);
    ABORTED("601#2305100001060080", NOT_ALLOWED);
    ACCEPTED("601#2314100000000080");
}
END_TEST

START_TEST(cia301_restricts_the_identifiers_of_version_4_2)
{
    static const unsigned restricted[] = {0,     2,     0x7F,  0x101, 0x180, 0x581, 0x5FF,
                                          0x601, 0x67F, 0x6E0, 0x6FF, 0x701, 0x780, 0x7FF};
    static const unsigned free_ids[] = {0x80, 0x100, 0x181, 0x580, 0x600, 0x680, 0x6DF, 0x700};
    rig_open_cia301("PM-2133-CPS");
    try_identifiers(cob_id_entries[_i], restricted, COUNT_OF(restricted), false);
    try_identifiers(cob_id_entries[_i], free_ids, COUNT_OF(free_ids), true);
}
END_TEST

START_TEST(saved_entries_that_the_meter_cannot_hold_are_passed_over)
{
    static const struct saved_entry saved[] = {{0x1017, 0, 100},   {0x1800, 2, 252},
                                               {0x1802, 1, 0x381}, {0x100D, 0, 0x100},
                                               {0x3209, 1, 7},     {0x100C, 0, 250}};
    rig_open("PM-3112-CPS");
    memcpy(rig.meter.settings.saved, saved, sizeof saved);
    rig.meter.settings.saved_count = COUNT_OF(saved);
    EXCHANGE("000#8101", "701#00");
    EXCHANGE("601#4000180200000000", "581#4F001802FF000000");
    EXCHANGE("601#4002180100000000", "581#4302180100000080");
    EXCHANGE("601#400D100000000000", "581#4F0D100000000000");
    EXCHANGE("601#4009320100000000", "581#4B09320164000000");
    EXCHANGE("601#400C100000000000", "581#4B0C1000FA000000");
    WAIT_MS(1000, "");
}
END_TEST

START_TEST(the_commands_of_a_311x_take_only_their_code)
{
    struct meter_config config = rig_config("PM-3114-CPS");
    rig_open_with(&config);
    struct meter_memory memory = {.settings = rig.meter.settings, .energy = {{2, 2, 2}}};
    meter_init(&rig.meter, &config, &memory, rig.meter.store);
    rig_power_cycle();
    HEARD("701#00");
    EXCHANGE("601#400A320000000000", "581#4F0A320003000000");
    EXCHANGE("601#400A320100000000", "581#4B0A320155000000");
    EXCHANGE("601#400A320200000000", "581#4B0A320255000000");
    ABORTED("601#2B0A320156000000", NOT_ALLOWED);
    ABORTED("601#2B0A320200000000", NOT_ALLOWED);

    ACCEPTED("601#2B09320205000000");
    ACCEPTED("601#2B0C1000FA000000");
    ACCEPTED("601#2310100173617665");
    ACCEPTED("601#2B0A320255000000");
    EXCHANGE("601#4009320200000000", "581#4B09320201000000");
    EXCHANGE("000#8201", "701#00");
    EXCHANGE("601#400C100000000000", "581#4B0C100000000000");
    EXCHANGE("601#4001320100000000", "581#4301320100000040");
    ACCEPTED("601#2B0A320155000000");
    EXCHANGE("601#4001320100000000", "581#4301320100000000");
}
END_TEST

START_TEST(the_mains_setting_has_three_values)
{
    rig_open("PM-3112-CPS");
    EXCHANGE("601#400A320300000000", "581#4B0A320355000000");
    ABORTED("601#2B0A320332000000", NOT_ALLOWED);
    ACCEPTED("601#2B0A320364000000");
    ACCEPTED("601#2B0A320355000000");
    ACCEPTED("601#2B0A320378000000");
    rig_power_cycle();
    HEARD("701#00");
    EXCHANGE("601#400A320300000000", "581#4B0A320378000000");
    ck_assert_uint_eq(meter_mains_hz(&rig.meter), 60);
}
END_TEST

START_TEST(the_relays_hold_until_the_node_is_reset)
{
    rig_open("PM-3112-CPS");
    EXCHANGE("601#4000620000000000", "581#4F00620001000000");
    ABORTED("601#2F00620001000000", "02000106");
    ABORTED("601#2F00620104000000", TOO_HIGH);
    ACCEPTED("601#2F00620102000000");
    ck_assert_uint_eq(meter_relay_contacts(&rig.meter, 5 * NS_PER_MS), 0);
    ck_assert_uint_eq(meter_relay_contacts(&rig.meter, 6 * NS_PER_MS), 2);
    EXCHANGE("000#8201", "701#00");
    EXCHANGE("601#4000620100000000", "581#4F00620102000000");
    EXCHANGE("000#8101", "701#00");
    EXCHANGE("601#4000620100000000", "581#4F00620100000000");
}
END_TEST

START_TEST(what_cannot_be_stored_is_not_acknowledged)
{
    rig_open("PM-3114-CPS");
    ACCEPTED("601#2B0C1000FA000000");
    ACCEPTED("601#2310100173617665");
    ACCEPTED("601#2B0C100064000000");
    rig.store_fails = true;
    ABORTED("601#2B09320205000000", NOT_STORED);
    ABORTED("601#2310100173617665", NOT_STORED);
    ABORTED("601#231110016C6F6164", NOT_STORED);
    ABORTED("601#2B0A320155000000", NOT_STORED);
    ABORTED("601#2B0A320255000000", NOT_STORED);
    EXCHANGE("000#8101", "701#00");
    EXCHANGE("601#4009320200000000", "581#4B09320201000000");
    EXCHANGE("601#400C100000000000", "581#4B0C1000FA000000");
}
END_TEST

Suite *objects_suite(void)
{
    Suite *suite = suite_create("objects");
    TCase *tests = rig_case(suite);
    tcase_add_loop_test(tests, communication_objects_have_their_defaults, 0, COUNT_OF(all_models));
    tcase_add_test(tests, the_identity_is_configurable);
    tcase_add_test(tests, cia301_has_a_whole_identity);
    tcase_add_test(tests, readings_are_little_endian_floats);
    tcase_add_test(tests, the_pm_3112_has_two_channels);
    tcase_add_test(tests, each_family_lacks_the_objects_of_the_other);
    tcase_add_test(tests, the_ratios_of_a_213x_are_stored_as_they_are_written);
    tcase_add_test(tests, the_ratios_of_a_311x_lie_one_sub_index_lower);
    tcase_add_test(tests, the_software_node_id_counts_from_the_next_reset);
    tcase_add_test(tests, the_switches_outrank_the_software_node_id);
    tcase_add_test(tests, only_a_save_keeps_the_communication_settings);
    tcase_add_test(tests, a_restore_counts_from_the_next_reset_and_takes_the_ratios_too);
    tcase_add_test(tests, a_restore_outlasts_the_power_and_a_save_calls_it_off);
    tcase_add_loop_test(tests, sync_and_emcy_keep_off_nmt_sdo_and_error_control, 0, 2);
    tcase_add_loop_test(tests, cia301_restricts_the_identifiers_of_version_4_2, 0, 3);
    tcase_add_test(tests, saved_entries_that_the_meter_cannot_hold_are_passed_over);
    tcase_add_test(tests, the_commands_of_a_311x_take_only_their_code);
    tcase_add_test(tests, the_mains_setting_has_three_values);
    tcase_add_test(tests, the_relays_hold_until_the_node_is_reset);
    tcase_add_test(tests, what_cannot_be_stored_is_not_acknowledged);
    return suite;
}
