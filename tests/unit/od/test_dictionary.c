/* The walk through the table, and the committed files that are generated from it. */
#include <check.h>
#include <stdio.h>
#include <stdlib.h>

#include "od/eds.h"
#include "tests/unit/od/reference_page.h"

#define CANOPEN_MODELS 4 /* they come first */
#define VARIANTS (CANOPEN_MODELS * PROFILE_COUNT)

static struct meter_config variant(int number)
{
    struct meter_config config = meter_config_default(&models[number % CANOPEN_MODELS]);
    config.profile = (enum meter_profile)(number / CANOPEN_MODELS);
    return config;
}

/* Frees `fresh`. */
static void check_file(const char *path, struct buffer *fresh)
{
    bool regenerate = getenv("PMSIM_REGENERATE") != NULL;
    FILE *file = fopen(path, regenerate ? "w+" : "r");
    if (file && regenerate) {
        fputs(buffer_text(fresh), file);
        rewind(file);
    }
    size_t same = 0;
    while (file && same < fresh->length && fgetc(file) == (unsigned char)fresh->data[same])
        same++;
    ck_assert_msg(file && same == fresh->length && fgetc(file) == EOF,
                  "%s is stale; regenerate it with: PMSIM_REGENERATE=1 build/tests/check_od", path);
    fclose(file);
    buffer_free(fresh);
}

START_TEST(the_eds_files_are_fresh)
{
    struct meter_config config = variant(_i);
    struct buffer path = {0};
    struct buffer fresh = {0};
    buffer_add(&path, SOURCE_DIR "/od/eds/");
    eds_add_file_name(&config, &path);
    eds_write(&config, EDS_ANY_NODE, &fresh);
    check_file(buffer_text(&path), &fresh);
    buffer_free(&path);
}
END_TEST

START_TEST(the_reference_page_is_fresh)
{
    struct buffer fresh = {0};
    reference_page_write(&fresh);
    check_file(SOURCE_DIR "/docs/dictionary.md", &fresh);
}
END_TEST

START_TEST(the_walk_meets_every_entry_once_and_in_order)
{
    /* 21 entries of 1000h to 1200h and 160 of the TPDOs; then the readings; then the family's. */
    static const unsigned documented[] = {181 + 45 + 5, 181 + 45 + 5, 181 + 27 + 13, 181 + 45 + 13};
    struct meter_config config = variant(_i);
    unsigned count = 0;
    unsigned previous = 0;
    for (struct od_entry entry = {0}; od_next(&config, &entry); count++) {
        unsigned place = (unsigned)entry.index << 8 | entry.sub;
        ck_assert_uint_gt(place, previous);
        previous = place;
    }
    ck_assert_uint_eq(count,
                      documented[_i % CANOPEN_MODELS] + (config.profile == PROFILE_CIA301 ? 4 : 0));
}
END_TEST

Suite *dictionary_suite(void)
{
    Suite *suite = suite_create("dictionary");
    TCase *tests = tcase_create("all");
    suite_add_tcase(suite, tests);
    tcase_add_loop_test(tests, the_eds_files_are_fresh, 0, VARIANTS);
    tcase_add_test(tests, the_reference_page_is_fresh);
    tcase_add_loop_test(tests, the_walk_meets_every_entry_once_and_in_order, 0, VARIANTS);
    return suite;
}
