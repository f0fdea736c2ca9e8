#include <check.h>
#include <string.h>

#include "sim/device/meter/switches.h"

static struct meter_config config;
static struct meter_settings settings;
static struct error error;

static void take(const char *name)
{
    config = meter_config_default(model_find(name, &error));
    settings = meter_settings_default(config.model);
}

static const char *text(void)
{
    static char shown[SWITCHES_MAX + 1];
    switches_text(&config, shown);
    return shown;
}

static const struct {
    const char *model, *dip;
    unsigned address, bitrate;
} positions[] = {
    {"PM-2133-CPS", "10011011", 1, 125000},   {"PM-2133-CPS", "11111111", 7, 1000000},
    {"PM-2133-CPS", "00000011", 8, 10000},    {"PM-2134-CPS", "00001100", 127, 800000},
    {"PM-3112-CPS", "0000000000", 1, 125000}, {"PM-3114-CPS", "0111111110", 127, 1000000},
    {"PM-2133", "00000011", 1, 19200},        {"PM-2134", "11111100", 64, 38400},
    {"PM-3112", "0000000100", 1, 19200},      {"PM-3114", "1111111110", 128, 115200},
    {"PM-2133-CAN", "00000011", 0, 125000},   {"PM-2134-CAN", "01110100", 14, 500000},
    {"PM-2134-CAN", "11111000", 15, 250000},  {"PM-2134-CAN", "11110000", 255, 125000},
};

START_TEST(settings_and_switches_agree)
{
    take(positions[_i].model);
    ck_assert(switches_set_address(&config, &settings, positions[_i].address, &error));
    ck_assert(switches_set_bitrate(&config, &settings, positions[_i].bitrate, &error));
    ck_assert_str_eq(text(), positions[_i].dip);

    config.dip = 0;
    ck_assert(switches_set_text(&config, &settings, positions[_i].dip, &error));
    ck_assert_uint_eq(switches_address(&config, &settings), positions[_i].address);
    ck_assert_uint_eq(switches_bitrate(&config, &settings), positions[_i].bitrate);
}
END_TEST

START_TEST(every_product_leaves_the_factory_at_address_1)
{
    take(models[_i].name);
    ck_assert_uint_eq(switches_address(&config, &settings), 1);
    unsigned bitrate = model_is_can(config.model) ? 125000 : 19200;
    ck_assert_uint_eq(switches_bitrate(&config, &settings),
                      strstr(models[_i].name, "MTCP") ? 0 : bitrate);
    struct meter_memory memory = {.settings = settings};
    ck_assert(meter_memory_check(config.model, &memory, &error));
}
END_TEST

static void expect_refusal(bool accepted, const char *words)
{
    ck_assert(!accepted);
    ck_assert_msg(strstr(error.text, words), "%s", error.text);
    ck_assert_uint_eq(config.dip, meter_config_default(config.model).dip);
}

START_TEST(a_refusal_gives_what_is_allowed)
{
    take("PM-3112-CPS");
    expect_refusal(switches_set_address(&config, &settings, 128, &error), "1 to 127");
    expect_refusal(switches_set_address(&config, &settings, 0, &error), "1 to 127");
    expect_refusal(switches_set_bitrate(&config, &settings, 50000, &error),
                   "125000, 250000, 500000, 1000000,");
    expect_refusal(switches_set_wiring(&config, &settings, WIRING_SWITCH_3P4W, &error), "PM-2133");
    expect_refusal(switches_set_text(&config, &settings, "1111111000", &error), "node-ID 128");
    expect_refusal(switches_set_text(&config, &settings, "0000000001", &error), "switch 10");
    expect_refusal(switches_set_text(&config, &settings, "10011000", &error), "10 switches");
    expect_refusal(switches_set_text(&config, &settings, "100110002x", &error), "0 or a 1");
    take("PM-2133");
    expect_refusal(switches_set_address(&config, &settings, 65, &error), "1 to 64");
    take("PM-2133-MTCP");
    expect_refusal(switches_set_bitrate(&config, &settings, 9600, &error), "no bit rate");
}
END_TEST

START_TEST(switches_7_and_8_are_the_wiring_or_the_pulse_channel)
{
    take("PM-2133-CAN");
    ck_assert(switches_set_text(&config, &settings, "10001110", &error));
    ck_assert_int_eq(switches_wiring(&config), WIRING_SWITCH_3P3W_2CT);
    ck_assert(switches_select_setup_mode(&config));
    ck_assert_uint_eq(switches_bitrate(&config, &settings), 500000);
    ck_assert_str_eq(switches_label(config.model, 6), "wiring");
    take("PM-2134");
    ck_assert(switches_set_text(&config, &settings, "00000001", &error));
    ck_assert_uint_eq(switches_pulse_channel(&config), 2);
    ck_assert_str_eq(switches_label(config.model, 7), "pulse channel");
}
END_TEST

Suite *switches_suite(void)
{
    TCase *tests = tcase_create("switches");
    tcase_add_loop_test(tests, settings_and_switches_agree, 0, COUNT_OF(positions));
    tcase_add_loop_test(tests, every_product_leaves_the_factory_at_address_1, 0, MODEL_COUNT);
    tcase_add_test(tests, a_refusal_gives_what_is_allowed);
    tcase_add_test(tests, switches_7_and_8_are_the_wiring_or_the_pulse_channel);
    Suite *suite = suite_create("switches");
    suite_add_tcase(suite, tests);
    return suite;
}
