#include "sim/engine/judge/matcher.h"

#include <string.h>

#include "sim/device/canopen/sdo_frame.h"
#include "sim/device/modbus/describe.h"

static bool fits(struct wanted wanted, uint32_t value)
{
    return !wanted.given || wanted.value == value;
}

static bool access_fits(const struct event_pattern *pattern, bool writes)
{
    return pattern->access != (writes ? ACCESS_READ : ACCESS_WRITE);
}

static bool sdo_value_fits(const struct event_pattern *pattern, const uint8_t *data, size_t size)
{
    uint32_t bits = load_le(data, size < sizeof bits ? size : sizeof bits);
    return number_pattern_matches(&pattern->value,
                                  pattern->is_float ? (double)float_from_bits(bits) : bits);
}

/* A frame that indicates no size has as many bytes as its entry, which `count` holds. */
static bool expedited_value_fits(const struct event_pattern *pattern, const struct can_msg *frame)
{
    size_t size = frame->data[0] & SDO_SIZED ? sdo_expedited_size(frame) : pattern->count.value;
    size_t needed = sdo_command(frame) == SDO_DOWNLOAD ? 4 + size : SDO_FRAME_LENGTH;
    return frame->length >= needed && frame->data[0] & SDO_EXPEDITED &&
           sdo_value_fits(pattern, frame->data + 4, size);
}

/* A transfer counts once: by its first frame, or by the one that holds its value. */
static bool sdo_request_matches(const struct event_pattern *pattern, const struct can_msg *frame)
{
    unsigned command = sdo_command(frame);
    if (pattern->refusal)
        return command == SDO_ABORT && fits(pattern->code, sdo_word(frame));
    if (pattern->has_value && command == SDO_DOWNLOAD_SEGMENT)
        return sdo_value_fits(pattern, frame->data + 1, sdo_segment_size(frame));
    if (pattern->has_value)
        return command == SDO_DOWNLOAD && expedited_value_fits(pattern, frame);
    if (command == SDO_DOWNLOAD || command == SDO_BLOCK_DOWNLOAD)
        return access_fits(pattern, true);
    return (command == SDO_UPLOAD || command == SDO_BLOCK_UPLOAD) && access_fits(pattern, false);
}

static bool sdo_reply_matches(const struct event_pattern *pattern,
                              const struct history_entry *entry)
{
    unsigned command = sdo_command(&entry->can);
    if (command == SDO_ABORT)
        return access_fits(pattern, entry->answers_write) && !pattern->has_value &&
               fits(pattern->code, sdo_word(&entry->can));
    if (pattern->refusal || (command != SDO_UPLOAD_REPLY && command != SDO_DOWNLOAD_REPLY))
        return false;
    return access_fits(pattern, command == SDO_DOWNLOAD_REPLY) &&
           (!pattern->has_value ||
            (command == SDO_UPLOAD_REPLY && expedited_value_fits(pattern, &entry->can)));
}

static bool sdo_matches(const struct event_pattern *pattern, const struct history_entry *entry)
{
    if (entry->can.remote || !fits(pattern->index, entry->tag.index) ||
        !fits(pattern->sub, entry->tag.sub))
        return false;
    return entry->origin == ORIGIN_METER ? sdo_reply_matches(pattern, entry)
                                         : sdo_request_matches(pattern, &entry->can);
}

static bool written_value_fits(const struct event_pattern *pattern,
                               const struct modbus_frame *frame, size_t index)
{
    struct modbus_request request;
    return modbus_request_parse(frame->pdu, frame->pdu_length, &request) == MODBUS_OK &&
           request.data &&
           number_pattern_matches(&pattern->value,
                                  modbus_data_get(request.function->table, request.data, index));
}

static bool read_value_fits(const struct event_pattern *pattern, const struct modbus_frame *frame,
                            struct tag tag, size_t index)
{
    const struct modbus_function *function = modbus_function_find(frame->pdu[0]);
    if (!function || function->action != MODBUS_READ ||
        frame->pdu_length != 2 + modbus_data_size(function->table, tag.count))
        return false;
    const struct modbus_range range = {function->table, tag.index, tag.count, frame->pdu + 2};
    struct modbus_item item;
    uint16_t words[2];
    return index < tag.count && modbus_range_item(&range, index, pattern->model, &item, words) &&
           number_pattern_matches(&pattern->value,
                                  modbus_item_decode(&item, pattern->model, words));
}

static bool modbus_content_matches(const struct event_pattern *pattern,
                                   const struct history_entry *entry)
{
    struct modbus_frame frame;
    if (!modbus_frame_unpack(entry->medium == MEDIUM_MODBUS_TCP ? MODBUS_TCP : MODBUS_RTU,
                             entry->bytes, entry->length, &frame))
        return false;
    if (pattern->refusal)
        return frame.pdu[0] & MODBUS_EXCEPTION_FLAG && frame.pdu_length == 2 &&
               fits(pattern->code, frame.pdu[1]);
    size_t index = pattern->index.given ? pattern->index.value - entry->tag.index : 0;
    return entry->origin == ORIGIN_METER ? read_value_fits(pattern, &frame, entry->tag, index)
                                         : written_value_fits(pattern, &frame, index);
}

/* Write File Record, Mask Write Register and Read/Write Multiple Registers, which no meter has. */
static bool is_an_unknown_write(unsigned function)
{
    return function >= 0x15 && function <= 0x17;
}

