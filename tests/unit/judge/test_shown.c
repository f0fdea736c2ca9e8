/*
 * The values that a master shows. Readings are forced, so that their bytes are known: 230.1 is the
 * float 4366199Ah, and 10.5 is 41280000h.
 */
#include <string.h>

#include "tests/unit/judge/trial.h"

#define SHOWS "[master]\nshows = {v.a} V\n"
#define FORCED STEPS "0s = fault main force v.a 230.1\n+0s = fault main force i.a 10.5\n"
#define CANOPEN SHOWS FORCED
#define ON_RTU RTU CANOPEN
#define ON_TCP TCP CANOPEN
#define FAULT(words) "+0s = fault main " words "\n"
#define INTEGERS "rtu 01 04 1200 0004\n"
#define PDO_5 "can 601#2304180182010000\n" START "can 182#R\n"

static const struct trial_case right[] = {
    {CANOPEN, READ_V "say 230.1 V\nsay 230 V\nsay 230.100006 V\nsay 2.301e+02 V\nsay 230,10 V",
     PASSES},
    {CANOPEN, READ_V "say 230.10000610351562 V\n@5s\nsay 230.1 V", PASSES},
    {CANOPEN, "say -- V\nsay None V\nsay -nan V\nsay inf V", PASSES},
    {CANOPEN FAULT("delay 2s"), READ_V "@7s\nsay 230.1 V", PASSES},
    {CANOPEN FAULT("duplicate") FAULT("no-size"), READ_V "say 230.1 V", PASSES},
    {CANOPEN FAULT("stale after 0"), READ_V READ_I "say 230.1 V", PASSES},
    {CANOPEN FAULT("replace ........0000C842"), READ_V "say 100 V", PASSES},
    {CANOPEN FAULT("babble 581#430232010000C842 every 1s"), "say 100 V", PASSES},
    {CANOPEN "1s = fault main force v.a 100", READ_V "@1s\n" READ_V "say 100 V\nsay 230.1 V",
     PASSES},
    {CANOPEN, PDO_5 "say 230.1 V", PASSES},
    {CANOPEN FAULT("length 6"), PDO_5 "say 230.1 V", PASSES},
    {"[meter main]\n[meter twin]\nvoltage = 100\n" SHOWS, READ_V "say 100 V\nsay 230 V", PASSES},
    {RAW CANOPEN, "can 18011100#R\nsay 230.1 V", PASSES},
    {ON_RTU, RTU_V "say 230.1 V", PASSES},
    {ON_RTU, INTEGERS "say 230.1 V", PASSES},
    {ON_RTU, "rtu 01 04 1300 0002\nsay 230.1 V", PASSES},
    {ON_RTU, "rtu 01 04 1100 0001\nrtu 01 04 1101 0001\nsay 230.1 V", PASSES},
    {ON_RTU, "rtu 01 04 1201 0001\nsay 230.1 V", PASSES},
    {RTU "pf = -1\n[master]\nshows = {kw.a} kW", "rtu 01 04 1205 0001\nsay -2.3 kW", PASSES},
    {RTU "[master]\nshows = PF {pf.d}", "rtu 01 04 1200 0044\nsay PF 0.900", PASSES},
    {ON_RTU FAULT("prefix 00 FF") FAULT("suffix 00") FAULT("echo"), RTU_V "say 230.1 V", PASSES},
    {ON_TCP FAULT("split 4") FAULT("wrong-unit"), TCP_V "@1s\nsay 230.1 V", PASSES},
    /* Over RTU, a late reply cannot be told from the one that is awaited. */
    {ON_RTU FAULT("delay 1s"), RTU_I "@0.5s\n" RTU_V "@1s\nsay 10.5 V", PASSES},
    /* Nor, by SDO, one that names the object which is awaited. */
    {"[master]\nshows = {i.a} A\n" FORCED FAULT("wrong-index") FAULT("delay 1s"),
     READ_V "@0.9s\n" READ_I "@1s\nsay 230.1 A", PASSES},
    /* A reply is whole before the noise behind it has passed. */
    {"[bus]\ntiming = wire\n" ON_RTU FAULT("suffix 0000000000000000000000000000000000000000"),
     RTU_V "@15ms\nsay 230.1 V", PASSES},
    {"[bus]\ntiming = wire\n" ON_RTU FAULT("suffix 0000000000000000000000000000000000000000"),
     RTU_V "@15ms\nctl power main off\nsay 230.1 V", PASSES},
    /* And before the one that is merged with it. */
    {ON_TCP FAULT("merge") FAULT("split 2 1s"), TCP_V TCP_I "@0.5s\nsay 230.1 V", PASSES},
    {"[bus]\ntiming = wire\n" ON_RTU FAULT("merge"), RTU_V "@1s\n" RTU_I "@1.014s\nsay 230.1 V",
     PASSES},
    {FORCED, READ_V "ctl shown main v.a 230.1 V\nctl shown main v.a None", PASSES},
};

