/* Nothing that the host does changes a run: not its locale, its inih, its threads or its heap. */
#include <ini.h>
#include <locale.h>
#include <pthread.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "rig.h"
#include "tests/library/failing_malloc.h"
#include "tour.h"

static struct transcript plain[TOUR_COUNT], other[TOUR_COUNT];

static void take_plain_tours(void)
{
    for (enum tour tour = 0; tour < TOUR_COUNT; tour++)
        tour_take_plainly(tour, &plain[tour]);
}

static void expect_the_same_tours(void)
{
    for (enum tour tour = 0; tour < TOUR_COUNT; tour++) {
        tour_take(tour, &other[tour]);
        ck_assert_msg(transcripts_agree(&plain[tour], &other[tour]), "tour %d", tour);
    }
}

static void run(char *const *command)
{
    pid_t child;
    int status;
    ck_assert_int_eq(posix_spawnp(&child, command[0], NULL, NULL, command, environ), 0);
    ck_assert_msg(waitpid(child, &status, 0) == child && status == 0, "%s failed", command[0]);
}

/* Few machines have them ready. With 8 bits, even toupper('i') is no longer 'I' in Turkish. */
static void enter_locale(char *name, char *code_page)
{
    char folder[] = "/tmp/pmsim-locale-XXXXXX", path[64];
    ck_assert_ptr_nonnull(mkdtemp(folder));
    snprintf(path, sizeof path, "%s/%s", folder, name);
    run((char *[]){"localedef", "-i", name, "-f", code_page, path, NULL});
    setenv("LOCPATH", folder, 1);
    ck_assert_ptr_nonnull(setlocale(LC_ALL, name));
    run((char *[]){"rm", "-r", folder, NULL});
}

START_TEST(the_locale_changes_nothing)
{
    static char *const locales[][2] = {{"de_DE", "ISO-8859-1"}, {"tr_TR", "ISO-8859-9"}};
    take_plain_tours();
    enter_locale(locales[_i][0], locales[_i][1]);
    expect_the_same_tours();

    char text[8];
    snprintf(text, sizeof text, "%.1f", 0.8);
    ck_assert_str_eq(text, "0,8");
}

/* Debian's inih has them; its author's has none. */
#ifdef INIH_HAS_OPTIONS
START_TEST(the_options_of_inih_change_nothing)
{
    take_plain_tours();
    ini_allow_no_value = ini_stop_on_first_error = ini_allow_realloc = true;
    ini_use_stack = ini_allow_multiline = ini_allow_bom = ini_allow_inline_comments = false;
#ifdef HAS_PRIVATE_INIH
    ini_start_comment_prefixes = "0+vp";
    ini_max_line = ini_initial_alloc = 4;
#endif
    expect_the_same_tours();
}
#endif

static void *take_tour(void *context)
{
    struct transcript *transcript = context;
    tour_take((enum tour)((transcript - other) % TOUR_COUNT), transcript);
    return NULL;
}

START_TEST(simulators_run_side_by_side)
{
    pthread_t threads[TOUR_COUNT];
    take_plain_tours();
    for (int round = 0; round < 5; round++) {
        for (int i = 0; i < TOUR_COUNT; i++)
            ck_assert_int_eq(pthread_create(&threads[i], NULL, take_tour, &other[i]), 0);
        for (int i = 0; i < TOUR_COUNT; i++) {
            pthread_join(threads[i], NULL);
            ck_assert(transcripts_agree(&plain[i], &other[i]));
        }
    }
}

/* Under AddressSanitizer, this also shows that no way out leaks or frees twice. */
START_TEST(each_allocation_fails_in_turn)
{
    const struct transcript *right = &plain[_i];
    struct transcript *found = &other[_i];
    tour_take_plainly(_i, &plain[_i]);
    long number = 0;
    for (bool has_failed = true; has_failed;) {
        failing_malloc_arm(++number);
        tour_take(_i, found);
        has_failed = failing_malloc_disarm();
        bool is_error = found->verdict == PMSIM_NO_MEMORY || found->opened == PMSIM_NO_MEMORY;
        ck_assert_msg(is_error || transcripts_agree(right, found), "allocation %ld: %.2000s",
                      number, found->text);
    }
    ck_assert_int_gt(number, 10);
}

Suite *host_suite(void)
{
    Suite *suite = suite_create("host");
    TCase *tests = tcase_create("host");
    tcase_add_loop_test(tests, the_locale_changes_nothing, 0, 2);
#ifdef INIH_HAS_OPTIONS
    tcase_add_test(tests, the_options_of_inih_change_nothing);
#endif
    tcase_add_test(tests, simulators_run_side_by_side);
    tcase_add_loop_test(tests, each_allocation_fails_in_turn, 0, TOUR_COUNT);
    suite_add_tcase(suite, tests);
    return suite;
}
