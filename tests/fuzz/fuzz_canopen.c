/* Any frames to a CANopen meter and its describer. The first byte chooses the meter. */
#include "sim/device/canopen/canopen.h"
#include "sim/device/canopen/describe.h"
#include "tests/fuzz/can_meter.h"

struct bench {
    struct meter meter;
    struct canopen *node;
    struct can_msg last;
    time_ns now;
};

static void describe(const struct meter_config *config, const struct can_msg *msg, struct tag tag)
{
    struct buffer words = {0};
    canopen_describe(config, msg, tag, &words);
    require_one_line(&words);
}

static void on_send(void *context, const struct can_msg *msg, struct tag tag)
{
    struct bench *bench = context;
    require(msg->id <= CAN_MSG_STANDARD_ID_MAX && msg->length <= CAN_MSG_DATA_MAX);
    require(tag.service != SERVICE_PDO || canopen_state(bench->node) == NMT_OPERATIONAL);
    bench->last = *msg;
    if (tag.service != SERVICE_PDO)
        describe(&bench->meter.config, msg, tag);
}

static void pause_for(struct bench *bench, time_ns duration)
{
    time_ns end = bench->now + duration;
    for (int i = 0; i < TICKS_MAX && canopen_deadline(bench->node) <= end; i++) {
        bench->now = time_later(bench->now, canopen_deadline(bench->node));
        canopen_tick(bench->node, bench->now);
    }
    bench->now = end;
}

static void take_record(struct bench *bench, const uint8_t *record)
{
    struct can_msg msg = frame_of(record, false);
    /* A fault can put any bytes under any tag. */
    struct tag any = {.service = (enum service)(record[2] % SERVICE_COUNT),
                      .index = (uint16_t)load_le(msg.data + 1, 2),
                      .number = record[3]};
    describe(&bench->meter.config, &msg, any);
    describe(NULL, &msg, (struct tag){0});

    if (record[1] & FLAG_EVENT)
        canopen_emergency(
            bench->node,
            (struct emergency){(uint16_t)load_le(msg.data, 2), msg.data[2], {msg.data[3]}},
            bench->now);
    else
        canopen_receive(bench->node, &msg, bench->now);
    pause_for(bench, NS_PER_MS * 8 * record[0]);
}

static void require_a_working_meter_after_a_reset(struct bench *bench)
{
    struct can_msg reset = {.length = 2, .data = {NMT_RESET_NODE, 0}};
    canopen_receive(bench->node, &reset, bench->now);
    uint32_t id = bench->meter.address;
    require(bench->last.id == 0x700 + id && bench->last.data[0] == 0);

    struct can_msg read = {.id = 0x600 + id, .length = 8, .data = {0x40, 0x00, 0x18}};
    canopen_receive(bench->node, &read, bench->now);
    require(bench->last.id == 0x580 + id && memcmp(bench->last.data, "\x4F\0\x18\0\x05", 5) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0)
        return 0;
    struct meter_config config = meter_config_default(&models[data[0] & 3]);
    config.profile = data[0] & 4 ? PROFILE_CIA301 : PROFILE_DOCUMENTED;
    config.swap_kvar_kva = data[0] & 8;
    if (data[0] & 16)
        config.dip = 0; /* on a PM-213x, the software node-ID */

    struct bench bench = {0};
    bool store_fails = false;
    power_up(&bench.meter, &config, &store_fails);
    bench.node = canopen_create(&bench.meter, (struct can_sink){on_send, &bench});
    require(bench.node != NULL);
    canopen_start(bench.node, 0);

    for (size_t at = 1; at + RECORD_SIZE <= size; at += RECORD_SIZE) {
        store_fails = data[at + 1] & FLAG_STORE_FAILS;
        take_record(&bench, data + at);
    }
    require_a_working_meter_after_a_reset(&bench);
    canopen_destroy(bench.node);
    return 0;
}