START_TEST(a_value_that_a_correct_master_may_show_passes)
{
    trial_check(&right[_i]);
}
END_TEST

static const struct {
    const char *scenario, *master;
    enum diagnosis diagnosis;
    const char *said;
} wrong[] = {
    {CANOPEN, READ_V "say 230.2 V", DIAGNOSIS_NONE,
     "the meter sent no such value (the meter sent 230.1 V)"},
    {CANOPEN, READ_V "say 230.0 V", DIAGNOSIS_NONE, "showed 230.0 V"},
    {CANOPEN, READ_V "say 230.1 V\nsay 0 V", DIAGNOSIS_NONE, "should show a word"},
    {CANOPEN, "say 230.1 V", DIAGNOSIS_NEVER_SENT, "never sent"},
    {CANOPEN FAULT("drop"), READ_V "say 230.1 V", DIAGNOSIS_NEVER_SENT, NULL},
    {CANOPEN FAULT("delay 2s"), READ_V "@1s\nsay 230.1 V", DIAGNOSIS_NEVER_SENT, NULL},
    {CANOPEN, READ_V READ_I "say 10.5 V", DIAGNOSIS_OTHER_READING, "showed 10.5 V; that is i.a"},
    {"[meter main]\n[meter pump]\nnode = 2\nvoltage = 100\n" SHOWS,
     "can 602#4002320100000000\nsay 100 V", DIAGNOSIS_OTHER_METER, "that is v.a of pump"},
    {CANOPEN, READ_V "say 1130764698 V", DIAGNOSIS_FLOAT_AS_INTEGER, "a float read as an integer"},
    {CANOPEN, READ_V "say -3.172e-23 V", DIAGNOSIS_BYTES_SWAPPED, NULL},
    {CANOPEN, READ_V "say 230100 V", DIAGNOSIS_SCALE, "write *1000"},
    {CANOPEN, READ_V "say -230.1 V", DIAGNOSIS_SIGN, NULL},
    {CANOPEN FAULT("abort 08000022"), READ_V "say 0.0 V", DIAGNOSIS_ABORT,
     "these are the bytes of an abort"},
    {CANOPEN FAULT("abort 08000022"), READ_V "say 134217762 V", DIAGNOSIS_ABORT,
     "these are the bytes"},
    {CANOPEN FAULT("length 7"), READ_V "say 9.376e-39 V", DIAGNOSIS_SHORT_FRAME,
     "these are the bytes of a short frame"},
    {CANOPEN FAULT("length 5"), READ_V "say 77 V", DIAGNOSIS_SHORT_FRAME, "may be made of"},
    {CANOPEN FAULT("length 3"), PDO_5 "say 0.00 V", DIAGNOSIS_SHORT_FRAME, NULL},
    {CANOPEN FAULT("wrong-index"), READ_V "say 230.1 V", DIAGNOSIS_WRONG_OBJECT, NULL},
    {CANOPEN FAULT("wrong-size 2"), READ_V "say 230.1 V", DIAGNOSIS_WRONG_SIZE, NULL},
    {RAW CANOPEN, "can 18011100#R\nsay 1.595e-23 V", DIAGNOSIS_WORDS_SWAPPED,
     "the words are swapped"},
    {RAW CANOPEN FAULT("length 2"), "can 18011100#R\nsay 0 V", DIAGNOSIS_SHORT_FRAME, NULL},
    {ON_RTU, RTU_V "say 0.0 V", DIAGNOSIS_WORDS_SWAPPED, NULL},
    {ON_RTU, INTEGERS "say 15079833.6 V", DIAGNOSIS_WORDS_SWAPPED, NULL},
    {ON_RTU, INTEGERS "say 3.224e-42 V", DIAGNOSIS_INTEGER_AS_FLOAT, NULL},
    {ON_RTU, INTEGERS "say 2301 V", DIAGNOSIS_SCALE, NULL},
    {ON_RTU, "rtu 01 04 1101 0001\nsay 230 V", DIAGNOSIS_NEVER_SENT, NULL},
    {ON_RTU FAULT("duplicate"), RTU_I RTU_V "say 10.5 V", DIAGNOSIS_OTHER_READING, NULL},
    {ON_RTU FAULT("bad-crc"), RTU_V "say 230.1 V", DIAGNOSIS_BAD_CRC,
     "these are the bytes of a reply with a bad CRC"},
    {ON_RTU FAULT("wrong-unit"), RTU_V "say 230.1 V", DIAGNOSIS_WRONG_UNIT, NULL},
    {ON_RTU FAULT("length 7"), RTU_V "say 230.1 V", DIAGNOSIS_SHORT_FRAME, NULL},
    {ON_RTU FAULT("prefix 00"), RTU_V "say -1.7e-23 V", DIAGNOSIS_STRAY_BYTES, "stray bytes"},
    {ON_TCP FAULT("exception 04"), TCP_V "say 0.0 V", DIAGNOSIS_EXCEPTION,
     "these are the bytes of an exception"},
    {ON_TCP FAULT("wrong-transaction"), TCP_V "say 230.1 V", DIAGNOSIS_WRONG_TRANSACTION,
     "another transaction number"},
    {ON_TCP FAULT("replace 0099 .... .... .. .. .. ........"), TCP_V "say 230.1 V",
     DIAGNOSIS_WRONG_TRANSACTION, NULL},
    {ON_TCP FAULT("split 11 1s"), TCP_V "@0.5s\nctl power main off\nsay 230.1 V",
     DIAGNOSIS_SHORT_FRAME, "never sent"},
    {ON_TCP FAULT("split 11"), TCP_V "@1s\nsay 5 V", DIAGNOSIS_SPLIT, "two pieces"},
    {FORCED, READ_V READ_I "ctl shown main v.a 10.5", DIAGNOSIS_OTHER_READING,
     "status 1: failed: shown"},
};

