/* A null or wrong argument is a status and a message, and harms nothing. */
#include <math.h>

#include "rig.h"

#define REFUSED(call, words) EXPECT(call, PMSIM_INVALID, words)

static struct pmsim_frame frame;
static double value;
static uint8_t bytes[8];
static size_t count;
static int link;

static void expect_all_refused(const char *words)
{
    REFUSED(pmsim_step(sim, "status"), words);
    REFUSED(pmsim_advance(sim, 1), words);
    REFUSED(pmsim_can_send(sim, &read_voltage), words);
    REFUSED(pmsim_can_receive(sim, &frame, 0), words);
    REFUSED(pmsim_modbus_open(sim, PMSIM_MODBUS_RTU, &link), words);
    REFUSED(pmsim_modbus_send(sim, 1, bytes, 1), words);
    REFUSED(pmsim_modbus_receive(sim, 1, bytes, 1, &count, 0), words);
    REFUSED(pmsim_trace(sim, PMSIM_TRACE_DECODED, stdout), words);
    REFUSED(pmsim_output(sim, "230 V\n"), words);
    REFUSED(pmsim_can_restart(sim), words);
    REFUSED(pmsim_play(sim), words);
    ck_assert(pmsim_is_over(sim));
}

static void expect_no_simulator(const char *words)
{
    expect_all_refused(words);
    REFUSED(pmsim_get(sim, "main", "v.a", &value), words);
    REFUSED(pmsim_modbus_close(sim, 1), words);
    REFUSED(pmsim_trace_stop(sim), words);
    REFUSED(pmsim_finish(sim, &(struct pmsim_verdict){0}), words);
    REFUSED(pmsim_report(sim), words);
    REFUSED(pmsim_save(sim), words);
    ck_assert(pmsim_now_ns(sim) == 0 && pmsim_received_ns(sim) == 0 && !pmsim_needs_master(sim));
    ck_assert_str_eq(pmsim_title(sim), "");
    pmsim_close(sim);
    sim = NULL;
}

START_TEST(a_null_handle_is_refused)
{
    expect_no_simulator("NULL");
    REFUSED(pmsim_open("a.ini", NULL), "NULL");
    REFUSED(pmsim_open_text("", NULL), "NULL");
    REFUSED(pmsim_open_with(&(struct pmsim_options){0}, NULL), "NULL");
}

START_TEST(a_failed_open_keeps_saying_why)
{
    REFUSED(pmsim_open("missing.ini", &sim), "");
    expect_no_simulator("missing.ini: No such file");
    REFUSED(pmsim_open_text("[meter]\nvoltag = 1\npf = 7\n", &sim), ":2: ");
    expect_no_simulator(":3: ");
    REFUSED(pmsim_open(NULL, &sim), "");
    expect_no_simulator("'path' is NULL");
    REFUSED(pmsim_open_text(NULL, &sim), "");
    expect_no_simulator("'scenario' is NULL");
    REFUSED(pmsim_open_with(NULL, &sim), "");
    expect_no_simulator("'options' is NULL");
    REFUSED(pmsim_open_with(&(struct pmsim_options){.path = "a.ini", .text = ""}, &sim), "");
    expect_no_simulator("keep one");
    REFUSED(pmsim_open_with(&(struct pmsim_options){.seed = "many"}, &sim), "");
    expect_no_simulator("many");
}

START_TEST(a_finished_run_cannot_go_on)
{
    OK(pmsim_open_text("[timeline]\n0s = expect 701#00\n", &sim));
    OK(pmsim_finish(sim, NULL));
    expect_all_refused("pmsim_finish");
    OK(pmsim_get(sim, "main", "v.a", &value));
    OK(pmsim_report(sim));
    OK(pmsim_finish(sim, NULL));
}

START_TEST(wrong_frames_and_durations_are_refused)
{
    OK(pmsim_open_text("", &sim));
    take_frame(0x701);
    REFUSED(pmsim_can_send(sim, NULL), "'frame' is NULL");
    REFUSED(pmsim_can_receive(sim, NULL, 0), "'frame' is NULL");
    REFUSED(pmsim_can_send(sim, &(struct pmsim_frame){.id = 0x800}), "7FFh");
    REFUSED(pmsim_can_send(sim, &(struct pmsim_frame){.id = 1 << 29, .extended = true}), "1FFF");
    REFUSED(pmsim_can_send(sim, &(struct pmsim_frame){.length = 9}), "0 to 8");
    REFUSED(pmsim_can_send(sim, &(struct pmsim_frame){.error = true}), "error frame");
    const int64_t wrong[] = {-1, INT64_MIN, INT64_MAX};
    for (int i = 0; i < 3; i++) {
        REFUSED(pmsim_advance(sim, wrong[i]), "duration_ns");
        REFUSED(pmsim_can_receive(sim, &frame, wrong[i]), "timeout_ns");
    }
    ck_assert_int_eq(pmsim_now_ns(sim), 0);
    EXPECT(pmsim_step(sim, "status"), PMSIM_OK, "\"can_frames\": 1,");
}

