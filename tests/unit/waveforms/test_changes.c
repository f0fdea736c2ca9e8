/* Ramps and load curves. */
#include "probe.h"
#include "waveforms/load_curve/load_curve.h"

static double worst_against(size_t input, double (*formula)(double seconds), double start_s)
{
    double worst = 0;
    for (int n = 0; n < METERING_RATE_HZ; n++)
        worst = fmax(worst, fabs(trace[input][n] - formula(start_s + n / 4000.0)));
    return worst;
}

/* From 230 V down at 100 V a second, and after one second back up to 230 V in half a second. */
static double sag(double t)
{
    double rms = t < 1 ? 230 - 100 * t : fmin(230, 130 + 200 * (t - 1));
    return M_SQRT2 * rms * sin(2 * M_PI * 50 * t);
}

START_TEST(a_ramp_starts_from_the_present_value_and_others_go_on)
{
    probe_second();
    settings.voltage[0].rms_v = settings.voltage[1].rms_v = 30;
    probe_change(SOURCE_VOLTAGE, 3, 2);
    probe_second();
    ck_assert_double_lt(worst_against(METERING_VA, sag, 0), 1e-3);

    settings.voltage[0].rms_v = 230;
    probe_change(SOURCE_VOLTAGE, 1, 0.5);
    settings.current[0].reversed = true;
    probe_change(SOURCE_OTHER, 1, 0);
    probe_second();
    ck_assert_double_lt(worst_against(METERING_VA, sag, 1), 1e-3);
    ck_assert_double_eq_tol(probe_rms(METERING_VB), sqrt((130 * 130 + 130 * 30 + 30 * 30) / 3.0),
                            0.2);
    probe_second();
    probe_expect_sine(METERING_VB, 30, -120);
}
END_TEST

START_TEST(setting_its_target_at_once_ends_a_ramp)
{
    probe_second();
    settings.voltage[0].rms_v = 100;
    probe_change(SOURCE_VOLTAGE, 1, 60);
    probe_change(SOURCE_VOLTAGE, 1, 0);
    probe_second();
    probe_expect_sine(METERING_VA, 100, 0);
}
END_TEST

static double chirp(double t)
{
    return M_SQRT2 * 230 * sin(2 * M_PI * (50 * t + 2.6 * t * t));
}

START_TEST(the_frequency_changes_without_a_jump_in_phase)
{
    probe_second();
    settings.frequency_hz = 55.2;
    probe_change(SOURCE_FREQUENCY, 0, 1);
    probe_second();
    ck_assert_double_lt(worst_against(METERING_VA, chirp, 0), 0.01);
    settings.frequency_hz = 50;
    probe_change(SOURCE_FREQUENCY, 0, 0);
    probe_second();
    probe_expect_sine(METERING_VA, 230, 0.6 * 360);
}
END_TEST

static double turning_and_distorting(double t)
{
    double angle = 2 * M_PI * 50 * t - 60 * t * DEGREE;
    return M_SQRT2 * 10 * (sin(angle) + 0.2 * (1 - t) * sin(3 * angle) + 0.1 * t * sin(7 * angle));
}

START_TEST(the_lag_and_the_harmonics_ramp)
{
    settings.current[0].lag_deg = 0;
    settings.current[0].harmonics = (struct harmonics){1, {{3, 20, 0}}};
    probe_second();
    settings.current[0].lag_deg = 60;
    probe_change(SOURCE_CURRENT_LAG, 1, 1);
    settings.current[0].harmonics = (struct harmonics){1, {{7, 10, 0}}};
    probe_change(SOURCE_CURRENT_HARMONICS, 1, 1);
    probe_second();
    ck_assert_double_lt(worst_against(METERING_IA, turning_and_distorting, 0), 0.03);
    probe_second();
    ck_assert_double_eq_tol(probe_watts(METERING_VA, METERING_IA), 1150, 0.01);
    ck_assert_double_eq_tol(probe_rms(METERING_IA), 10 * sqrt(1.01), 1e-4);
}
END_TEST

static struct load_curve *curve;

static void use_curve(const char *text)
{
    struct error error;
    curve = load_curve_open(probe_file(text), &(struct load_options){0}, NULL, &error);
    ck_assert_msg(curve, "%s", error.text);
    settings.current[0].curve = curve;
}

static double inrush(double t)
{
    double rms = t < 0.013 ? 50 * t / 0.013 : t < 0.5 ? 50 - 45 * (t - 0.013) / 0.487 : 5;
    return M_SQRT2 * rms * sin(2 * M_PI * 50 * t);
}

START_TEST(a_curve_in_amperes_is_followed_row_by_row_and_rewinds)
{
    use_curve("time (s),current (A)\n0,0\n0.013,50\n0.5,5\n");
    settings.current[0].lag_deg = 0;
    settings.loop = false;
    for (int pass = 0; pass < 2; pass++) {
        probe_second();
        ck_assert_double_lt(worst_against(METERING_IA, inrush, 0), 1e-3);
        source_rewind(source);
    }
    load_curve_close(curve);
}
END_TEST

START_TEST(a_curve_in_kw_is_met_whatever_the_voltage_and_the_shape)
{
    use_curve("time (s),power (kW)\n0,2\n1,2\n2,-3\n3,-3\n4,2\n");
    settings.voltage[0].rms_v = 200;
    settings.current[0].shape = (struct current_shape){SHAPE_PHASE_FIRED, .firing_deg = 45};
    static const double watts[] = {2000, -500, -3000, -500, 2000};
    for (size_t second = 0; second < COUNT_OF(watts); second++) {
        probe_second();
        ck_assert_double_eq_tol(probe_watts(METERING_VA, METERING_IA), watts[second],
                                second % 2 ? 15 : 0.1);
    }
    settings.voltage[0].rms_v = 0;
    probe_change(SOURCE_VOLTAGE, 1, 0);
    probe_second();
    ck_assert(probe_rms(METERING_IA) == 0);
    load_curve_close(curve);
}
END_TEST

Suite *changes_suite(void)
{
    TCase *tests = tcase_create("changes");
    tcase_add_checked_fixture(tests, probe_setup, probe_teardown);
    tcase_add_test(tests, a_ramp_starts_from_the_present_value_and_others_go_on);
    tcase_add_test(tests, setting_its_target_at_once_ends_a_ramp);
    tcase_add_test(tests, the_frequency_changes_without_a_jump_in_phase);
    tcase_add_test(tests, the_lag_and_the_harmonics_ramp);
    tcase_add_test(tests, a_curve_in_amperes_is_followed_row_by_row_and_rewinds);
    tcase_add_test(tests, a_curve_in_kw_is_met_whatever_the_voltage_and_the_shape);
    Suite *suite = suite_create("changes");
    suite_add_tcase(suite, tests);
    return suite;
}
