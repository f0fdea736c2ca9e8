/* What must hold after any traffic at all. Each seed is one model, one profile and one history. */
#include <stdlib.h>

#include "sim/base/rng.h"
#include "sim/device/canopen/inspect.h"
#include "sim/device/canopen/sdo_frame.h"
#include "tests/unit/canopen/rig.h"

#define SEEDS 16
#define STEPS 4000
#define ENTRIES_MAX 256

struct history {
    struct rng rng;
    struct od_entry writable[ENTRIES_MAX];
    size_t writable_count;
    time_ns last_pdo[CANOPEN_TPDO_COUNT], last_emcy; /* negative for never */
    unsigned pdos, held_pdos;
};

static uint32_t pick(struct history *history, const uint32_t *choices, size_t count)
{
    return choices[rng_below(&history->rng, count)];
}

/* Plain noise would be refused at the door, so most frames are nearly right. */
static struct can_msg random_write(struct history *history)
{
    static const uint32_t values[] = {0,     1,     2,     9,          0x55,       100,
                                      252,   253,   255,   500,        0x080,      0x181,
                                      0x200, 0x281, 0x601, 0x40000200, 0x80000000, 0x65766173};
    /* Half of the writes stay near the front, where the first TPDOs are. */
    size_t span = rng_below(&history->rng, 2) ? history->writable_count : 16;
    const struct od_entry *entry = &history->writable[rng_below(&history->rng, span)];
    size_t size = rng_below(&history->rng, 8) ? entry->size : 1 + rng_below(&history->rng, 4);
    return sdo_frame(0x601, SDO_DOWNLOAD | sdo_expedited_bits(size), entry->index, entry->sub,
                     pick(history, values, COUNT_OF(values)));
}

static struct can_msg random_frame(struct history *history)
{
    static const uint32_t ids[] = {0x000, 0x080, 0x181, 0x200, 0x281, 0x601, 0x701};
    static const uint32_t commands[] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 128, 128, 130};
    struct can_msg msg = {.id = pick(history, ids, COUNT_OF(ids))};
    switch (rng_below(&history->rng, 16)) {
    case 0:
        return (struct can_msg){.length = 2,
                                .data = {(uint8_t)pick(history, commands, COUNT_OF(commands)), 1}};
    case 1:
        msg.length = (uint8_t)rng_below(&history->rng, 9);
        for (size_t i = 0; i < msg.length; i++)
            msg.data[i] = (uint8_t)rng_next(&history->rng);
        return msg;
    case 2:
    case 3:
        msg = random_write(history);
        msg.data[0] = (uint8_t)rng_next(&history->rng);
        return msg;
    case 4:
    case 5:
    case 6:
    case 7:
    case 8:
    case 9:
        msg.remote = msg.id != 0x080;
        return msg;
    default:
        return random_write(history);
    }
}

static void forget_times(struct history *history)
{
    memset(history->last_pdo, 0xFF, sizeof history->last_pdo);
    history->last_emcy = -1;
}

static time_ns emcy_inhibit_time(void)
{
    struct od_entry entry;
    struct buffer text = {0};
    od_find(&rig.meter.config, 0x1015, 0, &entry);
    canopen_add_value(rig.canopen, &entry, &text);
    time_ns inhibit = strtol(buffer_text(&text), NULL, 10) * 100 * NS_PER_US;
    buffer_free(&text);
    return inhibit;
}

/* ck_assert writes to a file each time, which is too slow for every frame. */
#define REQUIRE(condition) ((condition) ? (void)0 : (void)(ck_abort_msg("%s", #condition)))

static void check_frame(void *context, const struct can_msg *msg, struct tag tag)
{
    struct history *history = context;
    enum nmt_state state = canopen_state(rig.canopen);
    REQUIRE(msg->id <= 0x7FF && msg->length <= 8 && tag.service != SERVICE_NONE);
    REQUIRE(state != NMT_STOPPED || msg->id == 0x701);

    if (tag.service == SERVICE_BOOTUP)
        forget_times(history);
    if (tag.service == SERVICE_EMCY) {
        REQUIRE(history->last_emcy < 0 || rig.now - history->last_emcy >= emcy_inhibit_time());
        history->last_emcy = rig.now;
    }
    if (tag.service == SERVICE_PDO) {
        struct tpdo_status tpdo = canopen_tpdo_status(rig.canopen, tag.number - 1U);
        time_ns inhibit = NS_PER_US * 100 * tpdo.inhibit_100us;
        time_ns *last = &history->last_pdo[tag.number - 1];
        REQUIRE(state == NMT_OPERATIONAL && tpdo.valid && tpdo.id == msg->id);
        REQUIRE(*last < 0 || rig.now - *last >= inhibit);
        history->pdos++;
        history->held_pdos += inhibit > 0 && rig.now - *last == inhibit;
        *last = rig.now;
    }
}

static void open_for_seed(struct history *history, int seed)
{
    struct meter_config config = meter_config_default(&models[seed % 4]);
    config.profile = seed / 4 % 2 ? PROFILE_CIA301 : PROFILE_DOCUMENTED;
    rig_open_with(&config);
    *history = (struct history){.rng = rng_stream((uint64_t)seed, 0)};
    forget_times(history);
    for (struct od_entry entry = {0}; od_next(&config, &entry);)
        if (entry.access == OD_RW)
            history->writable[history->writable_count++] = entry;
    rig.watch = check_frame;
    rig.watch_context = history;
}

static void take_random_step(struct history *history)
{
    struct can_msg msg = random_frame(history);
    rig_deliver(&msg);
    if (rng_below(&history->rng, 16) == 0)
        canopen_emergency(
            rig.canopen,
            (struct emergency){.code = (uint16_t)rng_below(&history->rng, 3), .error_register = 1},
            rig.now);
    rig_run((time_ns)rng_below(&history->rng, 4 * NS_PER_MS));
}

