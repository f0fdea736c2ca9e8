#include "rig.h"

#define WANTS_A_REQUEST "[timeline]\n0s = expect request main sdo read 3202:1 within 1s\n"

static struct pmsim_verdict verdict;

START_TEST(a_master_that_does_what_is_expected_passes)
{
    OK(pmsim_open_text("[scenario]\ntitle = Asks\nneeds = master\n" WANTS_A_REQUEST, &sim));
    ck_assert(pmsim_needs_master(sim) && strcmp(pmsim_title(sim), "Asks") == 0);
    ck_assert(!pmsim_is_over(sim));
    OK(pmsim_can_send(sim, &read_voltage));
    ck_assert(pmsim_is_over(sim));
    OK(pmsim_finish(sim, &verdict));
    ck_assert(verdict.met == 1 && verdict.failed == 0);
}

START_TEST(a_master_that_does_not_fails)
{
    OK(pmsim_open_text(WANTS_A_REQUEST, &sim));
    while (!pmsim_is_over(sim))
        OK(pmsim_advance(sim, 100 * PMSIM_MS));
    ck_assert_int_eq(pmsim_now_ns(sim), PMSIM_S);
    EXPECT(pmsim_finish(sim, &verdict), PMSIM_FAILED, "scenario:2: failed: expect request");
    ck_assert(verdict.met == 0 && verdict.failed == 1);
    EXPECT(pmsim_finish(sim, NULL), PMSIM_FAILED, "scenario:2: failed: expect request");
    EXPECT(pmsim_report(sim), PMSIM_OK, "verdict: failed");
}

START_TEST(a_run_that_shows_nothing_cannot_pass)
{
    static const struct {
        const char *scenario, *words;
        enum pmsim_status status;
    } runs[] = {
        {"", "expects nothing", PMSIM_FAILED},
        {"[timeline]\n0s = wait 601\n", "still waiting", PMSIM_FAILED},
        {"[timeline]\n0s = expect output \"ready\"\n", "not judged", PMSIM_NOT_JUDGED},
        {"[timeline]\n0s = assume 601 within 1s\n", "not applicable", PMSIM_NOT_APPLICABLE},
    };
    for (size_t i = 0; i < sizeof runs / sizeof runs[0]; i++) {
        pmsim_close(sim);
        OK(pmsim_open_text(runs[i].scenario, &sim));
        OK(pmsim_play(sim));
        EXPECT(pmsim_finish(sim, NULL), runs[i].status, runs[i].words);
    }
}

START_TEST(a_failure_can_stop_the_run)
{
    struct pmsim_options options = {.text = "[scenario]\nduration = 9s\n" WANTS_A_REQUEST};
    for (int stops = 0; stops < 2; stops++) {
        options.stop_at_failure = stops;
        pmsim_close(sim);
        OK(pmsim_open_with(&options, &sim));
        OK(pmsim_play(sim));
        ck_assert_int_eq(pmsim_now_ns(sim), stops ? PMSIM_S : 9 * PMSIM_S);
    }
}

START_TEST(steps_count_in_the_verdict)
{
    OK(pmsim_open_text("", &sim));
    OK(pmsim_step(sim, "expect main v.a = 230 +- 1"));
    EXPECT(pmsim_step(sim, "expect main v.a = 100"), PMSIM_FAILED, "");
    EXPECT(pmsim_step(sim, "set main recording = missing.csv"), PMSIM_INVALID, "missing.csv");
    EXPECT(pmsim_finish(sim, &verdict), PMSIM_FAILED, "failed: expect main v.a = 100");
    ck_assert(verdict.met == 1 && verdict.failed == 1);
}

static enum pmsim_status judge_line(const char *start, const char *end)
{
    const struct pmsim_options options = {.shows = (const char *[]){"U = {v.a} V", NULL}};
    pmsim_close(sim);
    OK(pmsim_open_with(&options, &sim));
    OK(pmsim_can_send(sim, &read_voltage));
    OK(pmsim_output(sim, start));
    OK(pmsim_output(sim, end));
    return pmsim_finish(sim, NULL);
}

START_TEST(what_the_master_prints_is_judged)
{
    OK(judge_line("U = 23", "0.0 V\n"));
    EXPECT(judge_line("U = 23", ".0 V\n"), PMSIM_FAILED, "23.0");
    EXPECT(judge_line("U = 230.0 V\n", "U = 0.0 V"), PMSIM_FAILED, "0.0");
}

Suite *verdict_suite(void)
{
    const TTest *const tests[] = {a_master_that_does_what_is_expected_passes,
                                  a_master_that_does_not_fails,
                                  a_run_that_shows_nothing_cannot_pass,
                                  a_failure_can_stop_the_run,
                                  steps_count_in_the_verdict,
                                  what_the_master_prints_is_judged,
                                  NULL};
    return suite_of("verdict", tests);
}
