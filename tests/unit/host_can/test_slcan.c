#include <check.h>

#include "sim/host/endpoints/can/slcan_adapter.h"

/* An adapter, and all that it has done. */
struct bench {
    struct slcan_adapter adapter;
    struct buffer replies, frames;
    bool client_full, bus_full;
    uint32_t bitrate;
    int openings, malformed;
};

static bool on_write(void *context, const char *bytes, size_t count)
{
    struct bench *bench = context;
    if (!bench->client_full)
        buffer_append(&bench->replies, bytes, count);
    return !bench->client_full;
}

static bool on_can_transmit(void *context)
{
    return !((struct bench *)context)->bus_full;
}

static void on_transmit(void *context, const struct can_msg *msg)
{
    struct bench *bench = context;
    can_msg_format(msg, &bench->frames);
    buffer_add(&bench->frames, " ");
}

static void on_bitrate(void *context, uint32_t bitrate)
{
    ((struct bench *)context)->bitrate = bitrate;
}

static void on_opened(void *context)
{
    ((struct bench *)context)->openings++;
}

static void on_malformed(void *context)
{
    ((struct bench *)context)->malformed++;
}

static struct bench bench;

static void set_up(void)
{
    bench = (struct bench){0};
    slcan_adapter_init(&bench.adapter,
                       &(struct slcan_host){on_write, on_can_transmit, on_transmit, on_bitrate,
                                            on_opened, on_malformed, &bench});
}

static void tear_down(void)
{
    buffer_free(&bench.replies);
    buffer_free(&bench.frames);
}

/* Types a byte at a time, and returns the replies. */
static const char *type(const char *text)
{
    buffer_clear(&bench.replies);
    for (; *text; text++)
        slcan_adapter_feed(&bench.adapter, (const uint8_t *)text, 1);
    return buffer_text(&bench.replies);
}

static const char *hear(struct can_msg msg, time_ns time)
{
    buffer_clear(&bench.replies);
    slcan_adapter_receive(&bench.adapter, &msg, time);
    return buffer_text(&bench.replies);
}

static const struct {
    const char *typed, *replies, *frames;
} dialogues[] = {
    {"t60184000100000000000\r", "z\r", "601#4000100000000000 "},
    {"t0800\rt7ff1ab\r", "z\rz\r", "080# 7FF#AB "},
    {"T1FFFFFFF2CAFE\r", "Z\r", "1FFFFFFF#CAFE "},
    {"r7010\rR180111000\r", "z\rZ\r", "701#R 18011100#R "},
    {"C\rS4\rO\rO\rt0800\r", "\r\r\r\rz\r", "080# "},
    {"\r\r\r", "\r\r\r", ""},
    {"O\r\nt0800\nt0800\r\n", "\rz\rz\r", "080# 080# "},
    {"C\rt0800\r", "\r\a", ""},
    {"L\rt0800\r", "\r\a", ""},
    {"V\rv\rN\rF\r", "V1013\rv1013\rNPMSM\rF00\r", ""},
    {"U2\rQ1\rX1\rW0\rZ0\r", "\r\r\r\r\r", ""},
    {"P\rA\r", "\a\a", ""},
    {"X0\rP\rA\rt0800\r", "\r\rA\r\r", "080# "},
};

START_TEST(commands_get_their_replies)
{
    ck_assert_str_eq(type(dialogues[_i].typed), dialogues[_i].replies);
    ck_assert_str_eq(buffer_text(&bench.frames), dialogues[_i].frames);
    ck_assert_int_eq(bench.malformed, 0);
}
END_TEST

static const char *const nonsense[] = {
    "t",         "t60",      "t601",      "t6011",
    "t6011A",    "t6011AAB", "t6010AABB", "t6019000000000000000000",
    "t8000",     "t6G10",    "t-010",     "T200000000",
    "r7011AA",   "S",        "SA",        "S44",
    "s031",      "M0000",    "Z2",        "U7",
    "O1",        "?",        "\xFF\x80",  "T000000008001122334455667700112233445566778899",
    "d12380011",
};

START_TEST(nonsense_is_refused_and_the_next_line_is_read)
{
    type(nonsense[_i]);
    ck_assert_str_eq(type("\rt0800\r"), "\az\r");
    ck_assert_str_eq(buffer_text(&bench.frames), "080# ");
    ck_assert_int_eq(bench.malformed, 1);
}
END_TEST