static bool modbus_matches(const struct event_pattern *pattern, const struct history_entry *entry)
{
    const struct tag tag = entry->tag;
    const struct modbus_function *function = modbus_function_find(tag.number);
    bool fits_unknown = pattern->access == ACCESS_ANY ||
                        (pattern->access == ACCESS_WRITE && is_an_unknown_write(tag.number));
    bool function_fits = function ? access_fits(pattern, function->action != MODBUS_READ) &&
                                        fits(pattern->table, function->table)
                                  : fits_unknown && !pattern->table.given;
    bool in_range = !pattern->index.given || pattern->index.value - tag.index < tag.count;
    return function_fits && in_range && fits(pattern->number, tag.number) &&
           fits(pattern->count, tag.count) &&
           (!(pattern->has_value || pattern->refusal) || modbus_content_matches(pattern, entry));
}

static bool service_matches(const struct event_pattern *pattern, const struct history_entry *entry)
{
    const struct can_msg *frame = &entry->can;
    if (entry->kind != ENTRY_FRAME || frame->error || entry->is_echo || entry->is_retransmission ||
        (entry->of_gateway && !pattern->refusal))
        return false;
    if (pattern->service == SERVICE_NONE)
        return true;
    if (pattern->service != entry->tag.service)
        return false;
    switch (pattern->service) {
    case SERVICE_SDO:
        return sdo_matches(pattern, entry);
    case SERVICE_MODBUS:
        return modbus_matches(pattern, entry);
    case SERVICE_NMT:
        return fits(pattern->number, frame->data[0]);
    case SERVICE_EMCY:
        return fits(pattern->code, load_le(frame->data, 2));
    default:
        return fits(pattern->number, entry->tag.number);
    }
}

static bool can_be_asked_for(enum service service)
{
    return service == SERVICE_SDO || service == SERVICE_PDO || service == SERVICE_GUARD ||
           service == SERVICE_RAW_CAN || service == SERVICE_MODBUS;
}

/* Whether the line holds the parts between the stars, in their order. */
static bool text_matches(const struct event_pattern *pattern, const struct history_entry *entry)
{
    const uint8_t *at = entry->bytes;
    const char *end = pattern->text + pattern->text_length;
    for (const char *part = pattern->text; at && part < end; part++) {
        const char *star = memchr(part, '*', (size_t)(end - part));
        size_t length = (size_t)((star ? star : end) - part);
        at = memmem(at, (size_t)(entry->bytes + entry->length - at), part, length);
        at = at ? at + length : NULL;
        part += length;
    }
    return at != NULL;
}

uint64_t pattern_shown_readings(const struct event_pattern *pattern,
                                const struct history_entry *entry)
{
    uint64_t readings = 0;
    struct shown_reading shown;
    for (size_t at = 0; at < entry->length; at += sizeof shown) {
        memcpy(&shown, entry->bytes + at, sizeof shown);
        if (shown.sent >= pattern->sent_since)
            readings |= UINT64_C(1) << shown.number;
    }
    return pattern->readings ? readings & pattern->readings : readings;
}

static bool kind_matches(const struct event_pattern *pattern, const struct history_entry *entry)
{
    bool from_meter = entry->origin == ORIGIN_METER;
    if (pattern->connection)
        return entry->kind == ENTRY_CONNECTION &&
               (pattern->kind == PATTERN_REQUEST || !entry->refused);
    switch (pattern->kind) {
    case PATTERN_REQUEST:
        return !from_meter && service_matches(pattern, entry);
    case PATTERN_REPLY:
        return from_meter && can_be_asked_for(entry->tag.service) &&
               service_matches(pattern, entry);
    case PATTERN_MESSAGE:
        return from_meter && service_matches(pattern, entry);
    case PATTERN_READING:
        return entry->carries_reading;
    default:
        return entry->kind == ENTRY_SHOWN && pattern_shown_readings(pattern, entry) != 0;
    }
}

static size_t next_common(const struct device_set *a, const struct device_set *b, size_t from)
{
    size_t index = device_set_next(a, from);
    while (index < WORLD_DEVICES_MAX && !device_set_has(b, index))
        index = device_set_next(a, index + 1);
    return index;
}

bool pattern_matches(const struct event_pattern *pattern, const struct history_entry *entry)
{
    if (pattern->kind == PATTERN_FRAME)
        return entry->kind == ENTRY_FRAME && entry->medium == MEDIUM_CAN &&
               frame_pattern_matches(&pattern->frame, &entry->can);
    if (pattern->kind == PATTERN_OUTPUT)
        return entry->kind == ENTRY_OUTPUT && text_matches(pattern, entry);
    return kind_matches(pattern, entry) &&
           next_common(&entry->meters, &pattern->meters, 0) < WORLD_DEVICES_MAX;
}

bool pattern_next_lane(const struct event_pattern *pattern, const struct history_entry *entry,
                       size_t *lane)
{
    if (!pattern->each)
        return ++*lane == 0;
    *lane = next_common(entry ? &entry->meters : &pattern->meters, &pattern->meters, *lane + 1);
    return *lane < WORLD_DEVICES_MAX;
}

size_t pattern_count_lanes(const struct event_pattern *pattern)
{
    size_t count = 0;
    for (size_t lane = LANE_NONE; pattern_next_lane(pattern, NULL, &lane);)
        count++;
    return count;
}