START_TEST(pdos_need_operational_and_inhibit_times_hold)
{
    unsigned pdos = 0;
    unsigned held_pdos = 0;
    for (int seed = 0; seed < SEEDS; seed++) {
        struct history history;
        open_for_seed(&history, seed);
        for (int step = 0; step < STEPS; step++)
            take_random_step(&history);
        pdos += history.pdos;
        held_pdos += history.held_pdos;
    }
    /* The traffic must have put the rules to the test. */
    ck_assert_uint_gt(pdos, 1000);
    ck_assert_uint_gt(held_pdos, 100);
}
END_TEST

START_TEST(a_reset_gives_a_working_meter)
{
    struct history history;
    open_for_seed(&history, _i);
    for (int round = 0; round < 10; round++) {
        rig.watch = check_frame;
        for (int step = 0; step < STEPS / 10; step++)
            take_random_step(&history);
        /* What a 311x has saved outlives a reset, so it is told to forget that. */
        rig_send("000#8000");
        rig_send("601#231110016C6F6164");
        rig.watch = NULL;
        forget_times(&history);

        EXCHANGE(round % 2 ? "000#8101" : "000#8200", "701#00");
        WAIT_MS(100000, "");
        EXCHANGE("601#4008100000000000", "581#4108100008000000");
        EXCHANGE("601#4001100000000000", "581#4F01100000000000");
        START();
        EXCHANGE("181#R", "181#................");
        EXCHANGE("701#R", _i / 4 % 2 ? "701#05" : "701#0500000000000000");
    }
}
END_TEST

static void list_writable_values(const struct history *history, struct buffer *out)
{
    buffer_clear(out);
    for (size_t i = 0; i < history->writable_count; i++)
        canopen_add_value(rig.canopen, &history->writable[i], out);
    buffer_append(out, &rig.meter.settings.saved_count, sizeof rig.meter.settings.saved_count);
}

START_TEST(a_refused_write_changes_nothing)
{
    struct history history;
    struct buffer before = {0};
    struct buffer after = {0};
    unsigned refused = 0;
    open_for_seed(&history, _i);
    for (int step = 0; step < STEPS / 10; step++) {
        take_random_step(&history);
        rig_send("601#8000000000000000");
        rig.store_fails = rng_below(&history.rng, 2);

        list_writable_values(&history, &before);
        time_ns deadline = canopen_deadline(rig.canopen);
        uint64_t sent = rig.sent;
        struct can_msg write = random_write(&history);
        rig_deliver(&write);
        if (rig.sent == sent || rig.last.id != 0x581 || rig.last.data[0] != SDO_ABORT)
            continue;
        refused++;
        list_writable_values(&history, &after);
        REQUIRE(before.length == after.length && !memcmp(before.data, after.data, after.length));
        REQUIRE(canopen_deadline(rig.canopen) == deadline);
    }
    ck_assert_uint_gt(refused, 20);
    buffer_free(&before);
    buffer_free(&after);
}
END_TEST

START_TEST(the_filter_holds_every_identifier_that_the_node_acts_on)
{
    struct history history;
    open_for_seed(&history, _i);
    uint16_t ids[CANOPEN_FILTER_MAX];
    size_t count = canopen_filter(rig.canopen, ids);
    unsigned version = canopen_filter_version(rig.canopen);
    for (int step = 0; step < STEPS; step++) {
        take_random_step(&history);
        if (version != canopen_filter_version(rig.canopen))
            count = canopen_filter(rig.canopen, ids);
        version = canopen_filter_version(rig.canopen);

        struct can_msg msg = random_frame(&history);
        bool listed = false;
        for (size_t i = 0; i < count; i++)
            listed |= ids[i] == msg.id;
        REQUIRE(listed || canopen_classify(rig.canopen, &msg).service == SERVICE_NONE);
    }
}
END_TEST

START_TEST(a_raw_can_meter_answers_after_any_frames)
{
    static const uint32_t ids[] = {0x18011100, 0x1001FFFF, 0x1D01FFFF, 0x1E01FFFF, 0x00011100};
    struct history history = {.rng = rng_stream(1, 0)};
    rig_open("PM-2133-CAN");
    for (int step = 0; step < STEPS; step++) {
        struct can_msg msg = {.id = pick(&history, ids, COUNT_OF(ids)), .extended = true};
        msg.remote = rng_below(&history.rng, 2);
        msg.length = (uint8_t)(rng_below(&history.rng, 2) ? 8 : rng_below(&history.rng, 2));
        for (size_t i = 0; i < 8; i++)
            msg.data[i] = (uint8_t)(rng_below(&history.rng, 2) ? 0xFF : 0);
        rig_deliver(&msg);
        rig_run(50 * NS_PER_MS);
        buffer_clear(&rig.heard);
        EXCHANGE("18011110#R", "00011110#00000000");
    }
}
END_TEST

Suite *properties_suite(void)
{
    Suite *suite = suite_create("properties");
    TCase *tests = rig_case(suite);
    tcase_add_test(tests, pdos_need_operational_and_inhibit_times_hold);
    tcase_add_loop_test(tests, a_reset_gives_a_working_meter, 0, SEEDS);
    tcase_add_loop_test(tests, a_refused_write_changes_nothing, 0, SEEDS);
    tcase_add_loop_test(tests, the_filter_holds_every_identifier_that_the_node_acts_on, 0, SEEDS);
    tcase_add_test(tests, a_raw_can_meter_answers_after_any_frames);
    return suite;
}
