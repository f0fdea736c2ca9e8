/* Frames and values in words. */
#include "sim/device/canopen/describe.h"
#include "sim/device/canopen/inspect.h"
#include "tests/unit/canopen/rig.h"

struct example {
    const char *frame;
    const char *words;
    struct tag tag;
};

static void check(const struct meter_config *config, const struct example *examples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        struct can_msg msg = rig_parse(examples[i].frame);
        struct buffer words = {0};
        if (msg.extended)
            rawcan_describe(&msg, &words);
        else
            canopen_describe(config, &msg, examples[i].tag, &words);
        ck_assert_str_eq(buffer_text(&words), examples[i].words);
        buffer_free(&words);
    }
}

#define AS(service_) .tag = {.service = SERVICE_##service_}
#define AS_TPDO(n) .tag = {.service = SERVICE_PDO, .number = (n)}
#define IN_1008 .tag = {.service = SERVICE_SDO, .index = 0x1008}
#define UNLABELLED AS(NONE)

START_TEST(sdo_frames)
{
    static const struct example examples[] = {
        {"601#4002320100000000", "SDO read 3202h:1 Voltage / Channel a", AS(SDO)},
        {"581#4302320100006643", "SDO value 3202h:1 Voltage / Channel a = 230 V", AS(SDO)},
        {"581#420C1000FA00FFFF", "SDO value 100Ch:0 Guard time = 250 ms, no size given", AS(SDO)},
        {"581#430C1000FA000000", "SDO value 100Ch:0 Guard time = FA 00 00 00", AS(SDO)},
        {"601#2305180182010000", "SDO write 1805h:1 TPDO 6 communication / COB-ID = 00000182h",
         AS(SDO)},
        {"581#600C100000000000", "SDO write accepted 100Ch:0 Guard time", AS(SDO)},
        {"581#4108100008000000", "SDO value 1008h:0 Device name, 8 bytes in segments", AS(SDO)},
        {"601#7000000000000000", "SDO read segment 1008h:0 Device name, toggle 1", IN_1008},
        {"581#17410A22FF000000",
         "SDO segment 1008h:0 Device name = \"A\\x0A\\x22\\xFF\", toggle 1, last", IN_1008},
        {"581#8008100111000906", "SDO abort 1008h:1: 06090011h, the sub-index does not exist",
         AS(SDO)},
        {"601#8000000078563412", "SDO abort 0000h:0: 12345678h, unknown abort code", AS(SDO)},
        {"581#43023201", "SDO reply, malformed: length 4", AS(SDO)},
    };
    struct meter_config config = rig_config("PM-2133-CPS");
    check(&config, examples, COUNT_OF(examples));
}
END_TEST

START_TEST(other_services)
{
    static const struct example examples[] = {
        {"000#0100", "NMT start, all nodes", AS(NMT)},
        {"000#8205", "NMT reset communication, node 5", AS(NMT)},
        {"0F0#", "SYNC", AS(SYNC)},
        {"081#3081110000000000", "EMCY 8130h, life guard or heartbeat error; error register 11h",
         AS(EMCY)},
        {"081#1032050000000000", "EMCY 3210h, voltage inside the device; error register 05h",
         AS(EMCY)},
        {"701#00", "boot-up", AS(BOOTUP)},
        {"701#R", "guarding request", AS(GUARD)},
        {"701#85", "guarding reply: operational, toggle 1", AS(GUARD)},
        {"701#7F", "heartbeat: pre-operational", AS(HEARTBEAT)},
        {"182#R", "TPDO 6 request", AS_TPDO(6)},
        {"182#0000664300002041", "TPDO 6: v.b = 230 V, i.b = 10 A", AS_TPDO(6)},
        {"182#0000664300", "TPDO 6: v.b = 230 V, length 5 in place of 8", AS_TPDO(6)},
        {"182#0000004000004040", "TPDO 9: kva.a = 2 kVA, kvar.a = 3 kvar", AS_TPDO(9)},
    };
    struct meter_config config = rig_config("PM-2133-CPS");
    config.swap_kvar_kva = true;
    check(&config, examples, COUNT_OF(examples));
}
END_TEST

START_TEST(frames_that_no_meter_takes)
{
    static const struct example examples[] = {
        {"609#4000100000000000", "SDO read 1000h:0 (node 9)", UNLABELLED},
        {"77F#05", "heartbeat: operational (node 127)", UNLABELLED},
        {"489#R", "TPDO 4 request (node 9)", UNLABELLED},
        {"080#", "SYNC", UNLABELLED},
        {"201#01", "not a frame that the meters use", UNLABELLED},
    };
    check(NULL, examples, COUNT_OF(examples));
}
END_TEST

START_TEST(raw_can_frames)
{
    static const struct example examples[] = {
        {"18011108#R", "poll 1108h: kva.a, pf.a (address 1)", UNLABELLED},
        {"00011112#0000436600004120", "value 1112h: v.b = 230 V, i.b = 10 A (address 1)",
         UNLABELLED},
        {"18011102#R", "poll 1102h: no such value (address 1)", UNLABELLED},
        {"1001FFFF#FFE8030000880000", "set reporting every 1000 ms: 1100h 1110h (address 1)",
         UNLABELLED},
        {"1001EEEE#R", "reporting accepted (address 1)", UNLABELLED},
        {"1001EEEE#0000000000000000", "reporting is off (address 1)", UNLABELLED},
        {"1D01EEEE#2000C0000002", "firmware version 20 00 C0 00 00 02 (address 1)", UNLABELLED},
        {"1EFFFFFF#20", "set address to 32 (address 255)", UNLABELLED},
        {"0020EEEE#R", "address accepted (address 32)", UNLABELLED},
    };
    check(NULL, examples, COUNT_OF(examples));
}
END_TEST

START_TEST(the_values_of_a_running_node)
{
    rig_open("PM-2133-CPS");
    rig_number_readings();
    struct buffer values = {0};
    for (struct od_entry entry = {0}; od_next(&rig.meter.config, &entry);)
        if (canopen_add_value(rig.canopen, &entry, &values))
            buffer_add(&values, "|");
    ck_assert_ptr_nonnull(strstr(buffer_text(&values), "00000000h|00h|0|00000080h|213x-CPS|"));
    ck_assert_ptr_nonnull(strstr(buffer_text(&values), "|4|10 V|20 V|30 V|40 V|"));
    buffer_free(&values);
}
END_TEST

Suite *describe_suite(void)
{
    Suite *suite = suite_create("describe");
    TCase *tests = rig_case(suite);
    tcase_add_test(tests, sdo_frames);
    tcase_add_test(tests, other_services);
    tcase_add_test(tests, frames_that_no_meter_takes);
    tcase_add_test(tests, raw_can_frames);
    tcase_add_test(tests, the_values_of_a_running_node);
    return suite;
}
