/* What an expectation or a watch may count, and when: the ways in which one could pass falsely. */
#include <string.h>

#include "sim/engine/judge/history.h"
#include "tests/unit/judge/trial.h"

#define TWO "[meter m]\nnode = 1-2\n"
#define TWO_RTU "[meter m]\nmodel = PM-3114\nnode = 1-2\n"
#define PDOS STEPS "0s = sdo main write 1803:5 100\n+0s = nmt main start\n"
#define TCP_TWICE "tcp 0001 0000 0006 01 04 1100 0002 0002 0000 0006 01 04 1100 0002\n"
#define GUARDED STEPS "0s = watch request main guard every 100ms +- 10ms"
#define BROADCAST "rtu 00 05 1000 FF00\n"

static const struct trial_case cases[] = {
    /* Nothing from before a step that changed things counts after it. */
    {PDOS "1s = power main cycle\n+0s = expect 481 within 3s", "", FAILS("nothing came on 481")},
    {PDOS "1s = fault main hang\n+0s = expect pdo main within 1s", "",
     FAILS("the meter sent none")},
    {PDOS "1s = set main current 5\n+0s = expect 481 within 99ms", "", FAILS(NULL)},
    {PDOS "1s = set main current 5\n+0s = expect 481 within 100ms", "", PASSES},
    {STEPS "0s = fault main drop\n+0s = power main cycle\n+0s = expect bootup main", "",
     FAILS(NULL)},
    {STEPS "1s = clear main\n+0s = expect request main", READ_V, FAILS("none came")},
    {STEPS "1s = power main off\n+0s = expect output \"lost\"", "say lost", FAILS("no such line")},
    {STEPS "0s = wait 601\n+0s = fault main drop\n+0s = expect 581", READ_V, FAILS(NULL)},
    /* But steps that follow each other at once are a group, and a step is about its own meters. */
    {STEPS "1s = power main cycle\n+0s = set main current 5\n+0s = expect 701#00", "", PASSES},
    {STEPS "0s = fault main drop on sdo\n+0s = expect 701#00", "", PASSES},
    {TWO STEPS "1s = power m1 cycle\n2s = power m2 cycle\n+0s = expect 701#00", "", PASSES},
    {STEPS "0s = send 701#R\n+0s = advance 1s\n+0s = expect reply main", "", PASSES},
    {STEPS "0s = send 701#R\n+0s = advance max-age\n+0s = expect reply main", "", FAILS("at 5.1s")},
    /* Nothing counts twice. */
    {STEPS "1s = expect request main\n+0s = expect request main", READ_V, FAILS("trial.ini:3:")},
    {STEPS "1s = expect request main times 3", READ_V READ_V, FAILS("only 2 of 3 came")},
    {STEPS "0s = wait request main times 2\n+0s = expect request main", READ_V READ_V READ_V,
     PASSES},
    /* A broadcast counts once for each meter, and several meters are each held to a step. */
    {TWO_RTU STEPS "0s = modbus m2 expect no request write for 1s", BROADCAST, FAILS("made one")},
    {TWO_RTU STEPS "0s = wait request m1\n+0s = expect request m2", BROADCAST, PASSES},
    {TWO_RTU STEPS "0s = wait request m2\n+0s = expect request m2", BROADCAST, FAILS(NULL)},
    {TWO STEPS "0s = expect request all nmt start", "can 000#0100", PASSES},
    {TWO STEPS "0s = expect request all nmt start", START, FAILS("m2: expected such a request")},
    {TWO_RTU STEPS "0s = modbus m expect request read", RTU_V, PASSES},
    /* The second of two requests in one write. */
    {TCP STEPS "0s = modbus main wait\n+0s = modbus main expect no request for 1s", TCP_TWICE,
     FAILS(NULL)},
    {TCP STEPS "0s = modbus main wait\n+0s = modbus main expect no request for 1s", TCP_V, PASSES},
    {TCP STEPS "0s = wait request main\n+0s = watch no request main", TCP_TWICE, FAILS(NULL)},
    {TCP STEPS "0s = wait request main\n+0s = watch no request main", TCP_V, PASSES},
    /* A write that the meter would refuse is a write still. */
    {RTU STEPS "0s = watch no request main modbus write", "rtu 01 16 1004 0000 0005\n",
     FAILS(NULL)},
    {RTU STEPS "0s = watch no request main modbus write", "rtu 01 11\n", PASSES},
    /* The ends of a time. */
    {STEPS "0s = expect no request main for 1s", "@999999us\n" GUARD, FAILS(NULL)},
    {STEPS "0s = watch no request main for 1s", "@1s\n" GUARD, PASSES},
    {PDOS "+0s = watch no pdo main for 100ms", "", PASSES},
    {PDOS "+0s = watch no pdo main for 100001us", "", FAILS("there came 481#")},
    {PDOS "+0s = watch no pdo main", "", FAILS("there came")},
    {PDOS "+0s = watch pdo main every 100ms +- 0s", "", PASSES},
    /* A master that leaves early. */
    {STEPS "0s = expect no request main for 1s", "@0.9s\nexit", FAILS("still waiting")},
    {STEPS "0s = watch no request main for 1s", "@0.9s\nexit", FAILS("ended before the watch did")},
    {STEPS "1s = watch no request main", "exit", FAILS("before this was reached")},
    {STEPS "0s = repeat 2\n+0s = expect main v.a > 1\n+1s = end", "exit",
     FAILS("before this was reached")},
    {"[scenario]\nduration = 1s\n" GUARDED, GUARD "@100ms\n" GUARD "exit", FAILS("it stopped")},
    {GUARDED "\n+0s = advance 1s", GUARD "@100ms\n" GUARD "exit", FAILS("it stopped")},
    {GUARDED "\n+0s = advance 200ms", GUARD "@100ms\n" GUARD "exit", PASSES},
    {STEPS "0s = watch no 601\n1s = power main cycle", "exit", FAILS("before this was reached")},
    {STEPS "0s = watch no 601\n1s = power main cycle", "@2s\nexit", PASSES},
    {STEPS "0s = watch no 601\n+0s = advance 1s\n+0s = clear main", "exit", PASSES},
    {STEPS "0s = assume pdo main within 1s\n+0s = wait 123", "exit", VERDICT_NOT_APPLICABLE,
     "verdict: not applicable: assume pdo main"},
    {STEPS "0s = watch no 601\n+0s = assume pdo main within 1s", READ_V, FAILS(NULL)},
    /* Periods. */
    {GUARDED, "@2s\n" GUARD "@2.09s\n" GUARD "@2.2s\n" GUARD "@2.31s\nexit", PASSES},
    {GUARDED, GUARD "@89ms\n" GUARD, FAILS("89ms after the one before")},
    {GUARDED, GUARD "@100ms\n" GUARD "@1s", FAILS("at 210.000001ms: it stopped")},
    {GUARDED, READ_V "@1s", FAILS("it never came")},
    {GUARDED, GUARD "exit", FAILS("only once")},
    {GUARDED " for 1s", "@950ms\n" GUARD, FAILS("only once")},
    {GUARDED " for 1s", "@850ms\n" GUARD "@950ms\n" GUARD, FAILS("first came, at 850ms")},
    {GUARDED " for 300ms", "@150ms\n" GUARD "@250ms\n" GUARD, PASSES},
    {STEPS "0s = wait 601\n+0s = watch 701 every 100ms +- 10%", READ_V "@111ms\n" GUARD,
     FAILS("never came")},
    {PDOS "+0s = watch pdo main 4 every 100ms +- 0s for 1s", "", PASSES},
    {PDOS "+0s = watch pdo main 4 every 100ms +- 0s for 1s\n950ms = clear main\n",
     "@850ms\ncan 000#0201", FAILS("stopped")},
    {TWO STEPS "0s = watch request m guard every 1s +- 0s", GUARD "@1s\n" GUARD "exit",
     FAILS("m2: it never came")},
    /* Counts and rates. */
    {STEPS "0s = watch request main at most 2", READ_V "@1s\n" READ_I, PASSES},
    {STEPS "0s = watch request main at most 2", READ_V READ_V "@3s\n" READ_I,
     FAILS("makes 3 in 3s")},
    {STEPS "0s = watch 601 at most 2 per 1s",
     READ_V "@0.9s\n" READ_V "@1s\n" READ_V "@1.9s\n" READ_V, PASSES},
    {STEPS "0s = watch 601 at most 2 per 1s", "@0.8s\n" READ_V "@1.1s\n" READ_V "@1.7s\n" READ_V,
     FAILS("3 in 900ms")},
    {STEPS "0s = watch request main at most 1 alike per 1s", READ_V READ_I READ_KW "@1s\n" READ_V,
     PASSES},
    {STEPS "0s = watch request main at most 1 alike per 1s", READ_V READ_I READ_V, FAILS(NULL)},
    {TCP STEPS "0s = watch request main at most 1 alike", TCP_TWICE, FAILS(NULL)},
    /* Loops, comparisons, and meters with the names of events. */
    {STEPS "0s = repeat 2\n+0s = repeat 3\n+0s = expect 601\n+0s = end\n+0s = end\n+0s = expect no "
           "601 for 1s",
     READ_V READ_V READ_V READ_V READ_V READ_V, PASSES},
    {STEPS "0s = repeat 3\n+0s = sdo main read 1000\n+0s = fault main drop after 1\n+0s = end", "",
     FAILS("did not answer")},
    {RTU STEPS
     "0s = expect main v.a>229\n+0s = expect main v.a < 0.231 kV\n+0s = expect main relay.1 <= 0",
     "", PASSES},
    {STEPS "0s = expect main v.a > 231", "", FAILS("main has 2")},
    {STEPS "0s = expect main v.a < 229", "", FAILS(NULL)},
    {STEPS "0s = fault main force v.a nan\n+0s = failing expect main v.a > 0\n+0s = failing expect "
           "main v.a < 0",
     "", PASSES},
    {STEPS "0s = set main current 20\n+0s = expect main i.a > 19 within 2s", "", PASSES},
    {STEPS "0s = expect main kw.a = 2.07", "", FAILS("give a tolerance, as in = 2.07 +- 0.1%")},
    {STEPS "0s = failing expect 701#00", "", FAILS("it did not fail")},
    {"[meter request]\n[meter output]\nnode = 2\n[meter a1]\nnode = 3\n" STEPS
     "0s = expect request v.a = 230 +- 1\n+0s = expect output state = pre-operational\n+0s = "
     "expect a1 v.a>1\n"
     "+0s = expect request request sdo write 3209:2 = 40\n+0s = expect output \"a = 1\"\n+0s = "
     "expect request output",
     WRITE_CT_40 "say a = 1\ncan 702#R", PASSES},
    /* The report. */
    {STEPS "0s = fault main drop times 2\n+0s = fault main duplicate\n1s = power main off\n+0s = "
           "expect 601",
     READ_V READ_V READ_V READ_V "@1s\n" READ_V "can 602#00", VERDICT_PASSED,
     "requests unanswered:\n    2 x main\n  requests unheard:\n    1 x main\n    1 x for no "
     "meter\n"},
    {STEPS "0s = wait 080", GUARD "can 080#\n@90ms\n" GUARD "@200ms\n" GUARD "can 080#",
     VERDICT_PASSED,
     "guarding period of main: 100.0 ms, from 90.0 to 110.0 ms over 2 intervals\n  SYNC period: "
     "200.0 ms"},
    {TCP STEPS
     "0s = fault main refuse times 1\n+0s = fault main disconnect\n+0s = wait request main",
     "connect\nconnect\nconnect\n" TCP_V, VERDICT_PASSED,
     "connections: 2 opened, at most 1 at once, 1 ended by a meter, 1 refused"},
    /* 8 and 9 characters and two silences of 3.5, at 10 bits each, are 240 of 9600 bits. */
    {RTU "bitrate = 9600\n" STEPS "0s = wait reply main", RTU_V, VERDICT_PASSED,
     "peak RS-485 line load: 2.5 % of 9600 baud over a second\n  verdict: passed"},
};

