#include "sim/host/endpoints/can/slcan_adapter.h"

#include <string.h>

#define REPLY_OK "\r"
#define REPLY_ERROR "\a"

/* What F reports. */
#define STATUS_RECEIVE_QUEUE_FULL 0x01U
#define STATUS_TRANSMIT_QUEUE_FULL 0x02U
#define STATUS_ERROR_WARNING 0x04U
#define STATUS_DATA_OVERRUN 0x08U
#define STATUS_ERROR_PASSIVE 0x20U
#define STATUS_BUS_ERROR 0x80U

void slcan_adapter_init(struct slcan_adapter *adapter, const struct slcan_host *host)
{
    *adapter = (struct slcan_adapter){.host = *host, .acceptance_mask = UINT32_MAX};
}

static void reply(struct slcan_adapter *adapter, const char *text)
{
    adapter->host.write(adapter->host.context, text, strlen(text));
}

static bool write_frame(struct slcan_adapter *adapter, const struct can_msg *msg, time_ns time)
{
    char line[SLCAN_LINE_MAX];
    char *end = slcan_put_frame(line, msg);
    if (adapter->timestamps)
        end = slcan_put_timestamp(end, time);
    *end++ = '\r';
    return adapter->host.write(adapter->host.context, line, (size_t)(end - line));
}

static bool filter_matches(const struct slcan_adapter *adapter, uint32_t bits, uint32_t compared)
{
    return ((bits ^ adapter->acceptance_code) & ~adapter->acceptance_mask & compared) == 0;
}

/* The acceptance filter of the adapter's SJA1000, with its four registers as one word. */
static bool accepts(const struct slcan_adapter *adapter, const struct can_msg *msg)
{
    uint32_t remote = msg->remote;
    if (msg->extended && adapter->single_filter)
        return filter_matches(adapter, msg->id << 3 | remote << 2, 0xFFFFFFFC);
    if (msg->extended)
        return filter_matches(adapter, msg->id << 3, 0xFFFF0000) ||
               filter_matches(adapter, msg->id >> 13, 0x0000FFFF);

    uint32_t head = msg->id << 21 | remote << 20;
    uint32_t first = msg->data[0];
    unsigned bytes = msg->remote ? 0 : msg->length;
    if (adapter->single_filter)
        return filter_matches(adapter, head | first << 8 | msg->data[1],
                              0xFFF00000 | (bytes > 0 ? 0xFF00U : 0) | (bytes > 1 ? 0xFFU : 0));
    return filter_matches(adapter, head | (first >> 4) << 16 | (first & 0xF),
                          bytes > 0 ? 0xFFFF000F : 0xFFF00000) ||
           filter_matches(adapter, head >> 16, 0x0000FFF0);
}

static bool keep_for_poll(struct slcan_adapter *adapter, const struct can_msg *msg, time_ns time)
{
    if (adapter->waiting_count == SLCAN_POLLED_MAX)
        return false;
    size_t last = (adapter->first_waiting + adapter->waiting_count++) % SLCAN_POLLED_MAX;
    adapter->waiting[last] = (struct slcan_polled_frame){*msg, time};
    return true;
}

void slcan_adapter_show_state(struct slcan_adapter *adapter, enum controller_state state)
{
    adapter->condition = (uint8_t)((state >= CONTROLLER_WARNING ? STATUS_ERROR_WARNING : 0) |
                                   (state >= CONTROLLER_PASSIVE ? STATUS_ERROR_PASSIVE : 0) |
                                   (state >= CONTROLLER_BUS_OFF ? STATUS_BUS_ERROR : 0));
}

bool slcan_adapter_receive(struct slcan_adapter *adapter, const struct can_msg *msg, time_ns time)
{
    if (adapter->channel == SLCAN_CLOSED)
        return true;
    if (msg->error) {
        adapter->status |= STATUS_BUS_ERROR;
        return true;
    }
    if (!accepts(adapter, msg))
        return true;

    bool taken =
        adapter->polled ? keep_for_poll(adapter, msg, time) : write_frame(adapter, msg, time);
    if (!taken)
        adapter->status |= STATUS_RECEIVE_QUEUE_FULL | STATUS_DATA_OVERRUN;
    return taken;
}

static bool poll_one(struct slcan_adapter *adapter)
{
    const struct slcan_polled_frame *frame = &adapter->waiting[adapter->first_waiting];
    if (adapter->waiting_count == 0 || !write_frame(adapter, &frame->msg, frame->time))
        return false;
    adapter->first_waiting = (adapter->first_waiting + 1) % SLCAN_POLLED_MAX;
    adapter->waiting_count--;
    return true;
}

static void poll_frames(struct slcan_adapter *adapter, bool all)
{
    if (!adapter->polled || adapter->channel == SLCAN_CLOSED) {
        reply(adapter, REPLY_ERROR);
    } else if (all) {
        while (poll_one(adapter))
            continue;
        reply(adapter, "A" REPLY_OK);
    } else if (!poll_one(adapter)) {
        reply(adapter, REPLY_OK);
    }
}

