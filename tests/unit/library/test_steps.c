#include <stdlib.h>

#include "rig.h"

static double get(const char *meter, const char *reading)
{
    double value;
    OK(pmsim_get(sim, meter, reading, &value));
    return value;
}

START_TEST(a_step_prints_fails_or_is_refused)
{
    OK(pmsim_open_text("[timeline]\n0s = get main v.a\n", &sim));
    OK(pmsim_step(sim, "get main state"));
    ck_assert_str_eq(pmsim_message(sim), "pre-operational");
    OK(pmsim_advance(sim, 1));
    ck_assert_str_eq(pmsim_message(sim), "");
    EXPECT(pmsim_step(sim, "expect main v.a = 100"), PMSIM_FAILED, "main has 2");
    EXPECT(pmsim_step(sim, "set main voltag = 1"), PMSIM_INVALID, "voltage");
    EXPECT(pmsim_step(sim, ""), PMSIM_INVALID, "step");
}

START_TEST(a_step_takes_its_time)
{
    OK(pmsim_open_text("", &sim));
    OK(pmsim_step(sim, "advance 61min"));
    ck_assert_int_eq(pmsim_now_ns(sim), 3660 * PMSIM_S);
    EXPECT(pmsim_step(sim, "wait 123"), PMSIM_TIMEOUT, "wait 123");
    ck_assert_int_eq(pmsim_now_ns(sim), (3660 + 3600) * PMSIM_S);
}

START_TEST(readings_are_numbers)
{
    const char *const sets[] = {"voltage=100", "current=20", "pf=0.5", NULL};
    const struct pmsim_options options = {.model = "PM-3114-CPS", .sets = sets};
    OK(pmsim_open_with(&options, &sim));
    OK(pmsim_advance(sim, 360 * PMSIM_S));
    ck_assert_double_eq_tol(get("main", "kw.d"), 1, 1e-4);
    ck_assert_double_eq_tol(get("main", "kwh.d"), 0.1, 1e-5);
    ck_assert_double_eq(get("main", "relay.1"), 0);
}

static char *play_with_seed(const char *seed)
{
    const struct pmsim_options options = {.text = "[scenario]\nduration = 1s\n[timeline]\n"
                                                  "0s = fault main babble 123#00 every 10ms "
                                                  "chance 50%\n",
                                          .seed = seed};
    char *text;
    size_t length;
    FILE *file = open_memstream(&text, &length);
    OK(pmsim_open_with(&options, &sim));
    OK(pmsim_trace(sim, PMSIM_TRACE_CANDUMP, file));
    OK(pmsim_play(sim));
    pmsim_close(sim);
    sim = NULL;
    fclose(file);
    return text;
}

START_TEST(the_seed_decides_a_trace)
{
    char *first = play_with_seed("1"), *again = play_with_seed("1"), *other = play_with_seed("2");
    ck_assert_ptr_eq(strstr(first, "(1000000000.000000) can0 701#00\n"), first);
    ck_assert(strcmp(first, again) == 0 && strcmp(first, other) != 0);
    free(first);
    free(again);
    free(other);
}

START_TEST(a_trace_that_cannot_be_written_is_an_error)
{
    FILE *file = fopen("/dev/full", "we");
    OK(pmsim_open_text("", &sim));
    OK(pmsim_trace(sim, PMSIM_TRACE_PCAPNG, file));
    EXPECT(pmsim_trace(sim, PMSIM_TRACE_PCAPNG, file), PMSIM_INVALID, "on already");
    EXPECT(pmsim_trace_stop(sim), PMSIM_INVALID, "whole");
    fclose(file);
    OK(pmsim_can_send(sim, &read_voltage));
}

START_TEST(a_saved_run_opens_again)
{
    OK(pmsim_open_text("", &sim));
    OK(pmsim_advance(sim, PMSIM_S));
    OK(pmsim_step(sim, "set main voltage = 100"));
    OK(pmsim_save(sim));
    struct pmsim *first = sim;
    OK(pmsim_open_text(pmsim_message(first), &sim));
    pmsim_close(first);
    ck_assert_double_eq_tol(get("main", "v.a"), 230, 0.01);
    OK(pmsim_advance(sim, 3 * PMSIM_S));
    ck_assert_double_eq_tol(get("main", "v.a"), 100, 0.01);
}

Suite *steps_suite(void)
{
    const TTest *const tests[] = {a_step_prints_fails_or_is_refused,
                                  a_step_takes_its_time,
                                  readings_are_numbers,
                                  the_seed_decides_a_trace,
                                  a_trace_that_cannot_be_written_is_an_error,
                                  a_saved_run_opens_again,
                                  NULL};
    return suite_of("steps", tests);
}
