#include <string.h>

#include "sim/base/buffer.h"
#include "sim/base/rng.h"
#include "sim/device/modbus/framer.h"
#include "tests/unit/modbus/bench.h"

#define READ "01041100000274F7"
#define WRITE "0110100300020400C800053F87"
#define TCP_READ "123400000006010411000002"
#define TCP_SHORTEST "000100000002FF07"

/* Lists what comes out: frames in brackets, and noise bare. */
struct probe {
    struct modbus_framer framer;
    struct buffer seen;
};

static void take(void *context, const uint8_t *piece, size_t length)
{
    struct probe *probe = context;
    struct modbus_frame frame;
    bool sound = modbus_frame_unpack(probe->framer.framing, piece, length, &frame);
    buffer_add(&probe->seen, sound ? "[" : "");
    buffer_add_hex(&probe->seen, piece, length, "");
    buffer_add(&probe->seen, sound ? "]" : "");
}

static void start(struct probe *probe, enum modbus_framing framing)
{
    *probe = (struct probe){.framer = {.framing = framing, .take = take, .context = probe}};
}

static bool feed(struct probe *probe, const char *hex)
{
    struct bytes bytes = bytes_of(hex);
    return modbus_framer_feed(&probe->framer, bytes.data, bytes.length);
}

static void expect(struct probe *probe, const char *seen)
{
    ck_assert_str_eq(buffer_text(&probe->seen), seen);
    buffer_free(&probe->seen);
}

static const struct {
    enum modbus_framing framing;
    const char *stream, *seen;
} streams[] = {
    {MODBUS_RTU, READ WRITE READ, "[" READ "][" WRITE "][" READ "]"},
    {MODBUS_RTU, "0000" READ "FF" READ, "0000[" READ "]FF[" READ "]"},
    {MODBUS_RTU, "01041100000274F8" READ, "01041100000274F8[" READ "]"},
    {MODBUS_RTU, "01041100" READ, "01041100[" READ "]"},
    /* A request for another meter, and its reply. */
    {MODBUS_RTU, "02041100000274C4 02040400004366799E" READ,
     "[02041100000274C4][02040400004366799E][" READ "]"},
    {MODBUS_RTU, "010741E2 010F1000000201039C06", "[010741E2][010F1000000201039C06]"},
    {MODBUS_RTU, READ "01410102031D5D", "[" READ "][01410102031D5D]"},
    /* A CRC that ends in 00 holds a byte early as well. */
    {MODBUS_RTU, "010411000048F500", "[010411000048F500]"},
    {MODBUS_TCP, TCP_READ TCP_SHORTEST TCP_READ, "[" TCP_READ "][" TCP_SHORTEST "][" TCP_READ "]"},
};

START_TEST(frames_are_found_however_the_bytes_are_cut)
{
    struct bytes bytes = bytes_of(streams[_i].stream);
    for (size_t size = 1; size <= bytes.length; size++) {
        struct probe probe;
        start(&probe, streams[_i].framing);
        for (size_t at = 0; at < bytes.length; at += size)
            ck_assert(modbus_framer_feed(&probe.framer, bytes.data + at,
                                         size < bytes.length - at ? size : bytes.length - at));
        expect(&probe, streams[_i].seen);
    }
}
END_TEST

START_TEST(silence_ends_what_has_no_shape)
{
    struct probe probe;
    start(&probe, MODBUS_RTU);
    feed(&probe, "010411004C49");
    expect(&probe, "");
    modbus_framer_flush(&probe.framer);
    expect(&probe, "[010411004C49]");

    feed(&probe, "01041100");
    modbus_framer_flush(&probe.framer);
    feed(&probe, "000274F7");
    modbus_framer_flush(&probe.framer);
    expect(&probe, READ);
}
END_TEST

/* Each has, as its data, a request that would close a relay of unit 1. */
#define RELAY "01051000FF0088FA"
static const char *const carriers[] = {
    "0910000000060C0000" RELAY "0000",     /* a write to unit 9 */
    "090F0000005A0C0000" RELAY "0000",     /* of coils */
    "091700000001000000050A" RELAY "0000", /* a read and write */
    "09150F06000100000004" RELAY,          /* a file record */
    "09030A" RELAY "0000",                 /* a reply of unit 9 */
    "0941" RELAY "00",                     /* a function of its own */
};

START_TEST(the_data_of_a_longer_frame_is_never_taken_for_a_request)
{
    struct bytes bytes = bytes_of(carriers[_i / 2]);
    bytes.length = modbus_crc_append(bytes.data, bytes.length);
    bytes.data[bytes.length - 1] ^= _i % 2; /* with a bad CRC too */
    for (size_t size = 1; size <= bytes.length; size++) {
        struct probe probe;
        start(&probe, MODBUS_RTU);
        for (size_t at = 0; at < bytes.length; at += size)
            modbus_framer_feed(&probe.framer, bytes.data + at,
                               size < bytes.length - at ? size : bytes.length - at);
        feed(&probe, READ);
        modbus_framer_flush(&probe.framer);
        ck_assert_ptr_null(strstr(buffer_text(&probe.seen), "[" RELAY "]"));
        ck_assert_ptr_nonnull(strstr(buffer_text(&probe.seen), "[" READ "]"));
        buffer_free(&probe.seen);
    }
}
END_TEST

