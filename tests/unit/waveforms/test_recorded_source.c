/* A recording in the place of the supply and the load. */
#include <stdio.h>
#include <string.h>

#include "probe.h"
#include "waveforms/range.h"
#include "waveforms/recording/recording.h"

static struct recording *recording;

/* Three phases at 50 Hz with 5, 6 and 7 A in phase, in columns 2 to 7. */
static void use_recording(double rms_v, const char *map)
{
    static char text[80000];
    size_t used = (size_t)snprintf(text, sizeof text, "time (s),va,vb,vc,ia,ib,ic\n");
    for (int n = 0; n <= 800; n++) {
        used += (size_t)snprintf(text + used, sizeof text - used, "%.5f", n / 4000.0);
        for (int column = 0; column < 6; column++) {
            double rms = column < 3 ? rms_v : column + 2;
            used += (size_t)snprintf(text + used, sizeof text - used, ",%.4f",
                                     M_SQRT2 * rms * sin((4.5 * n - 120 * column) * DEGREE));
        }
        text[used++] = '\n';
    }
    struct error error;
    const char *path = probe_file(text);
    struct recording_options options = {.map = map, .map_name = "map", .rate_name = "rate"};
    recording = recording_open(&path, 1, &options, NULL, &error);
    ck_assert_msg(recording, "%s", error.text);
    settings.recording = recording;
}

#define THREE_PHASES "v.a=2,v.b=3,v.c=4,i.a=5,i.b=6,i.c=7"

static void teardown(void)
{
    probe_teardown();
    recording_close(recording);
}

START_TEST(the_installation_acts_on_a_recording)
{
    use_recording(100, THREE_PHASES);
    settings.circuit = CIRCUIT_3P3W_3CT;
    settings.current[0].conductor = 2;
    settings.current[1].reversed = true;
    settings.current[2].external_ct = 7;
    settings.current[2].noise = 0.5;
    probe_second();
    ck_assert_double_eq_tol(probe_rms(METERING_VA), 100 * sqrt(3), 0.05);
    ck_assert(probe_rms(METERING_VB) == 0);
    ck_assert_double_eq_tol(probe_watts(METERING_VC, METERING_IA), 100 * 7 * 1.5, 25);
    ck_assert_double_eq_tol(probe_watts(METERING_VC, METERING_IB), 100 * 6 * 1.5, 0.5);
    ck_assert_double_eq_tol(probe_rms(METERING_IC), sqrt(1.25), 0.03);
}
END_TEST

START_TEST(one_recorded_voltage_serves_all_single_phase_loads)
{
    use_recording(100, "v.a=2,i.a=5,i.b=5*2,i.d=5*3");
    settings.circuit = _i ? CIRCUIT_FOUR_LOADS : CIRCUIT_TWO_LOADS;
    probe_second();
    ck_assert_double_eq_tol(probe_watts(METERING_VB, _i ? METERING_ID : METERING_IB),
                            _i ? 1500 : 1000, 0.5);
}
END_TEST

START_TEST(a_single_pass_ends_and_rewinds_and_a_snapshot_leaves_it_alone)
{
    static struct source_snapshot snapshot;
    use_recording(100, THREE_PHASES);
    settings.loop = false;
    probe_second();
    double first = probe_rms(METERING_VA);
    ck_assert_double_eq_tol(first, 100 * sqrt(0.2), 2.5);
    probe_second();
    ck_assert(probe_rms(METERING_VA) == 0);

    source_rewind(source);
    source_snapshot(source, 50, &snapshot);
    ck_assert_double_eq_tol(snapshot.phasor[METERING_IC].angle_deg, 120, 0.1);
    probe_second();
    ck_assert(probe_rms(METERING_VA) == first);

    settings.recording = NULL;
    probe_change(SOURCE_OTHER, 0, 0);
    probe_second();
    probe_expect_sine(METERING_VA, 230, 0);
}
END_TEST

static void keep(void *context, const char *text)
{
    snprintf(context, 512, "%s", text);
}

START_TEST(a_recording_past_the_range_names_the_transformer)
{
    char said[512] = "";
    struct reporter reporter = {.say = keep, .context = said};
    use_recording(8000, THREE_PHASES);
    range_check(&settings, &(struct input_range){.scale = PROBE_SCALE}, 0, &reporter);
    ck_assert_msg(strstr(said, "11314 V") && strstr(said, "external_pt = 20 "), "%s", said);

    for (int i = 0; i < SOURCE_VOLTAGES; i++)
        settings.voltage[i].external_pt = 20;
    said[0] = '\0';
    range_check(&settings, &(struct input_range){.scale = PROBE_SCALE}, 0, &reporter);
    ck_assert_str_eq(said, "");
    range_check(&settings, &(struct input_range){.scale = {1000, 3}}, 0, &reporter);
    ck_assert_msg(strstr(said, "external_ct = 5 "), "%s", said);
}
END_TEST

Suite *recorded_source_suite(void)
{
    TCase *tests = tcase_create("replay");
    tcase_add_checked_fixture(tests, probe_setup, teardown);
    tcase_add_test(tests, the_installation_acts_on_a_recording);
    tcase_add_loop_test(tests, one_recorded_voltage_serves_all_single_phase_loads, 0, 2);
    tcase_add_test(tests, a_single_pass_ends_and_rewinds_and_a_snapshot_leaves_it_alone);
    tcase_add_test(tests, a_recording_past_the_range_names_the_transformer);
    Suite *suite = suite_create("replay");
    suite_add_tcase(suite, tests);
    return suite;
}
