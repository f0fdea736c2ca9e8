#include <check.h>
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "sim/host/state/state_file.h"

static struct state_record record;
static struct buffer text;

static void write_a_file(void)
{
    record = (struct state_record){.name = "a \"b\" \xC3\xA9", .model = model_default()};
    record.memory.settings = meter_settings_default(record.model);
    record.memory.settings.ct_ratio = 65535;
    record.memory.energy[0][0] = -0.1;
    record.memory.energy[3][2] = 9000000.00000001;
    state_file_format(&(struct state_records){&record, 1}, &text);
    ck_assert(!text.failed);
}

static void free_the_file(void)
{
    buffer_free(&text);
}

static bool parses(struct error *error)
{
    struct state_records records;
    bool good = state_file_parse("s.json", &text, &records, error);
    free(records.items);
    return good;
}

START_TEST(everything_reads_back_exactly)
{
    struct state_records records;
    struct error error;
    ck_assert_msg(state_file_parse("s.json", &text, &records, &error), "%s", error.text);
    ck_assert_uint_eq(records.count, 1);
    ck_assert_ptr_eq(state_records_find(&records, "A \"B\" \xC3\xA9", record.model), records.items);
    ck_assert_uint_eq(records.items->memory.settings.ct_ratio, 65535);
    ck_assert_mem_eq(records.items->memory.energy, record.memory.energy,
                     sizeof record.memory.energy);
    free(records.items);
}
END_TEST

START_TEST(any_flipped_bit_is_noticed)
{
    struct error error;
    for (size_t at = 0; at < text.length; at++) {
        const char good = text.data[at];
        for (int bit = 0; bit < 8; bit++) {
            text.data[at] = (char)(good ^ 1 << bit);
            if (!isspace((unsigned char)text.data[at]) || !isspace((unsigned char)good))
                ck_assert_msg(!parses(&error), "bit %d of byte %zu", bit, at);
        }
        text.data[at] = good;
    }
}
END_TEST

START_TEST(a_file_cut_anywhere_is_refused_by_name)
{
    struct error error;
    /* The last newline may go. */
    for (text.length -= 2; text.length > 0; text.length--) {
        text.data[text.length] = '\0';
        ck_assert(!parses(&error));
        ck_assert_ptr_eq(strstr(error.text, "s.json:"), error.text);
    }
}
END_TEST

START_TEST(converted_line_ends_are_no_damage)
{
    for (char *end = strchr(text.data, '\n'); end; end = strchr(end, '\n'))
        *end = '\r';
    struct error error;
    ck_assert(parses(&error));
}
END_TEST

Suite *state_file_suite(void)
{
    TCase *tests = tcase_create("state file");
    tcase_add_checked_fixture(tests, write_a_file, free_the_file);
    tcase_add_test(tests, everything_reads_back_exactly);
    tcase_add_test(tests, any_flipped_bit_is_noticed);
    tcase_add_test(tests, a_file_cut_anywhere_is_refused_by_name);
    tcase_add_test(tests, converted_line_ends_are_no_damage);
    Suite *suite = suite_create("state file");
    suite_add_tcase(suite, tests);
    return suite;
}