START_TEST(the_verdict_is_right)
{
    trial_check(&cases[_i]);
}
END_TEST

/* One write of more requests than the history holds, with one write among the reads. */
static struct session_verdict play_flood(const char *scenario, size_t write_at)
{
    static const uint8_t read[] = {0, 1, 0, 0, 0, 6, 1, 3, 0x10, 4, 0, 1};
    static const uint8_t write[] = {0, 1, 0, 0, 0, 6, 1, 6, 0x10, 4, 0, 1};
    struct trial trial;
    struct buffer flood = {0};
    for (size_t i = 0; i < HISTORY_LENGTH; i++)
        buffer_append(&flood, i == write_at ? write : read, sizeof read);
    trial_start(&trial, scenario, NULL);
    trial_play(&trial, "connect");
    modbus_link_receive(trial.links[MODBUS_TCP], (const uint8_t *)flood.data, flood.length);
    struct session_verdict verdict = trial_finish(&trial);
    trial_free(&trial);
    buffer_free(&flood);
    return verdict;
}

START_TEST(a_flood_that_overruns_the_history_hides_nothing)
{
    static const struct {
        const char *scenario;
        enum verdict verdict;
        const char *said;
    } floods[] = {
        {TCP STEPS "0s = expect no request main modbus write for 1s", VERDICT_FAILED, "made one"},
        {TCP STEPS "0s = watch no request main modbus write", VERDICT_FAILED, "there came"},
        {TCP STEPS "0s = expect request main modbus write", VERDICT_PASSED, ""},
        {TCP STEPS "0s = expect request main times 16384", VERDICT_PASSED, ""},
        {TCP STEPS "0s = wait request main\n+0s = expect no request main modbus write for 1s",
         VERDICT_FAILED, "cannot be proved"},
        {TCP STEPS "0s = wait request main\n+0s = watch no request main modbus write",
         VERDICT_FAILED, "cannot be proved"},
        {TCP STEPS "1s = expect no request main for 1s", VERDICT_PASSED, ""},
    };
    for (size_t i = 0; i < COUNT_OF(floods); i++) {
        struct session_verdict verdict = play_flood(floods[i].scenario, 1);
        ck_assert_msg(verdict.outcome == floods[i].verdict &&
                          strstr(verdict.reason.text, floods[i].said),
                      "%s: %s", floods[i].scenario, verdict.reason.text);
    }
}
END_TEST