START_TEST(a_long_write_that_stops_short_hides_only_what_is_for_another_unit)
{
    struct probe probe;
    start(&probe, MODBUS_RTU);
    feed(&probe, "01100000007BF6" READ);
    expect(&probe, "");
    modbus_framer_flush(&probe.framer);
    expect(&probe, "01100000007BF6[" READ "]");

    feed(&probe, "09100000007BF6" RELAY);
    modbus_framer_flush(&probe.framer);
    expect(&probe, "09100000007BF6" RELAY);
    feed(&probe, RELAY);
    expect(&probe, "[" RELAY "]");
}
END_TEST

START_TEST(an_unknown_function_is_found_after_noise)
{
    struct probe probe;
    start(&probe, MODBUS_RTU);
    feed(&probe, "FFFE");
    feed(&probe, "0141C010");
    expect(&probe, "FFFE[0141C010]");
}
END_TEST

START_TEST(a_request_is_found_after_any_amount_of_noise)
{
    struct rng rng = {1};
    for (size_t length = 0; length < 1500; length += 3) {
        uint8_t noise[1500];
        for (size_t i = 0; i < length; i++)
            noise[i] = rng_next(&rng);
        struct probe probe;
        start(&probe, MODBUS_RTU);
        modbus_framer_feed(&probe.framer, noise, length);
        feed(&probe, WRITE);
        modbus_framer_flush(&probe.framer);
        ck_assert_ptr_nonnull(strstr(buffer_text(&probe.seen), "[" WRITE "]"));
        buffer_free(&probe.seen);
    }
}
END_TEST

START_TEST(the_longest_frames_pass)
{
    enum modbus_framing framing = _i;
    uint8_t pdu[MODBUS_PDU_MAX] = {0x0F, 0x00, 0x00, 0x07, 0xB8, 247};
    uint8_t bytes[MODBUS_TCP_FRAME_MAX];
    size_t length =
        modbus_frame_pack(framing, &(struct modbus_frame){7, 1, pdu, sizeof pdu}, bytes);
    ck_assert_uint_eq(length, framing == MODBUS_RTU ? 256 : 260);

    struct probe probe;
    start(&probe, framing);
    for (int i = 0; i < 3; i++)
        ck_assert(modbus_framer_feed(&probe.framer, bytes, length));
    ck_assert_uint_eq(probe.seen.length, 3 * (2 * length + strlen("[]")));
    buffer_free(&probe.seen);
}
END_TEST

static const char *const bad_headers[] = {
    "00010001",     /* another protocol */
    "000100000000", /* too short for a unit */
    "000100000001", /* or for a function */
    "0001000000FF", /* longer than any frame */
    "000100000106",
};

START_TEST(a_bad_header_ends_the_stream_at_once)
{
    struct probe probe;
    start(&probe, MODBUS_TCP);
    ck_assert(feed(&probe, TCP_READ));
    expect(&probe, "[" TCP_READ "]");
    ck_assert(!feed(&probe, bad_headers[_i]));
    expect(&probe, bad_headers[_i]);
}
END_TEST

START_TEST(characters_and_silences_have_their_length)
{
    ck_assert_int_eq(modbus_character_time((struct modbus_serial){9600, 1}), 1041667);
    ck_assert_int_eq(modbus_character_time((struct modbus_serial){19200, 2}), 572917);
    ck_assert_int_eq(modbus_silence_time((struct modbus_serial){19200, 1}) / 1000, 1822);
    ck_assert_int_eq(modbus_silence_time((struct modbus_serial){38400, 1}), 1750000);
}
END_TEST

Suite *framer_suite(void)
{
    TCase *tests = tcase_create("framer");
    tcase_add_loop_test(tests, frames_are_found_however_the_bytes_are_cut, 0, COUNT_OF(streams));
    tcase_add_test(tests, silence_ends_what_has_no_shape);
    tcase_add_loop_test(tests, the_data_of_a_longer_frame_is_never_taken_for_a_request, 0,
                        2 * COUNT_OF(carriers));
    tcase_add_test(tests, a_long_write_that_stops_short_hides_only_what_is_for_another_unit);
    tcase_add_test(tests, an_unknown_function_is_found_after_noise);
    tcase_add_test(tests, a_request_is_found_after_any_amount_of_noise);
    tcase_add_loop_test(tests, the_longest_frames_pass, 0, MODBUS_FRAMING_COUNT);
    tcase_add_loop_test(tests, a_bad_header_ends_the_stream_at_once, 0, COUNT_OF(bad_headers));
    tcase_add_test(tests, characters_and_silences_have_their_length);
    Suite *suite = suite_create("Modbus framing");
    suite_add_tcase(suite, tests);
    return suite;
}