START_TEST(frames_of_the_bus_become_lines)
{
    struct can_msg longest = {0x1100, 8, .extended = true, .data = {1, 2, 3, 4, 5, 6, 7, 0xAB}};
    ck_assert_str_eq(hear((struct can_msg){0x701, 1, .data = {0x7F}}, 0), "t70117F\r");
    ck_assert_str_eq(hear((struct can_msg){0x701, 1, .remote = true}, 0), "r7011\r");
    ck_assert_str_eq(hear((struct can_msg){0x1001EEEE, .extended = true, .remote = true}, 0),
                     "R1001EEEE0\r");
    type("Z1\r");
    ck_assert_str_eq(hear(longest, 59999 * NS_PER_MS), "T00001100801020304050607ABEA5F\r");
    ck_assert_str_eq(hear((struct can_msg){.id = 0x80}, 60001 * NS_PER_MS), "t08000001\r");
    type("C\r");
    ck_assert_str_eq(hear(longest, 0), "");
    type("Z0\rL\r");
    ck_assert_str_eq(hear((struct can_msg){.id = 0x80}, 0), "t0800\r");
}
END_TEST

START_TEST(bit_rates_are_decoded)
{
    type("S6\r");
    ck_assert_uint_eq(bench.bitrate, 500000);
    type("s031C\r");
    ck_assert_uint_eq(bench.bitrate, 125000);
}
END_TEST

START_TEST(status_tells_of_losses_once)
{
    bench.bus_full = true;
    ck_assert_str_eq(type("t0800\rF\rF\r"), "\aF02\rF00\r");
    ck_assert_str_eq(hear((struct can_msg){0x40, 8, .error = true}, 0), "");
    ck_assert_str_eq(type("F\r"), "F80\r");
    bench.client_full = true;
    ck_assert(!slcan_adapter_receive(&bench.adapter, &(struct can_msg){0}, 0));
    bench.client_full = false;
    ck_assert_str_eq(type("F\r"), "F09\r");
}
END_TEST

START_TEST(polled_frames_wait_in_order)
{
    type("X0\r");
    for (uint32_t id = 1; id <= 3; id++)
        ck_assert_str_eq(hear((struct can_msg){.id = id}, 0), "");
    ck_assert_str_eq(type("P\r"), "t0010\r");
    ck_assert_str_eq(type("A\r"), "t0020\rt0030\rA\r");
    for (int i = 0; i <= SLCAN_POLLED_MAX; i++)
        ck_assert(slcan_adapter_receive(&bench.adapter, &(struct can_msg){0}, 0) ==
                  (i < SLCAN_POLLED_MAX));
}
END_TEST

static const struct {
    const char *settings;
    struct can_msg passed, stopped;
} filters[] = {
    /* Two filters: 300h to 3FFh in the second, and only 000h in the first. */
    {"M00006000\rm00001FF0\r", {.id = 0x3AB}, {.id = 0x400}},
    {"MB0240003\rm00000000\r", {0x581, 1, .data = {0x43}}, {0x581, 1, .data = {0x80}}},
    {"MC008C008\rm00000000\r", {0x18011100, .extended = true}, {0x18021100, .extended = true}},
    {"W1\rMB0204302\rm00000000\r", {0x581, 2, .data = {0x43, 2}}, {0x581, 2, .data = {0x43, 3}}},
    {"W1\rMC0088804\rm00000000\r",
     {0x18011100, .extended = true, .remote = true},
     {0x18011100, .extended = true}},
};

START_TEST(opening_resets_the_controller)
{
    type("C\rS4\r");
    ck_assert_int_eq(bench.openings, 0);
    type("O\rL\r");
    ck_assert_int_eq(bench.openings, 2);
}
END_TEST

START_TEST(the_acceptance_filter_chooses)
{
    type(filters[_i].settings);
    ck_assert_str_ne(hear(filters[_i].passed, 0), "");
    ck_assert_str_eq(hear(filters[_i].stopped, 0), "");
}
END_TEST

Suite *slcan_suite(void)
{
    Suite *suite = suite_create("slcan");
    TCase *tests = tcase_create("adapter");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, commands_get_their_replies, 0, COUNT_OF(dialogues));
    tcase_add_loop_test(tests, nonsense_is_refused_and_the_next_line_is_read, 0,
                        COUNT_OF(nonsense));
    tcase_add_test(tests, frames_of_the_bus_become_lines);
    tcase_add_test(tests, bit_rates_are_decoded);
    tcase_add_test(tests, status_tells_of_losses_once);
    tcase_add_test(tests, opening_resets_the_controller);
    tcase_add_test(tests, polled_frames_wait_in_order);
    tcase_add_loop_test(tests, the_acceptance_filter_chooses, 0, COUNT_OF(filters));
    suite_add_tcase(suite, tests);
    return suite;
}