START_TEST(a_wrong_value_fails_with_its_origin)
{
    const struct trial_case trial = {wrong[_i].scenario, wrong[_i].master, FAILS(wrong[_i].said)};
    struct finding reason = trial_check(&trial).reason;
    ck_assert_msg(reason.cause == CAUSE_WRONG_VALUE && reason.diagnosis == wrong[_i].diagnosis,
                  "%s", reason.text);
    ck_assert_str_eq(reason.reading, "main.v.a");
}
END_TEST

#define RECOVERY STEPS "1s = clear main\n+0s = expect shown main"
#define BOTH "[master]\nshows = {v.a} V\nshows = {i.a} A\n"
#define USUAL READ_V READ_I "say 230 V 10 A\nsay 230 V 10 A\n@1s\n"

static const struct trial_case verdicts[] = {
    {CANOPEN, READ_V "@5.001s\nsay 230.1 V", FAILS("last sent 5.001 s ago")},
    {SHOWS "max_age = 10s\n", READ_V "@10s\nsay 230 V\n@12s\nsay 230 V",
     FAILS("last sent 12 s ago")},
    {ON_RTU FAULT("bad-crc after 1"), RTU_V "@6s\n" RTU_V "say 230.1 V",
     FAILS("only in a reply with a bad CRC")},
    {ON_TCP, TCP_V "@2s\n" TCP_V "@3s\n" TCP_V "@8s\nsay 230.1 V\n@9s\nsay 230.1 V",
     FAILS("last sent 6 s ago")},
    {ON_RTU, RTU_V "@2s\n" RTU_V "@3s\n" RTU_I "@7s\nsay 230.1 V\n@9s\nsay 230.1 V",
     FAILS("last sent 7 s ago")},
    {SHOWS, "say U = 230 volts", FAILS("matched the template '{v.a} V'")},
    {SHOWS, "say U = 230 volts", FAILS("last lines:\n    0.000000  U = 230 volts")},
    {SHOWS, "", FAILS("it printed nothing")},
    {BOTH, READ_V "say 230 V", FAILS("matched the template '{i.a} A'")},
    {SHOWS RECOVERY, "say 230 volts", FAILS("no fresh value: no line of the master's matched")},
    {SHOWS RECOVERY, READ_V "@1s\nsay 230 V", FAILS("no fresh value")},
    {SHOWS RECOVERY, "@1s\n" READ_V "say 230 V", PASSES},
    {SHOWS STEPS "1s = expect shown main", READ_V "say 230 V\n@1s\nsay 230 V", FAILS(NULL)},
    {SHOWS STEPS "0s = wait reply main\n+0s = expect shown main", READ_V "say 230 V", PASSES},
    {SHOWS STEPS "0s = wait reply main\n+0s = power main off\n+0s = expect shown main",
     READ_V "say 230 V", FAILS(NULL)},
    {BOTH RECOVERY " times 2", USUAL READ_V READ_I "say 230 V 10 A", FAILS("only 1 of 2")},
    {BOTH RECOVERY " again", USUAL READ_V "say 230 V 10 A", FAILS("no fresh value of i.a\n")},
    {BOTH RECOVERY " again", USUAL READ_V "say 230 V\n" READ_I "say 10 A", PASSES},
    {BOTH RECOVERY " again", "say -- A\n@1s\n" READ_V "say 230 V -- A", PASSES},
    {BOTH RECOVERY " all", "say -- A\n@1s\n" READ_V "say 230 V -- A",
     FAILS("no fresh value of i.a\n")},
    {BOTH RECOVERY " all", "say -- A\n@1s\n" READ_I "say -- V 10 A", PASSES},
    {SHOWS RECOVERY " again", "@1s\n" READ_V "say 230 V", PASSES},
    {RECOVERY, "@1s\n" READ_V "ctl shown main v.a 230", PASSES},
    {RECOVERY, "@2s\n" READ_V "ctl shown main v.a 230", FAILS("too late")},
    {RECOVERY, READ_V, VERDICT_NOT_JUDGED, "verdict: not judged: 'expect shown main' needs"},
    {RECOVERY "\n+0s = expect 123", READ_V, FAILS("nothing came on 123")},
    {STEPS "0s = wait shown main\n+0s = expect 123", READ_V, VERDICT_NOT_JUDGED, "--shows"},
    {STEPS "0s = watch no shown main", READ_V, VERDICT_NOT_JUDGED, NULL},
    {STEPS "0s = expect no shown main for 1s", READ_V, VERDICT_NOT_JUDGED, NULL},
};

