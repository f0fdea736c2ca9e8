/* Every form of EVENT, in every step that takes one, around a master that makes it and one that
 * does not. */
#include <string.h>

#include "tests/unit/judge/trial.h"

#define SHOWS "[master]\nshows = U={v.a}\nshows = I={i.a}\n"
#define PDO_4_BY_SYNC "can 601#2F03180201000000\n" START

static const struct {
    const char *setup, *event;
    const char *hit, *miss; /* each master makes the event once, or something just beside it */
} events[] = {
    {"", "581#43023201........", READ_V, READ_I},
    {"", "request main", GUARD, "can 702#R"},
    {"", "request main sdo", READ_V, GUARD "can 601#8002320100000405"},
    {"", "request main sdo read", READ_V, WRITE_CT_40},
    {"", "request main sdo read 3202", READ_V, READ_I},
    {"", "request main sdo read 3202:1", READ_V, "can 601#4002320200000000"},
    {"", "request main sdo 1008", "can 601#4008100000000000\ncan 601#6000000000000000", READ_V},
    {"", "request main sdo write", WRITE_CT_40, "can 601#4009320200000000"},
    {"", "request main sdo write 3209:2 = 40", WRITE_CT_40, "can 601#2B09320229000000"},
    {"", "request main sdo write 3209:2 = 40", "can 601#220932022800FFFF", READ_V},
    {"", "request main sdo write 3209:2 = 40", "can 601#2B0932022800", "can 601#2B09320228"},
    {"", "request main sdo read 3202:1", "can 601#40023201", "can 601#400232"},
    {"", "request main sdo write 3209:2 = 40", "can 601#2109320202000000\ncan 601#0B28000000000000",
     "can 601#2109320202000000\ncan 601#0B29000000000000"},
    {"", "request main sdo abort 05040000", "can 601#8002320100000405", READ_V},
    {"", "request main guard", GUARD, "can 181#R"},
    {"", "request main pdo 1", "can 181#R", "can 281#R"},
    {"", "request main nmt", "can 000#0100", "can 000#0102"},
    {"", "request main nmt reset-communication", "can 000#8201", "can 000#8101"},
    {"", "request main sync", "can 080#", START},
    {"", "request main sdo read", "can 000#0201\n" READ_V, "can 000#0201"},
    {"", "request main sdo read", "ctl fault main hang\n" READ_V, "ctl sdo main read 1000"},
    {"", "request main sdo read", "ctl power main off\n" READ_V, "ctl power main off"},
    {"", "reply main", READ_V, "ctl fault main drop\n" READ_V},
    {"", "reply main", GUARD, "can 000#8101"},
    {"", "reply main sdo read 3202:1 = 230 +- 0.1%", READ_V,
     "ctl fault main force v.a 229\n" READ_V},
    {"", "reply main sdo write", WRITE_CT_40, "can 601#4034120000000000"},
    {"", "reply main sdo read abort 06020000", "can 601#4034120000000000",
     "can 601#2B34120000000000\n" READ_V},
    {"", "reply main guard", GUARD, READ_V},
    {"", "pdo main", PDO_4_BY_SYNC "can 080#", "can 181#R"},
    {"", "pdo main 4", START "can 481#R", START "can 181#R"},
    {"", "bootup main", "can 000#8101", GUARD},
    {"[meter]\nprofile = cia301\n", "heartbeat main", "can 601#2B17100058020000", GUARD},
    {"", "emcy main 5000", "ctl emcy main 5000", "ctl emcy main 5001"},
    {"", "reading main", READ_V, "can 601#4000100000000000"},
    {"", "reading main", "ctl fault main force v.a nan\n" READ_V,
     "ctl fault main length 7\n" READ_V},
    {RAW, "request main", "can 18011100#R", "can 18021100#R"},
    {RAW, "reply main", "can 18011100#R", "can 18011101#R"},
    {RAW, "reading main", "can 18011100#R", "can 1D01FFFF#R"},
    {RTU, "request main", RTU_V, "rtu 02 04 1100 0002"},
    {RTU, "request main modbus read input 1101", RTU_V, RTU_I},
    {RTU, "request main modbus read holding", "rtu 01 03 1003 0001", RTU_V},
    {RTU, "request main modbus count 4", "rtu 01 04 1100 0004", RTU_V},
    {RTU, "request main modbus write function 06", "rtu 01 06 1004 0028",
     "rtu 01 10 1004 0001 02 0028"},
    {RTU, "request main modbus write holding 1004 = 40", "rtu 01 10 1003 0002 04 0064 0028",
     "rtu 01 10 1003 0002 04 0028 0064"},
    {RTU, "request main modbus write coil 1000 = 1", "rtu 00 05 1000 FF00", "rtu 00 05 1000 0000"},
    {RTU, "request main modbus", "ctl fault main hang\n" RTU_V, "ctl modbus main read input 1100"},
    {RTU, "request main modbus", "ctl power main off\n" RTU_V, "ctl power main off"},
    {RTU, "reply main", RTU_V, "ctl fault main echo\nctl fault main drop\n" RTU_V},
    {RTU, "reply main modbus read input 1102 = 10 +- 1%", "rtu 01 04 1100 0004",
     "ctl fault main force i.a 11\n" RTU_I},
    {RTU, "reply main modbus exception 02", "rtu 01 04 0000 0001", "rtu 01 04 1100 0000\n" RTU_V},
    {RTU, "reply main", TCP_V, "ctl power main off\n" TCP_V},
    {TCP, "request main modbus read input 1100", TCP_V, "connect"},
    {TCP, "request main connection", "connect", "ctl modbus main read input 1100"},
    {TCP, "request main connection", "ctl fault main refuse times 1\nconnect", ""},
    {TCP, "reply main connection", "connect", "ctl fault main refuse times 1\nconnect"},
    {"", "output \"time*node 1\"", "say 12:00 time-out of node 1!",
     "say node 1: time-out\nsay time\nsay node 1"},
    {"", "output 'x \"a\" # b'", "say x \"a\" # b", "say \"a\""},
    {SHOWS, "shown main", READ_V "say U=230\nsay I=--", READ_V "say U=--\nsay I=nan"},
    {SHOWS, "shown main v.a", READ_V "say U=230\nsay I=--", READ_I "say U=--\nsay I=10"},
};

