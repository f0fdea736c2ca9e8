/* From the bytes that a master prints to lines, and from lines to numbers. */
#include <math.h>
#include <string.h>

#include "sim/base/rng.h"
#include "sim/base/text_encoding.h"
#include "sim/engine/judge/output.h"
#include "sim/engine/scenario/syntax/template.h"
#include "tests/unit/judge/trial.h"

static void on_line(void *context, const char *line)
{
    ck_assert(text_is_utf8((const uint8_t *)line, strlen(line)));
    buffer_printf(context, "%s|", line);
}

START_TEST(lines_are_the_same_wherever_the_output_is_cut)
{
    static const char bytes[] =
        "a\r\n\r\n  \n\x1B[1;31m230\x1B[0m V\n\x1B]0;title\x07"
        "b\0\x1B(B\rc\x1B[2;1H\xC2\xB0\xB0\xEF\xBF\xBF\xC2\x9B\n\x1B[\nd\te";
    for (size_t cut = 0; cut < sizeof bytes; cut++) {
        struct buffer lines = {0};
        struct output output = {.take = on_line, .context = &lines};
        output_hear(&output, (const uint8_t *)bytes, cut, 0);
        output_hear(&output, (const uint8_t *)bytes + cut, sizeof bytes - 1 - cut, 0);
        output_end_line(&output);
        ck_assert_str_eq(buffer_text(&lines), "a|230 V|b|c|\u00B0\uFFFD\uFFFD\uFFFD|d\te|");
        output_free(&output);
        buffer_free(&lines);
    }
}
END_TEST

START_TEST(any_output_takes_bounded_memory_and_is_text)
{
    struct buffer lines = {0};
    struct output output = {.take = on_line, .context = &lines};
    struct rng rng = {1};
    for (int i = 0; i < 256; i++) {
        uint8_t bytes[4096];
        for (size_t at = 0; at < sizeof bytes; at++)
            bytes[at] = (uint8_t)(i < 64    ? rng_below(&rng, 256)
                                  : i < 128 ? 0x80 + rng_below(&rng, 128)
                                            : '1');
        output_hear(&output, bytes, sizeof bytes, 0);
        buffer_clear(&lines);
    }
    ck_assert_uint_le(output.begun.capacity + output.clean.capacity, (size_t)12 * OUTPUT_LINE_MAX);
    output_show(&output, &lines);
    ck_assert_uint_lt(lines.length, 3000);
    output_free(&output);
    buffer_free(&lines);
}
END_TEST

START_TEST(an_endless_line_is_never_cut_within_a_number)
{
    struct trial trial;
    trial_start(&trial, "[master]\nshows = U={v.a}", NULL);
    trial_play(&trial, READ_V "say U=230");
    for (size_t i = 0; i < OUTPUT_LINE_MAX - (size_t)_i; i++)
        session_hear_output(trial.session, "_", 1);
    session_hear_output(trial.session, "U=230", 5);
    session_hear_output(trial.session, NULL, 0);
    ck_assert_int_eq(trial_finish(&trial).outcome, VERDICT_PASSED);
    trial_free(&trial);
}
END_TEST

START_TEST(a_last_line_without_a_newline_is_judged_only_if_the_output_has_ended)
{
    struct trial trial;
    trial_start(&trial, "[master]\nshows = U={v.a}", NULL);
    trial_play(&trial, READ_V "say U=230");
    session_hear_output(trial.session, "U=23", 4);
    if (_i)
        session_hear_output(trial.session, NULL, 0);
    ck_assert_int_eq(trial_finish(&trial).outcome, _i ? VERDICT_FAILED : VERDICT_PASSED);
    trial_free(&trial);
}
END_TEST

static const struct {
    const char *template, *line;
    const char *found; /* the values, with `-` for a word; NULL for no match */
} matches[] = {
    {"{v.a} V, {i.a} A", "12:00:01 230.0 V, 10.00 A ok", "230 10 "},
    {"{v.a} V, {i.a} A", "  -- V,    -0.5 A", "- -0.5 "},
    {"{v.a} V", "L1 V is 1230 V", "1230 "},
    {"{v.a} V", "phase V: 10 V", "10 "},
    {"{v.a} V", "at 10.0.0.1 V", NULL},
    {"{v.a} V", "1500 VA", NULL},
    {"{kw.a} kW", "12 kWh, \u22122.07 kW", "-2.07 "},
    {"{v.a} V", "230,5 V", "230.5 "},
    {"{v.a} V", "11,000.5 V", "11000.5 "},
    {"U={v.a}", "CPU=5 U=  2.3e2.", "230 "},
    {"U={v.a}", "U=230,10,2", "230 "},
    {"U={v.a}", "U=[230.0]", NULL},
    {"U={v.a}", "U=", "- "},
    {"{*},{v.a},{i.a}", "1700000000,230,10", "230 10 "},
    {"{*},{v.a},{i.a}", "1700000000,,10", "- 10 "},
    {"L1 {*} U={v.a}", "L1 U=230 L2 U=120", "230 "},
    {"L1 {*} U={v.a}", "L1 a b U=-- L2 U=120", "- "},
    {"L1 {*} U={v.a}", "L10 x U=5", NULL},
    {"{\"v\": {main.v.a}, \"w\": {kw.d*1000}}", "{\"v\": null, \"w\": 6210}", "- 6210 "},
};