START_TEST(wrong_names_are_refused)
{
    OK(pmsim_open_text("[meter pump]\nnode = 1-2\n", &sim));
    REFUSED(pmsim_step(sim, NULL), "'step' is NULL");
    REFUSED(pmsim_output(sim, NULL), "'text' is NULL");
    REFUSED(pmsim_get(sim, NULL, "v.a", &value), "'meter' is NULL");
    REFUSED(pmsim_get(sim, "pump1", NULL, &value), "'reading' is NULL");
    REFUSED(pmsim_get(sim, "pump1", "v.a", NULL), "'value' is NULL");
    REFUSED(pmsim_get(sim, "pump", "v.a", &value), "several");
    REFUSED(pmsim_get(sim, "fan", "v.a", &value), "fan");
    REFUSED(pmsim_get(sim, "pump1", "volts.a", &value), "volts");
    REFUSED(pmsim_get(sim, "pump1", "state", &value), "no number");
    ck_assert(isnan(value));
    REFUSED(pmsim_trace(sim, PMSIM_TRACE_DECODED, NULL), "'file' is NULL");
    REFUSED(pmsim_trace(sim, (enum pmsim_trace_format)3, stdout), "format is 3");
    REFUSED(pmsim_modbus_open(sim, PMSIM_MODBUS_RTU, &link), "speaks Modbus");
    ck_assert_str_eq(pmsim_status_name(PMSIM_FULL), "PMSIM_FULL");
    ck_assert_ptr_nonnull(pmsim_status_name((enum pmsim_status)99));
}

START_TEST(wrong_links_are_refused)
{
    OK(pmsim_open_with(&(struct pmsim_options){.model = "PM-2133"}, &sim));
    REFUSED(pmsim_modbus_open(sim, PMSIM_MODBUS_RTU, NULL), "'link' is NULL");
    REFUSED(pmsim_modbus_open(sim, (enum pmsim_framing)2, &link), "framing is 2");
    REFUSED(pmsim_modbus_send(sim, link, bytes, 1), "no link 0");
    REFUSED(pmsim_modbus_close(sim, -1), "no link -1");
    OK(pmsim_modbus_open(sim, PMSIM_MODBUS_RTU, &link));
    REFUSED(pmsim_modbus_send(sim, link, NULL, 1), "'bytes' is NULL");
    REFUSED(pmsim_modbus_receive(sim, link, NULL, 1, &count, 0), "'bytes' is NULL");
    REFUSED(pmsim_modbus_receive(sim, link, bytes, 1, NULL, 0), "'count' is NULL");
    REFUSED(pmsim_modbus_receive(sim, link, bytes, 0, &count, 0), "'size' is 0");
    REFUSED(pmsim_modbus_receive(sim, link, bytes, 1, &count, -1), "timeout_ns");
}

static void call_back_in(void *context, const char *what, double fraction)
{
    (void)what;
    ck_assert(fraction >= 0 && fraction <= 1);
    ck_assert_int_eq(pmsim_advance(sim, 1), PMSIM_INVALID);
    ++*(int *)context;
}

START_TEST(a_call_from_a_callback_is_refused)
{
    int calls = 0;
    const struct pmsim_options options = {
        .text = "[scenario]\nduration = 5s\n[timeline]\n0s = fault main babble 001#00 every 1ms\n",
        .progress = call_back_in,
        .context = &calls};
    OK(pmsim_open_with(&options, &sim));
    OK(pmsim_play(sim));
    ck_assert_int_gt(calls, 0);
}

Suite *arguments_suite(void)
{
    const TTest *const tests[] = {
        a_null_handle_is_refused,          a_failed_open_keeps_saying_why,
        a_finished_run_cannot_go_on,       wrong_frames_and_durations_are_refused,
        wrong_names_are_refused,           wrong_links_are_refused,
        a_call_from_a_callback_is_refused, NULL};
    return suite_of("arguments", tests);
}
