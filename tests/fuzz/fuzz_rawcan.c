/* Any frames to a raw CAN meter and its describer. The first byte is the DIP switches. */
#include "sim/device/rawcan/rawcan.h"
#include "tests/fuzz/can_meter.h"

static void describe(const struct can_msg *msg)
{
    struct buffer words = {0};
    rawcan_describe(msg, &words);
    require_one_line(&words);
}

static void on_send(void *context, const struct can_msg *msg, struct tag tag)
{
    (void)context;
    require(msg->extended && msg->id <= CAN_MSG_EXTENDED_ID_MAX && tag.service == SERVICE_RAW_CAN);
    require(msg->remote ? msg->length == 0 : msg->length <= CAN_MSG_DATA_MAX);
    describe(msg);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0)
        return 0;
    struct error error;
    struct meter_config config = meter_config_default(model_find("PM-2133-CAN", &error));
    config.dip = data[0];

    struct meter meter;
    bool store_fails = false;
    power_up(&meter, &config, &store_fails);
    struct rawcan *node = rawcan_create(&meter, (struct can_sink){.send = on_send});
    require(node != NULL);
    rawcan_start(node);

    time_ns now = 0;
    for (size_t at = 1; at + RECORD_SIZE <= size; at += RECORD_SIZE) {
        const uint8_t *record = data + at;
        struct can_msg msg = frame_of(record, true);
        store_fails = record[1] & FLAG_STORE_FAILS;
        describe(&msg);
        if (record[1] & FLAG_EVENT)
            rawcan_start(node);
        else
            rawcan_receive(node, &msg, now);

        now += NS_PER_MS * record[0];
        rawcan_tick(node, now);
        require(rawcan_deadline(node) > now);
    }
    rawcan_destroy(node);
    return 0;
}