START_TEST(a_scenario_plays_the_same_every_time)
{
    struct scenario *scenario = scenario_load_text(
        "twice.ini",
        TWO "[meter line]\nmodel = PM-3114\n" STEPS
            "0s = expect m i.a < 11\n+0s = sdo m read 1008\n"
            "+0s = modbus line read input 1100\n+0s = set m current 20\n+0s = send 701#R\n"
            "+0s = expect 701#7F*\n3s = expect m i.a > 19",
        NULL, NULL);
    for (int run = 0; run < 2; run++) {
        struct error error;
        struct session *session = session_create(scenario, &(struct session_options){0}, &error);
        session_start(session);
        scheduler_advance(&session_world(session)->scheduler, 3 * NS_PER_S);
        ck_assert_uint_eq(session_finish(session).met, 5);
        ck_assert_uint_eq(session_world(session)->counters[COUNTER_MODBUS_FRAMES], 2);
        session_destroy(session);
    }
    scenario_free(scenario);
}
END_TEST

START_TEST(a_fault_that_is_sure_to_find_no_room_is_refused_beforehand)
{
    static const struct {
        const char *body, *tail;
        bool refused;
    } loops[] = {
        {"+1s = fault m2 drop", "", false},
        {"+1s = fault m2 drop", "+0s = fault all hang", true},
        {"+1s = fault m2 drop", "+0s = fault m1 hang", false},
        {"+1s = fault m2 drop", "+0s = clear m2 delay\n+0s = fault m2 hang", true},
        {"+1s = fault m2 drop", "+0s = clear m2 drop\n+0s = fault m2 hang", false},
        {"+0s = fault m2 drop times 1", "+0s = fault m2 hang", true},
        {"+1s = fault m2 drop times 1", "+0s = fault m2 hang", false},
        {"+0s = fault m2 drop for 1s", "+1s = fault m2 hang", false},
    };
    for (size_t i = 0; i < COUNT_OF(loops); i++) {
        struct buffer text = {0};
        buffer_printf(&text, TWO STEPS "0s = repeat 256\n%s\n+0s = end\n%s", loops[i].body,
                      loops[i].tail);
        struct scenario *scenario =
            scenario_load_text("faults.ini", buffer_text(&text), NULL, NULL);
        ck_assert_msg(!scenario == loops[i].refused, "%s", buffer_text(&text));
        if (!scenario)
            trial_check_refused(buffer_text(&text), "m2 has 256 faults on it already");
        scenario_free(scenario);
        buffer_free(&text);
    }
}
END_TEST

