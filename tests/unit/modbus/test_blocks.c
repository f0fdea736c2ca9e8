/* Every register of every block, against words worked out apart from this program. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "sim/device/modbus/map.h"
#include "tests/unit/modbus/bench.h"

static const double readings[METER_CHANNELS][READING_COUNT] = {
    {230.14, 10.26, 2.07, 1.03, 2.36, 0.877, 12345.67, 6789.01, 23456.78},
    {6600.44, 250.51, -1402.83, 875.26, 1653.49, -0.848, -7654321.2, 70000.04, 9999999.9},
    {119.96, 0.04, 0.26, -0.16, 0.34, 1, 0.04, 6553.6, 3276.8},
    {13200.5, 7000.06, 80123.44, -46021.17, 92403.38, -1, -0.1, 1234567.8, 8765432.1},
};

static const char floats[] =
    "23D7 4366 28F6 4124 7AE1 4004 D70A 3F83 0A3D 4017 8312 3F60 E6AE 4640 2814 45D4 418F 46B7 "
    "4385 45CE 828F 437A 5A8F C4AF D0A4 445A AFAE 44CE 1687 BF59 9762 CAE9 B805 4788 9680 4B18 "
    "EB85 42EF D70A 3D23 1EB8 3E85 D70A BE23 147B 3EAE 0000 3F80 D70A 3D23 CCCD 45CC CCCD 454C "
    "4200 464E C07B 45DA 7DB8 479C C52C C733 79B1 47B4 0000 BF80 CCCD BDCC B43E 4996 BFF8 4B05";

static const char high_first_213x[] =
    "0000 08FD 0000 0067 0000 0015 0000 000A 0000 0018 036D 0001 E241 0001 0932 0003 9448 "
    "0001 01D4 0000 09C9 FFFF C934 0000 2231 0000 4097 FCB0 FB70 0B14 000A AE60 05F5 E0FF "
    "0000 04B0 0000 0000 0000 0003 FFFF FFFE 0000 0003 03E8 0000 0000 0001 0000 0000 8000 "
    "0002 03A5 0001 1171 000C 39D2 FFF8 FA4C 000E 1982 FC18 FFFF FFFF 00BC 614E 0539 7FB1";

static const char high_first_311x[] =
    "0000 08FD 0000 0067 0000 0015 0000 000A 0000 0018 036D 0001 E241 0001 0932 0003 9448 "
    "0001 01D4 0000 09C9 FFFF C934 0000 2231 0000 4097 0350 FB70 0B14 000A AE60 05F5 E0FF "
    "0000 04B0 0000 0000 0000 0003 FFFF FFFE 0000 0003 03E8 0000 0000 0001 0000 0000 8000 "
    "0002 03A5 0001 1171 000C 39D2 FFF8 FA4C 000E 1982 03E8 FFFF FFFF 00BC 614E 0539 7FB1";

static const char low_first_311x[] =
    "08FD 0000 0067 0000 0015 0000 000A 0000 0018 0000 036D E241 0001 0932 0001 9448 0003 "
    "01D4 0001 09C9 0000 C934 FFFF 2231 0000 4097 0000 0350 0B14 FB70 AE60 000A E0FF 05F5 "
    "04B0 0000 0000 0000 0003 0000 FFFE FFFF 0003 0000 03E8 0000 0000 0000 0001 8000 0000 "
    "03A5 0002 1171 0001 39D2 000C FA4C FFF8 1982 000E 03E8 FFFF FFFF 614E 00BC 7FB1 0539";

static const struct {
    const char *model;
    unsigned first, last;
    const char *words;
} blocks[] = {
    {"PM-2133", 0x1100, 0x1147, floats},
    {"PM-2134-MTCP", 0x1100, 0x1147, floats},
    {"PM-3114", 0x1100, 0x1147, floats},
    {"PM-2133-MTCP", 0x1200, 0x1243, high_first_213x},
    {"PM-2134", 0x1200, 0x1243, high_first_213x},
    {"PM-3114", 0x1200, 0x1243, high_first_311x},
    {"PM-3114-MTCP", 0x1300, 0x1343, low_first_311x},
};

static void start(struct bench *bench, const char *model)
{
    bench_start(bench, model);
    memcpy(bench->meter.readings, readings, sizeof readings);
}

static void expect_read(struct bench *bench, unsigned first, unsigned count, const uint8_t *words)
{
    const uint8_t request[] = {4, first >> 8, first & 0xFF, 0, count};
    uint8_t reply[MODBUS_PDU_MAX];
    size_t size = 2 * (size_t)count;
    size_t length = modbus_serve(&bench->meter, 0, request, sizeof request, reply);
    if (length != 2 + size || reply[0] != 4 || reply[1] != size ||
        memcmp(reply + 2, words, size) != 0)
        ck_abort_msg("%u registers from %04X are wrong", count, first);
}

START_TEST(every_range_of_a_block_reads_its_words)
{
    struct bench bench;
    start(&bench, blocks[_i].model);
    struct bytes words = bytes_of(blocks[_i].words);
    size_t size = blocks[_i].last - blocks[_i].first + 1;
    ck_assert_uint_eq(words.length, 2 * size);
    for (size_t offset = 0; offset < size; offset++)
        for (size_t count = 1; offset + count <= size; count++)
            expect_read(&bench, blocks[_i].first + offset, count, words.data + 2 * offset);
}
END_TEST

START_TEST(a_read_over_either_end_of_a_block_is_refused)
{
    struct bench bench;
    start(&bench, blocks[_i].model);
    const unsigned starts[] = {blocks[_i].first - 1, blocks[_i].last};
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        char request[32];
        snprintf(request, sizeof request, "04 %04X 0002", starts[i]);
        EXCHANGE(&bench, request, "84 02");
    }
}
END_TEST

START_TEST(every_item_decodes_to_its_reading)
{
    const struct model *model = model_find(blocks[_i].model, &(struct error){0});
    struct bytes data = bytes_of(blocks[_i].words);
    struct modbus_item item;
    unsigned address = blocks[_i].first;
    for (size_t n = 0; n < (size_t)METER_CHANNELS * READING_COUNT; n++, address += item.width) {
        ck_assert(modbus_map_find(model, MODBUS_INPUTS, address, &item));
        size_t at = address - blocks[_i].first;
        const uint16_t words[] = {modbus_data_get(MODBUS_INPUTS, data.data, at),
                                  modbus_data_get(MODBUS_INPUTS, data.data, at + 1)};
        double expected = readings[n / READING_COUNT][n % READING_COUNT];
        double tolerance = blocks[_i].words == floats ? fabs(expected) * 1e-7 : 0.05;
        if (item.width == 1 && model->family == FAMILY_311X)
            expected = fabs(expected);
        ck_assert_double_eq_tol(modbus_item_decode(&item, model, words), expected, tolerance);
    }
    ck_assert_uint_eq(address, blocks[_i].last + 1);
}
END_TEST

START_TEST(forced_readings_saturate_the_integers)
{
    struct bench bench;
    bench_start(&bench, "PM-2133");
    const double forced[] = {-5, INFINITY, -INFINITY, 1e30, NAN, -99};
    memcpy(bench.meter.readings[0], forced, sizeof forced);
    EXCHANGE(&bench, "04 1200 000B", "04 16 00000000 FFFFFFFF 80000000 7FFFFFFF 00000000 8000");
    EXCHANGE(&bench, "04 1102 0004", "04 08 0000 7F80 0000 FF80");
    EXCHANGE(&bench, "04 1108 0002", "04 04 0000 7FC0");
}
END_TEST

START_TEST(the_walk_visits_all_that_can_be_found)
{
    const struct model *model = &models[_i];
    struct modbus_item walked = {0};
    size_t items = 0;
    for (enum modbus_table table = 0; table < MODBUS_TABLE_COUNT; table++) {
        for (uint32_t address = 0; address <= UINT16_MAX; address++) {
            struct modbus_item found;
            if (!modbus_map_find(model, table, address, &found) || found.address != address)
                continue;
            ck_assert(modbus_map_next(model, &walked));
            ck_assert_int_eq(walked.table, table);
            ck_assert_uint_eq(walked.address, address);
            items++;
        }
    }
    ck_assert(!modbus_map_next(model, &walked));
    ck_assert_uint_eq(items, model->family == FAMILY_213X ? 2 * 36 + 5 : 3 * 36 + 4 + 5 + 4 + 5);
}
END_TEST

Suite *blocks_suite(void)
{
    TCase *tests = tcase_create("blocks");
    tcase_add_loop_test(tests, every_range_of_a_block_reads_its_words, 0, COUNT_OF(blocks));
    tcase_add_loop_test(tests, a_read_over_either_end_of_a_block_is_refused, 0, COUNT_OF(blocks));
    tcase_add_loop_test(tests, every_item_decodes_to_its_reading, 0, COUNT_OF(blocks));
    tcase_add_test(tests, forced_readings_saturate_the_integers);
    /* One model of each family. */
    tcase_add_loop_test(tests, the_walk_visits_all_that_can_be_found, 5, 7);
    Suite *suite = suite_create("Modbus blocks");
    suite_add_tcase(suite, tests);
    return suite;
}
