/* A run that is saved gives a scenario that tests the same again. */
#include <string.h>

#include "tests/unit/judge/trial.h"

static const struct {
    const char *scenario, *typed;
    const char *saved; /* a piece of the file */
    const char *right_master, *wrong_master;
} runs[] = {
    {"",
     "@1s\nctl fault main drop times 1\nctl sdo main read 3200:1\n@2s\nctl sdo main read 3200:1",
     "1s = failing sdo main read 3200:1\n2s = sdo main read 3200:1\n", "", NULL},
    {TCP,
     "ctl fault main drop times 1\nctl modbus main read input 1100\n@2s\nctl expect main v.a > 229",
     "seed = 0\n\n[meter main]\nmodel = PM-3114-MTCP\n\n[timeline]\n", "", NULL},
    {"", "@1s\nctl power main cycle\nctl expect request main nmt start within 1s\n@1.5s\n" START,
     "needs = master", "@1.5s\n" START, START},
    {"", READ_V "@1s\nctl power main cycle\nctl expect request main within 9s\n@2s",
     "1s = expect request main within 9s\n", "@3s\n" READ_V, READ_V},
    {"", "ctl watch no request main sdo write\n" READ_V "@3s",
     "0s = watch no request main sdo write\n3s = advance 0s\n", READ_V, "@2.9s\n" WRITE_CT_40},
    {"", "ctl expect no 601 for 2s\n@1s\nctl set main current 5\n@2s",
     "0s = watch no 601 for 2s\n1s = set", "@2.5s\n" READ_V, "@0.5s\n" READ_V},
    {"[master]\nshows = \"U\": {v.a} ;\"\nmax_age = 2s", READ_V "say U\": 230 ;", "max_age = 2s",
     READ_V "say U\": 230 ;", READ_V "say U\": 23 ;"},
    {"", "ctl expect output 'a # \"b\" ; c'\nsay a # \"b\" ; c", "[timeline]", "say a # \"b\" ; c",
     "say a # \"b\""},
    {"", "ctl set main device_name \"a\" # b\nctl expect 701#00", "\"a\" # b", "", NULL},
};

static void save(struct trial *trial, struct buffer *out)
{
    session_save(trial->session, out);
    trial_free(trial);
}

START_TEST(a_saved_run_passes_as_it_did_and_fails_a_worse_master)
{
    struct trial trial;
    struct buffer saved = {0};
    struct buffer saved_again = {0};
    trial_start(&trial, runs[_i].scenario, &(struct session_options){.hears_output = true});
    trial_play(&trial, runs[_i].typed);
    time_ns end = world_now(trial.world);
    save(&trial, &saved);
    ck_assert_msg(strstr(buffer_text(&saved), runs[_i].saved), "%s", buffer_text(&saved));

    trial_check(&(struct trial_case){buffer_text(&saved), runs[_i].right_master, PASSES});
    if (runs[_i].wrong_master)
        trial_check(&(struct trial_case){buffer_text(&saved), runs[_i].wrong_master, FAILS(NULL)});

    /* Nothing is lost on the way through the file. */
    trial_start(&trial, buffer_text(&saved), NULL);
    trial_play(&trial, runs[_i].right_master);
    scheduler_advance(&trial.world->scheduler, time_later(end, world_now(trial.world)));
    save(&trial, &saved_again);
    ck_assert_str_eq(strstr(buffer_text(&saved_again), "seed"),
                     strstr(buffer_text(&saved), "seed"));
    buffer_free(&saved);
    buffer_free(&saved_again);
}
END_TEST

Suite *journal_suite(void)
{
    Suite *suite = suite_create("journal");
    TCase *tests = tcase_create("journal");
    tcase_set_timeout(tests, 60);
    tcase_add_loop_test(tests, a_saved_run_passes_as_it_did_and_fails_a_worse_master, 0,
                        COUNT_OF(runs));
    suite_add_tcase(suite, tests);
    return suite;
}