static void transmit(struct slcan_adapter *adapter, const struct can_msg *msg)
{
    if (adapter->channel != SLCAN_OPEN) {
        reply(adapter, REPLY_ERROR);
    } else if (!adapter->host.can_transmit(adapter->host.context)) {
        adapter->status |= STATUS_TRANSMIT_QUEUE_FULL;
        reply(adapter, REPLY_ERROR);
    } else {
        /* First, because a meter's answer may come before `transmit` returns. */
        reply(adapter, adapter->polled ? REPLY_OK : msg->extended ? "Z" REPLY_OK : "z" REPLY_OK);
        adapter->host.transmit(adapter->host.context, msg);
    }
}

static void report_status(struct slcan_adapter *adapter)
{
    char text[] = "Fxx" REPLY_OK;
    slcan_put_hex(text + 1, 2, adapter->status | adapter->condition);
    adapter->status = 0;
    reply(adapter, text);
}

static void set_channel(struct slcan_adapter *adapter, enum slcan_channel channel)
{
    adapter->channel = channel;
    if (channel == SLCAN_CLOSED)
        adapter->waiting_count = 0;
    else
        adapter->host.opened(adapter->host.context);
    reply(adapter, REPLY_OK);
}

/* The commands of one letter. */
static bool run_action(struct slcan_adapter *adapter, char letter)
{
    switch (letter) {
    case 'O':
        set_channel(adapter, SLCAN_OPEN);
        return true;
    case 'L':
        set_channel(adapter, SLCAN_LISTEN_ONLY);
        return true;
    case 'C':
        set_channel(adapter, SLCAN_CLOSED);
        return true;
    case 'P':
    case 'A':
        poll_frames(adapter, letter == 'A');
        return true;
    case 'F':
        report_status(adapter);
        return true;
    case 'V':
        reply(adapter, "V1013" REPLY_OK);
        return true;
    case 'v':
        reply(adapter, "v1013" REPLY_OK);
        return true;
    case 'N':
        reply(adapter, "NPMSM" REPLY_OK);
        return true;
    default:
        return false;
    }
}

/* The bit rate that BTR0 and BTR1 give an SJA1000 at 16 MHz. */
static uint32_t bitrate_of_registers(uint32_t registers)
{
    uint32_t prescaler = (registers >> 8 & 0x3F) + 1;
    uint32_t quanta = 3 + (registers & 0xF) + (registers >> 4 & 0x7);
    return 8000000 / (prescaler * quanta);
}

/* The commands of a letter and a number. */
static bool run_setting(struct slcan_adapter *adapter, char letter, size_t digits, uint32_t value)
{
    /* S9 is python-can's. */
    static const uint32_t bitrates[] = {10000,  20000,  50000,  100000,  125000,
                                        250000, 500000, 800000, 1000000, 83300};
    const struct slcan_host *host = &adapter->host;
    bool is_switch = digits == 1 && value <= 1;

    if (letter == 'S' && digits == 1 && value < COUNT_OF(bitrates))
        host->bitrate_chosen(host->context, bitrates[value]);
    else if (letter == 's' && digits == 4)
        host->bitrate_chosen(host->context, bitrate_of_registers(value));
    else if (letter == 'M' && digits == 8)
        adapter->acceptance_code = value;
    else if (letter == 'm' && digits == 8)
        adapter->acceptance_mask = value;
    else if (letter == 'W' && is_switch)
        adapter->single_filter = value == 1;
    else if (letter == 'X' && is_switch)
        adapter->polled = value == 0;
    else if (letter == 'Z' && is_switch)
        adapter->timestamps = value == 1;
    else /* The serial line's speed and opening at power-on mean nothing here. */
        return digits == 1 && ((letter == 'U' && value <= 6) || (letter == 'Q' && value <= 2));
    return true;
}

static bool run_line(struct slcan_adapter *adapter, const char *line, size_t length)
{
    struct can_msg msg;
    if (slcan_parse_frame(line, length, &msg)) {
        transmit(adapter, &msg);
        return true;
    }
    if (length == 1)
        return run_action(adapter, line[0]);

    /* Clients send empty lines to clear what an earlier one left half written. */
    uint32_t value;
    if (length > 0 && (length > 9 || !slcan_parse_hex(line + 1, length - 1, &value) ||
                       !run_setting(adapter, line[0], length - 1, value)))
        return false;
    reply(adapter, REPLY_OK);
    return true;
}

void slcan_adapter_feed(struct slcan_adapter *adapter, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (bytes[i] != '\r' && bytes[i] != '\n') {
            if (adapter->length < sizeof adapter->line)
                adapter->line[adapter->length++] = (char)bytes[i];
            continue;
        }
        /* A line feed ends a line too, for those who type; after a carriage return it is idle. */
        if (bytes[i] == '\n' && adapter->length == 0)
            continue;
        if (!run_line(adapter, adapter->line, adapter->length)) {
            reply(adapter, REPLY_ERROR);
            adapter->host.malformed(adapter->host.context);
        }
        adapter->length = 0;
    }
}