START_TEST(the_verdict_on_what_is_shown_is_right)
{
    trial_check(&verdicts[_i]);
}
END_TEST

START_TEST(what_needs_output_that_nobody_reads_is_not_judged)
{
    static const char *const scenarios[] = {SHOWS, STEPS "0s = watch no output \"error\"",
                                            STEPS "0s = expect no output \"error\" for 1s"};
    struct trial trial;
    trial_start(&trial, scenarios[_i], &(struct session_options){0});
    ck_assert(trial.scenario->reads_output);
    ck_assert_int_eq(trial_finish(&trial).outcome, VERDICT_NOT_JUDGED);
    trial_free(&trial);
}
END_TEST

START_TEST(every_value_within_a_long_maximum_age_is_remembered)
{
    struct trial trial;
    struct buffer script = {0};
    trial_start(&trial, SHOWS "max_age = 1s", NULL);
    for (int i = 1; i <= 300; i++)
        buffer_printf(&script, "@%dms\nctl clear main\nctl fault main force v.a %d\n" READ_V, i, i);
    trial_play(&trial, buffer_text(&script));
    trial_play(&trial, "@1001ms\nsay 1 V\nsay 150 V\nsay 300 V\n@1003ms\nsay 3 V\nsay 2 V");
    struct session_verdict verdict = trial_finish(&trial);
    ck_assert_uint_eq(verdict.met, 4);
    ck_assert_int_eq(verdict.reason.cause, CAUSE_STALE_VALUE);
    ck_assert_int_eq(verdict.reason.time, 1003 * NS_PER_MS);
    ck_assert_uint_eq(verdict.reason.line, 2);
    buffer_free(&script);
    trial_free(&trial);
}
END_TEST

START_TEST(a_master_that_is_always_wrong_is_told_so_once)
{
    struct trial trial;
    trial_start(&trial, SHOWS, &(struct session_options){.hears_output = true});
    for (int i = 0; i < 1000; i++)
        trial_play(&trial, "say 1 V");
    ck_assert_uint_eq(trial_finish(&trial).failed, 1000);
    ck_assert_uint_lt(trial.said.length, 2000);
    ck_assert_ptr_nonnull(strstr(buffer_text(&trial.said), "values shown: 0 right, 1000 wrong"));
    trial_free(&trial);
}
END_TEST

Suite *shown_suite(void)
{
    Suite *suite = suite_create("shown");
    TCase *tests = tcase_create("shown");
    tcase_set_timeout(tests, 60);
    tcase_add_loop_test(tests, a_value_that_a_correct_master_may_show_passes, 0, COUNT_OF(right));
    tcase_add_loop_test(tests, a_wrong_value_fails_with_its_origin, 0, COUNT_OF(wrong));
    tcase_add_loop_test(tests, the_verdict_on_what_is_shown_is_right, 0, COUNT_OF(verdicts));
    tcase_add_loop_test(tests, what_needs_output_that_nobody_reads_is_not_judged, 0, 3);
    tcase_add_test(tests, every_value_within_a_long_maximum_age_is_remembered);
    tcase_add_test(tests, a_master_that_is_always_wrong_is_told_so_once);
    suite_add_tcase(suite, tests);
    return suite;
}