START_TEST(a_vast_timeline_is_still_checked_for_each_model)
{
    struct buffer text = {0};
    buffer_add(&text, "[meter a]\nmodel = PM-3114\nnode = 1-128\n[meter b]\nnode = 1-127\n" STEPS);
    for (int i = 0; i < 4000; i++)
        buffer_add(&text, "+0s = set all current 5\n");
    buffer_add(&text, "+0s = set all node 128");
    trial_check_refused(buffer_text(&text), "trial.ini:4007: the node-ID of a PM-2133-CPS");
    buffer_free(&text);
}
END_TEST

START_TEST(a_request_that_nobody_acknowledges_counts_once)
{
    struct trial trial;
    trial_start(&trial,
                STEPS "0s = power main off\n+0s = watch request main at most 1\n+0s = expect "
                      "request main sdo read\n1s = power main on\n+0s = expect reply main sdo",
                NULL);
    trial.port.needs_acknowledgement = true;
    trial_play(&trial, READ_V);
    struct session_verdict verdict = trial_finish(&trial);
    ck_assert_msg(verdict.outcome == VERDICT_PASSED, "%s", verdict.reason.text);
    ck_assert_ptr_nonnull(
        strstr(buffer_text(&trial.said), "unanswered: none\n  requests unheard: none"));
    trial_free(&trial);
}
END_TEST