START_TEST(a_template_finds_its_numbers)
{
    struct scenario *scenario = scenario_load(NULL, NULL, NULL);
    struct template template;
    struct template_values found;
    struct error error;
    struct buffer text = {0};
    ck_assert(template_parse(&template, matches[_i].template, scenario->meters, 1, &error));
    bool matched = template_match(&template, matches[_i].line, &found);
    for (size_t i = 0; matched && i < found.count; i++) {
        if (found.values[i].printed.count == 0)
            buffer_add(&text, "- ");
        else
            buffer_printf(&text, "%g ", found.values[i].printed.ways[0].value);
    }
    ck_assert_pstr_eq(matched ? buffer_text(&text) : NULL, matches[_i].found);
    buffer_free(&text);
    template_free(&template);
    scenario_free(scenario);
}
END_TEST

START_TEST(a_number_stands_for_what_rounds_or_is_cut_to_its_digits)
{
    static const struct {
        const char *text;
        double value;
        bool is;
    } numbers[] = {
        {"2.1", 2.07, true},        {"2.0", 2.07, true},   {"2.2", 2.07, false},
        {"2.06", 2.07, false},      {"-2.0", -2.07, true}, {"2.07", -2.07, false},
        {"0", 0.4, true},           {"0", 0.9, false},     {"-0.0", 0.01, true},
        {"2,070", 2.07, true},      {"2,070", 2070, true}, {"0,900", 900, false},
        {"2e3", 2070, true},        {"2000", 2070, false}, {"0", NAN, false},
        {"1e999", INFINITY, false}, {"0e999", 230, false}, {"229", 230, false},
    };
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        struct printed printed;
        ck_assert(printed_read(&printed, numbers[i].text, true));
        ck_assert_msg(printed_is(&printed, numbers[i].value) == numbers[i].is, "%s",
                      numbers[i].text);
    }
}
END_TEST

static const struct {
    const char *scenario, *said;
} mistakes[] = {
    {"[master]\nshows = {*} volts", "trial.ini:2: '{*} volts' names no reading"},
    {"[master]\nshows = {kwr.a}", "did you mean 'kw"},
    {"[master]\nshows = {kw}", "did you mean 'kw.a'?"},
    {"[meter]\nmodel = PM-3112\n[master]\nshows = {kw.c}",
     "a PM-3112 has no kw.c; did you mean 'kw.b'?"},
    {"[master]\nshows = {mian.v.a}", "did you mean 'main'?"},
    {"[meter]\nnode = 1-2\n[master]\nshows = {v.a}", "as in {meter1.v.a}"},
    {"[master]\nshows = {v.a*0}", "a factor is"},
    {"[master]\nshows = {v.a:.1f}", "need no format"},
    {"[master]\nshows = {v.a}{i.a}", "parts the numbers"},
    {"[master]\nmax_age = 0s", "longer than 0s"},
    {"[master]\nmaxage = 1s", "did you mean 'max_age'?"},
    {STEPS "0s = shown main v.a 2x3", "unexpected"},
};

START_TEST(a_bad_template_is_refused_with_the_nearest_name)
{
    trial_check_refused(mistakes[_i].scenario, mistakes[_i].said);
}
END_TEST

Suite *output_suite(void)
{
    Suite *suite = suite_create("output");
    TCase *tests = tcase_create("output");
    tcase_set_timeout(tests, 60);
    tcase_add_test(tests, lines_are_the_same_wherever_the_output_is_cut);
    tcase_add_test(tests, any_output_takes_bounded_memory_and_is_text);
    tcase_add_loop_test(tests, an_endless_line_is_never_cut_within_a_number, 1, 6);
    tcase_add_loop_test(tests, a_last_line_without_a_newline_is_judged_only_if_the_output_has_ended,
                        0, 2);
    tcase_add_loop_test(tests, a_template_finds_its_numbers, 0, COUNT_OF(matches));
    tcase_add_test(tests, a_number_stands_for_what_rounds_or_is_cut_to_its_digits);
    tcase_add_loop_test(tests, a_bad_template_is_refused_with_the_nearest_name, 0,
                        COUNT_OF(mistakes));
    suite_add_tcase(suite, tests);
    return suite;
}
