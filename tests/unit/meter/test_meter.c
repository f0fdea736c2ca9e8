#include <check.h>
#include <math.h>
#include <string.h>

#include "sim/device/meter/meter.h"
#include "sim/device/meter/switches.h"
#include "waveforms/source.h"

static struct meter meter;
static struct source *source;
static struct source_settings circuit;
static struct error error;
static bool disk_works;
static int fed;

static bool save(void *context)
{
    (void)context;
    return disk_works;
}

static void run(int samples)
{
    struct source_buffer buffer;
    while (samples > 0) {
        int room = METERING_RATE_HZ - fed;
        struct metering_block block =
            source_read(source, &buffer, (uint64_t)(samples < room ? samples : room));
        meter_feed(&meter, block);
        samples -= (int)block.count;
        fed = (fed + (int)block.count) % METERING_RATE_HZ;
        if (fed == 0)
            meter_update(&meter);
    }
}

/* On 230 V, 10 A and PF 0.9, which is 2.07 kW a channel, and warmed up. */
static void start(const char *name, enum circuit kind)
{
    struct meter_config config = meter_config_default(model_find(name, &error));
    struct meter_memory memory = {.settings = meter_settings_default(config.model)};
    memory.energy[0][0] = 100;
    disk_works = true;
    circuit = source_settings_default(kind);
    source = source_create(&circuit, meter_config_scale(&config), 1, &error);
    meter_init(&meter, &config, &memory, (struct meter_store){save, NULL});
    meter_power_on(&meter, 0);
    run(METERING_RATE_HZ);
    meter_set_memory(&meter, &memory);
}

static void teardown(void)
{
    source_destroy(source);
}

static void cycle_power(void)
{
    meter_power_off(&meter, 0);
    meter_power_on(&meter, 0);
    fed = 0;
}

START_TEST(a_second_after_a_preset_one_second_is_counted)
{
    start("PM-2133-CPS", CIRCUIT_3P4W);
    ck_assert(meter.readings[0][READING_KWH] == 100);
    ck_assert_double_eq_tol(meter.readings[3][READING_KW], 6.21, 1e-5);
    run(METERING_RATE_HZ);
    ck_assert_double_eq_tol(meter.readings[0][READING_KWH], 100 + 2.07 / 3600, 1e-8);
}
END_TEST

START_TEST(energies_survive_a_loss_of_power_and_readings_do_not)
{
    start("PM-3112", CIRCUIT_TWO_LOADS);
    cycle_power();
    run(METERING_RATE_HZ - 1);
    ck_assert(meter.readings[0][READING_V] == 0 && meter.readings[0][READING_KWH] == 100);
    run(1);
    ck_assert_double_eq_tol(meter.readings[1][READING_V], 230, 1e-3);
    ck_assert(meter.readings[2][READING_V] == 0);
}
END_TEST

START_TEST(what_cannot_be_stored_changes_nothing)
{
    start("PM-3114", CIRCUIT_FOUR_LOADS);
    struct meter_settings settings = meter.settings;
    settings.ct_ratio = 20;
    disk_works = false;
    ck_assert(!meter_store_memory(&meter, &settings, true));
    ck_assert(meter.settings.ct_ratio == 1 && meter.readings[0][READING_KWH] == 100);

    disk_works = true;
    ck_assert(meter_store_settings(&meter, &settings));
    run(METERING_RATE_HZ);
    ck_assert_double_eq_tol(meter.readings[3][READING_I], 200, 1e-3);
    ck_assert(meter_restore_factory(&meter));
    ck_assert(meter.settings.ct_ratio == 1 && meter.readings[0][READING_KWH] > 100);
    ck_assert(meter_zero_energies(&meter));
    ck_assert(meter.readings[0][READING_KWH] == 0 && meter.readings[3][READING_KVAH] == 0);
}
END_TEST

START_TEST(a_relay_closes_in_6_ms_and_opens_in_3)
{
    start("PM-3112-CPS", CIRCUIT_TWO_LOADS);
    meter_command_relays(&meter, 1, 10 * NS_PER_MS);
    meter_command_relays(&meter, 3, 12 * NS_PER_MS);
    ck_assert_uint_eq(meter_relay_contacts(&meter, 16 * NS_PER_MS - 1), 0);
    ck_assert_uint_eq(meter_relay_contacts(&meter, 16 * NS_PER_MS), 1);
    ck_assert_uint_eq(meter_relay_contacts(&meter, 18 * NS_PER_MS), 3);
    meter_power_off(&meter, 20 * NS_PER_MS);
    ck_assert_uint_eq(meter_relay_contacts(&meter, 23 * NS_PER_MS - 1), 3);
    ck_assert_uint_eq(meter_relay_contacts(&meter, 23 * NS_PER_MS), 0);
    meter.settings.relays_at_power_on = 2;
    meter_power_on(&meter, 30 * NS_PER_MS);
    ck_assert_uint_eq(meter_relay_contacts(&meter, 36 * NS_PER_MS), 2);
}
END_TEST

