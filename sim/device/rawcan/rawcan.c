#include "sim/device/rawcan/rawcan.h"

#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "sim/base/period.h"
#include "sim/device/rawcan/frames.h"

#define PERIOD_MIN_MS 100

struct rawcan {
    struct meter *meter;
    struct can_sink sink;
    uint8_t reporting[CAN_MSG_DATA_MAX]; /* as the master wrote them */
    time_ns report_due;
};

struct rawcan *rawcan_create(struct meter *meter, struct can_sink sink)
{
    struct rawcan *node = memory_allocate(sizeof *node);
    if (node)
        *node = (struct rawcan){.meter = meter, .sink = sink, .report_due = TIME_NEVER};
    return node;
}

void rawcan_destroy(struct rawcan *node)
{
    free(node);
}

void rawcan_start(struct rawcan *node)
{
    memset(node->reporting, 0, sizeof node->reporting);
    node->report_due = TIME_NEVER;
}

/* Without data, it is a remote frame. */
static void send_frame(const struct rawcan *node, uint32_t id, const uint8_t *data, size_t length)
{
    struct can_msg msg = {.id = id, .extended = true, .remote = !data, .length = (uint8_t)length};
    if (data)
        memcpy(msg.data, data, length);
    node->sink.send(node->sink.context, &msg, (struct tag){.service = SERVICE_RAW_CAN});
}

static void answer(const struct rawcan *node, enum rawcan_function function, const uint8_t *data,
                   size_t length)
{
    send_frame(node, rawcan_id(function, node->meter->address, RAWCAN_ANSWER), data, length);
}

static void send_value(const struct rawcan *node, struct rawcan_value value)
{
    uint8_t data[CAN_MSG_DATA_MAX];
    for (size_t i = 0; i < value.count; i++)
        rawcan_store_float(data + RAWCAN_READING_SIZE * i,
                           (float)node->meter->readings[value.channel][value.readings[i]]);
    send_frame(node, rawcan_id(RAWCAN_DATA, node->meter->address, value.id), data,
               RAWCAN_READING_SIZE * (size_t)value.count);
}

static bool is_query(const struct can_msg *msg)
{
    return msg->remote && msg->length == 0;
}

static bool holds(const struct can_msg *msg, size_t length)
{
    return !msg->remote && msg->length == length;
}

static bool poll_value(const struct rawcan *node, const struct can_msg *msg)
{
    struct rawcan_value value;
    if (!is_query(msg) || !rawcan_find_value(rawcan_value_id_of(msg), &value))
        return false;
    send_value(node, value);
    return true;
}

static time_ns report_period(const struct rawcan *node)
{
    return NS_PER_MS * rawcan_reporting_period_ms(node->reporting);
}

static bool read_or_set_reporting(struct rawcan *node, const struct can_msg *msg, time_ns now)
{
    if (is_query(msg)) {
        answer(node, RAWCAN_REPORTING, node->reporting, sizeof node->reporting);
        return true;
    }
    if (!holds(msg, sizeof node->reporting))
        return false;
    bool on = msg->data[0] == RAWCAN_REPORTING_ON;
    if (on ? rawcan_reporting_period_ms(msg->data) < PERIOD_MIN_MS
           : msg->data[0] != RAWCAN_REPORTING_OFF)
        return false;

    memcpy(node->reporting, msg->data, sizeof node->reporting);
    node->report_due = on ? period_first(report_period(node), now) : TIME_NEVER;
    answer(node, RAWCAN_REPORTING, NULL, 0);
    return true;
}

static bool read_firmware(const struct rawcan *node, const struct can_msg *msg)
{
    static const uint8_t version[] = {0x20, 0x00, 0xC0, 0x00, 0x00, 0x02};
    if (!is_query(msg))
        return false;
    answer(node, RAWCAN_FIRMWARE, version, sizeof version);
    return true;
}

static bool set_address(const struct rawcan *node, const struct can_msg *msg)
{
    if (!holds(msg, 1))
        return false;
    struct meter_settings settings = node->meter->settings;
    settings.software_address = msg->data[0];
    /* The protocol has no way to refuse, so an address that was not stored gets no answer. */
    if (meter_store_settings(node->meter, &settings)) {
        meter_reload_settings(node->meter);
        send_frame(node, rawcan_id(RAWCAN_DATA, msg->data[0], RAWCAN_ANSWER), NULL, 0);
    }
    return true;
}

bool rawcan_receive(struct rawcan *node, const struct can_msg *msg, time_ns now)
{
    if (!msg->extended || msg->error || rawcan_address_of(msg) != node->meter->address)
        return true;

    unsigned function = rawcan_function_of(msg);
    bool command = rawcan_value_id_of(msg) == RAWCAN_COMMAND;
    if (node->meter->setup_mode)
        return command && function == RAWCAN_SET_ADDRESS ? set_address(node, msg) : true;
    if (function == RAWCAN_POLL)
        return poll_value(node, msg);
    if (command && function == RAWCAN_REPORTING)
        return read_or_set_reporting(node, msg, now);
    if (command && function == RAWCAN_FIRMWARE)
        return read_firmware(node, msg);
    return true;
}

time_ns rawcan_deadline(const struct rawcan *node)
{
    return node->report_due;
}

void rawcan_tick(struct rawcan *node, time_ns now)
{
    if (node->report_due > now)
        return;
    node->report_due = period_next(report_period(node), node->report_due, now);
    for (unsigned number = 0; number < RAWCAN_VALUE_COUNT; number++)
        if (rawcan_reporting_flag(node->reporting, number))
            send_value(node, rawcan_value(number));
}