START_TEST(a_watch_from_outside_counts_and_an_expectation_only_if_asked)
{
    struct trial trial;
    trial_start(&trial, "", &(struct session_options){.counts_submitted = _i});
    trial_play(
        &trial,
        "ctl watch no 601\nctl expect 123 within 0s\nctl expect output \"x\"\nctl end\n" READ_V);
    ck_assert_uint_eq(trial_finish(&trial).failed, 1U + (unsigned)_i);
    ck_assert_ptr_nonnull(
        strstr(buffer_text(&trial.said), "status 2: 'expect output \"x\"' needs"));
    ck_assert_ptr_nonnull(strstr(buffer_text(&trial.said), "status 2: 'end' is for a timeline"));
    trial_free(&trial);
}
END_TEST

START_TEST(nothing_is_judged_after_the_finish)
{
    struct trial trial;
    trial_start(&trial,
                "[master]\nshows = {v.a} V\n" STEPS "0s = watch no 701#R\n5s = power main off",
                NULL);
    trial_play(&trial, READ_V "say 230 V\nexit");
    ck_assert_uint_eq(trial_finish(&trial).failed, 1); /* as the power was never cut */
    trial_play(&trial, GUARD "say 1 V\nctl shown main v.a 1\n@6s");
    ck_assert_uint_eq(session_finish(trial.session).failed, 1);
    ck_assert(trial.world->devices[0]->meter.powered);
    trial_free(&trial);
}
END_TEST

Suite *expectations_suite(void)
{
    Suite *suite = suite_create("expectations");
    TCase *tests = tcase_create("expectations");
    tcase_set_timeout(tests, 60);
    tcase_add_loop_test(tests, the_verdict_is_right, 0, COUNT_OF(cases));
    tcase_add_test(tests, a_flood_that_overruns_the_history_hides_nothing);
    tcase_add_test(tests, a_scenario_plays_the_same_every_time);
    tcase_add_loop_test(tests, a_watch_from_outside_counts_and_an_expectation_only_if_asked, 0, 2);
    tcase_add_test(tests, a_fault_that_is_sure_to_find_no_room_is_refused_beforehand);
    tcase_add_test(tests, a_vast_timeline_is_still_checked_for_each_model);
    tcase_add_test(tests, a_request_that_nobody_acknowledges_counts_once);
    tcase_add_test(tests, nothing_is_judged_after_the_finish);
    suite_add_tcase(suite, tests);
    return suite;
}