/* `form` has a question mark for the event. The `set` puts the boot-up of time 0 out of reach. */
static void check(size_t row, const char *form, const char *master, enum verdict verdict)
{
    struct buffer scenario = {0};
    struct buffer script = {0};
    int head = (int)strcspn(form, "?");
    buffer_printf(&scenario,
                  "%s" STEPS "1ms = set main current 10\n+0s = expect main i.a > 9\n"
                  "+0s = \"%.*s%s%s\"\n",
                  events[row].setup, head, form, events[row].event, form + head + 1);
    buffer_printf(&script, "@2ms\n%s", master);
    trial_check(&(struct trial_case){buffer_text(&scenario), buffer_text(&script), verdict, NULL});
    buffer_free(&scenario);
    buffer_free(&script);
}

START_TEST(every_step_tells_an_event_from_what_is_just_beside_it)
{
    static const struct {
        const char *form;
        enum verdict on_hit, on_miss;
    } steps[] = {
        {"expect ? within 900ms", VERDICT_PASSED, VERDICT_FAILED},
        {"expect ? times 2 within 900ms", VERDICT_FAILED, VERDICT_FAILED},
        {"wait ?", VERDICT_PASSED, VERDICT_FAILED},
        {"assume ? within 900ms", VERDICT_PASSED, VERDICT_NOT_APPLICABLE},
        {"expect no ? for 900ms", VERDICT_FAILED, VERDICT_PASSED},
        {"watch no ? for 900ms", VERDICT_FAILED, VERDICT_PASSED},
        {"watch ? at most 1 for 900ms", VERDICT_PASSED, VERDICT_PASSED},
        {"watch ? every 500ms +- 499ms for 900ms", VERDICT_PASSED, VERDICT_FAILED},
    };
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        check((size_t)_i, steps[i].form, events[_i].hit, steps[i].on_hit);
        check((size_t)_i, steps[i].form, events[_i].miss, steps[i].on_miss);
    }
}
END_TEST

static const struct {
    const char *scenario, *said;
} mistakes[] = {
    {STEPS "0s = expect requets main sdo",
     "trial.ini:2: unknown event 'requets'; did you mean 'request'?"},
    {STEPS "0s = expect request mian", "did you mean 'main'?"},
    {STEPS "0s = expect mian kw.a = 2", "unknown meter 'mian'"},
    {STEPS "0s = expect main kw.a", "'=', '<' or '>' and a value"},
    {STEPS "0s = expect main kw.a > 2 +- 1", "take a plain number"},
    {STEPS "0s = expect main state > 2", "expected '=' and a value"},
    {STEPS "0s = expect request main gaurd", "did you mean 'guard'?"},
    {STEPS "0s = expect request main modbus",
     "'modbus' is for Modbus meters, and main is a PM-2133-CPS"},
    {RTU STEPS "0s = watch no bootup main", "'bootup' is for CANopen meters"},
    {STEPS "0s = watch no request main sdo read 3209:2 = 1", "this could never come"},
    {STEPS "0s = watch no reply main sync", "have no reply"},
    {STEPS "0s = watch no pdo main 21", "out of range"},
    {STEPS "0s = expect output ready", "a text in quotes"},
    {STEPS "0s = expect shown main state", "only a reading"},
    {STEPS "0s = expect no 581",
     "the form is one of:\n    expect EVENT [times N] [within D]\n    expect "},
    {STEPS "0s = expect 581 times 0", "out of range"},
    {STEPS "0s = wait 2s", "to let time pass"},
    {STEPS "0s = watch 581", "'every' or 'at most'"},
    {STEPS "0s = watch 581 every 1s", "'+-' and a tolerance"},
    {STEPS "0s = watch 581 at most 1 per 0s", "longer than 0s"},
    {STEPS "0s = failing power main off", "'failing' is for"},
    {STEPS "0s = repeat 2", "trial.ini:2: this 'repeat' has no 'end'"},
    {STEPS "0s = end", "has no 'repeat'"},
    {STEPS "0s = repeat 2\n1s = sync\n+0s = end", "write +1s"},
    {STEPS "0s = repeat 1000000\n+0s = repeat 1000\n+0s = end\n+0s = end", "repeat less often"},
    {"[scenario]\nduration = 5s\n" STEPS "0s = repeat 6\n+1s = end",
     "after the scenario's duration"},
};

START_TEST(a_mistake_is_refused_with_its_mend)
{
    trial_check_refused(mistakes[_i].scenario, mistakes[_i].said);
}
END_TEST

Suite *events_suite(void)
{
    Suite *suite = suite_create("events");
    TCase *tests = tcase_create("events");
    tcase_set_timeout(tests, 60);
    tcase_add_loop_test(tests, every_step_tells_an_event_from_what_is_just_beside_it, 0,
                        COUNT_OF(events));
    tcase_add_loop_test(tests, a_mistake_is_refused_with_its_mend, 0, COUNT_OF(mistakes));
    suite_add_tcase(suite, tests);
    return suite;
}
