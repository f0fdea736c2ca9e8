#include "sim/device/modbus/describe.h"
#include "tests/unit/modbus/bench.h"

static const struct {
    const char *model;
    enum modbus_framing framing;
    const char *request, *reply;
    const char *request_text, *reply_text;
} exchanges[] = {
    {"PM-2133", MODBUS_RTU, "01 04 1100 0002 74F7", "01 04 04 0000 4366 4A9E",
     "unit 1: read input 1100h-1101h (v.a)", "unit 1: read input 1100h-1101h: v.a = 230 V"},
    {NULL, MODBUS_RTU, "01 04 1100 0002 74F7", "01 04 04 0000 4366 4A9E",
     "unit 1: read input 1100h-1101h", "unit 1: read input 1100h-1101h: 0000h, 4366h"},
    {"PM-2133", MODBUS_RTU, "01 10 1003 0002 04 00C8 0005 3F87", "01 10 1003 0002 B508",
     "unit 1: write holding 1003h-1004h: PT ratio = 200, CT ratio = 5",
     "unit 1: write holding 1003h-1004h: done"},
    {"PM-2133", MODBUS_TCP, "0007 0000 0006 FF 04 1207 0005",
     "0007 0000 000D FF 04 0A 0001 FFFF FFFE FC7C 0002",
     "unit 255: read input 1207h-120Bh (kvar.a to kwh.a)",
     "unit 255: read input 1207h-120Bh: 0001h, kva.a = -0.2 kVA, pf.a = -0.900, "
     "0002h"},
    {"PM-3112", MODBUS_TCP, "0001 0000 0006 01 05 1001 FF00", "0001 0000 0003 01 85 06",
     "unit 1: write coil 1001h: relay 2 = 1",
     "unit 1: write coil 1001h: exception 06h, server device busy"},
    {"PM-2133", MODBUS_RTU, "01 41 C010", "01 C1 01 B050", "unit 1: function 41h",
     "unit 1: function 41h: exception 01h, illegal function"},
    {"PM-2133", MODBUS_RTU, "01 03 1003 0002 30CB", "01 03 02 0001 7984",
     "unit 1: read holding 1003h-1004h (PT ratio to CT ratio)",
     "unit 1: read holding 1003h-1004h: a reply that does not fit"},
    {"PM-3114", MODBUS_RTU, "00 06 1004 0005 0D19", "01 06 1004 0005 0CC9",
     "broadcast: write holding 1004h: CT ratio = 5", "write holding 1004h: bad CRC"},
    {"PM-2133", MODBUS_TCP, "0001 0000 0006 01 04 1100 007E", "0001 0000 0003 01 84",
     "unit 1: read input 1100h, count 126, malformed",
     "read input 1100h, count 126: not as long as its MBAP header says"},
};

START_TEST(an_exchange_is_told_in_words)
{
    const char *name = exchanges[_i].model;
    const struct model *model = name ? model_find(name, &(struct error){0}) : NULL;
    enum modbus_framing framing = exchanges[_i].framing;
    struct bytes request = bytes_of(exchanges[_i].request);
    struct bytes reply = bytes_of(exchanges[_i].reply);
    struct modbus_frame frame;
    ck_assert(modbus_frame_unpack(framing, request.data, request.length, &frame));

    struct buffer text = {0};
    modbus_describe_request(model, framing, request.data, request.length, &text);
    ck_assert_str_eq(buffer_text(&text), exchanges[_i].request_text);
    buffer_clear(&text);
    modbus_describe_reply(model, framing, reply.data, reply.length,
                          modbus_request_tag(frame.pdu, frame.pdu_length), &text);
    ck_assert_str_eq(buffer_text(&text), exchanges[_i].reply_text);
    buffer_free(&text);
}
END_TEST

Suite *describe_suite(void)
{
    TCase *tests = tcase_create("describe");
    tcase_add_loop_test(tests, an_exchange_is_told_in_words, 0, COUNT_OF(exchanges));
    Suite *suite = suite_create("Modbus in words");
    suite_add_tcase(suite, tests);
    return suite;
}