START_TEST(the_mains_setting_counts_from_the_next_power_on)
{
    start("PM-3112", CIRCUIT_TWO_LOADS);
    ck_assert_uint_eq(meter_mains_hz(&meter), 50);
    circuit.frequency_hz = 59.8;
    ck_assert(source_change(source, &circuit, SOURCE_FREQUENCY, 0, 0, &error));
    struct meter_settings settings = meter.settings;
    settings.mains = MAINS_50_HZ;
    ck_assert(meter_store_settings(&meter, &settings));
    run(METERING_RATE_HZ - 1);
    ck_assert_uint_eq(meter_mains_hz(&meter), 50);
    run(1);
    ck_assert_uint_eq(meter_mains_hz(&meter), 60);
    cycle_power();
    run(METERING_RATE_HZ);
    ck_assert_uint_eq(meter_mains_hz(&meter), 50);
    ck_assert_double_eq_tol(meter.readings[0][READING_KW], 2.07, 1e-4);
}
END_TEST

START_TEST(switches_count_from_the_next_power_on_and_a_clamp_at_once)
{
    start("PM-2133-CPS", CIRCUIT_3P3W_2CT);
    run(1234);
    struct meter_config config = meter.config;
    ck_assert(switches_set_text(&config, &meter.settings, "00011000", &error));
    config.clamp_a = 200;
    meter_set_config(&meter, &config);
    source_set_scale(source, meter_config_scale(&config));
    run(METERING_RATE_HZ);
    ck_assert_double_eq_tol(meter.readings[0][READING_I], 10, 1e-4);
    ck_assert(meter.address == 1 && meter_wiring(&meter) == METERING_3P4W);

    cycle_power();
    run(METERING_RATE_HZ);
    ck_assert(meter.address == 8 && meter_wiring(&meter) == METERING_3P3W_2CT);
    ck_assert_double_eq_tol(meter.readings[3][READING_KW], 6.21, 1e-4);
    meter.settings.software_address = 99;
    meter_reload_settings(&meter);
    ck_assert_uint_eq(meter.address, 99);
}
END_TEST

START_TEST(a_pm_311x_starts_at_the_current_of_its_clamp)
{
    static const struct {
        uint16_t clamp_a;
        double starting_a;
    } clamps[] = {{60, 0.03}, {100, 0.05}, {200, 0.09}};
    start("PM-3112", CIRCUIT_TWO_LOADS);
    struct meter_config config = meter.config;
    config.clamp_a = clamps[_i].clamp_a;
    meter_set_config(&meter, &config);
    source_set_scale(source, meter_config_scale(&config));
    circuit.current[0].rms_a = clamps[_i].starting_a;
    circuit.current[1].rms_a = clamps[_i].starting_a * 0.99;
    ck_assert(source_change(source, &circuit, SOURCE_CURRENT, 3, 0, &error));
    run(2 * METERING_RATE_HZ);
    ck_assert(meter.readings[0][READING_KW] > 0 && meter.readings[1][READING_I] == 0);
}
END_TEST

START_TEST(the_pulse_led_gives_500_a_kwh)
{
    start("PM-2133", CIRCUIT_3P4W);
    run(99 * METERING_RATE_HZ);
    ck_assert_uint_eq(meter_pulses(&meter), 86); /* 6.21 kW for 100 s */
    ck_assert_double_eq_tol(meter_pulse_rate_hz(&meter), 0.8625, 1e-5);
}
END_TEST

START_TEST(only_the_memory_so_far_depends_on_what_was_fed)
{
    start("PM-2133", CIRCUIT_3P4W);
    ck_assert(meter_memory_so_far(&meter).energy[0][0] == 100);
    run(METERING_RATE_HZ / 2);
    ck_assert(meter_memory(&meter).energy[0][0] == 100);
    ck_assert_double_eq_tol(meter_memory_so_far(&meter).energy[0][0], 100 + 2.07 / 7200, 1e-6);
}
END_TEST

START_TEST(an_impossible_memory_is_refused)
{
    start("PM-2133-CPS", CIRCUIT_3P4W);
    struct meter_memory memory = meter_memory(&meter);
    memory.settings.software_address = 128;
    ck_assert(!meter_memory_check(meter.config.model, &memory, &error));
    ck_assert_str_eq(error.text, "the software address is from 8 to 127, not 128");
    memory.energy[1][2] = NAN;
    ck_assert(!meter_memory_check(meter.config.model, &memory, &error));
    ck_assert(strstr(error.text, "kvah.b is from 0.0 to 9999999.9"));
}
END_TEST

Suite *meter_suite(void)
{
    TCase *tests = tcase_create("meter");
    tcase_add_checked_fixture(tests, NULL, teardown);
    tcase_add_test(tests, a_second_after_a_preset_one_second_is_counted);
    tcase_add_test(tests, energies_survive_a_loss_of_power_and_readings_do_not);
    tcase_add_test(tests, what_cannot_be_stored_changes_nothing);
    tcase_add_test(tests, a_relay_closes_in_6_ms_and_opens_in_3);
    tcase_add_test(tests, the_mains_setting_counts_from_the_next_power_on);
    tcase_add_test(tests, switches_count_from_the_next_power_on_and_a_clamp_at_once);
    tcase_add_loop_test(tests, a_pm_311x_starts_at_the_current_of_its_clamp, 0, 3);
    tcase_add_test(tests, the_pulse_led_gives_500_a_kwh);
    tcase_add_test(tests, only_the_memory_so_far_depends_on_what_was_fed);
    tcase_add_test(tests, an_impossible_memory_is_refused);
    Suite *suite = suite_create("meter");
    suite_add_tcase(suite, tests);
    return suite;
}
