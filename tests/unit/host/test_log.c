#include <check.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "sim/host/loop/log.h"
#include "sim/host/os/spool.h"

START_TEST(repeats_are_counted_and_other_lines_get_through)
{
    int ends[2];
    ck_assert_int_eq(pipe(ends), 0);
    struct log log = {.fd = ends[1]};
    for (int i = 1; i <= 100; i++) {
        char text[32];
        snprintf(text, sizeof text, "client %d left", i);
        log_notice(&log, NS_PER_S, text);
    }
    log_notice(&log, 2 * NS_PER_S, "the link is down");
    log_notice(&log, 20 * NS_PER_S, "client 101 left");
    log_write(&log, "a.ini:1: plain");
    log_close(&log);

    char text[1024] = "";
    ck_assert_int_gt(read(ends[0], text, sizeof text - 1), 0);
    ck_assert_str_eq(text, "pmsim: client 1 left\npmsim: client 2 left\npmsim: client 3 left\n"
                           "pmsim: client 4 left\npmsim: client 5 left\npmsim: the link is down\n"
                           "pmsim: 95 more like this: client 100 left\npmsim: client 101 left\n"
                           "a.ini:1: plain\n");
}
END_TEST

START_TEST(a_spool_refuses_rather_than_waits)
{
    int ends[2];
    ck_assert_int_eq(pipe(ends), 0);
    struct spool *spool = spool_open(ends[1], 200000);
    static const char block[100000];
    int taken = 0;
    for (int i = 0; i < 100; i++)
        taken += spool_write(spool, block, sizeof block);
    ck_assert(taken >= 2 && taken <= 4);
    ck_assert_int_eq(spool_close(spool), ETIMEDOUT);
}
END_TEST

START_TEST(a_closed_pipe_is_an_error_and_no_signal)
{
    int ends[2];
    ck_assert_int_eq(pipe(ends), 0);
    close(ends[0]);
    struct spool *spool = spool_open(ends[1], 100);
    ck_assert(spool_write(spool, "x", 1));
    ck_assert_int_eq(spool_close(spool), EPIPE);
}
END_TEST

Suite *log_suite(void)
{
    TCase *tests = tcase_create("log");
    tcase_add_test(tests, repeats_are_counted_and_other_lines_get_through);
    tcase_add_test(tests, a_spool_refuses_rather_than_waits);
    tcase_add_test(tests, a_closed_pipe_is_an_error_and_no_signal);
    Suite *suite = suite_create("log");
    suite_add_tcase(suite, tests);
    return suite;
}
