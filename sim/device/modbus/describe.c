#include "sim/device/modbus/describe.h"

/* The readings of one channel. */
#define VALUES_SHOWN_MAX READING_COUNT

/* Not the transaction, so that a report can count equal exchanges together. */
static void add_envelope(enum modbus_framing framing, const struct modbus_frame *frame,
                         struct buffer *out)
{
    if (framing == MODBUS_RTU && frame->unit == MODBUS_BROADCAST)
        buffer_add(out, "broadcast: ");
    else
        buffer_printf(out, "unit %u: ", frame->unit);
}

static void add_breakage(enum modbus_framing framing, const uint8_t *bytes, size_t length,
                         struct buffer *out)
{
    if (framing == MODBUS_RTU)
        buffer_add(out, length < MODBUS_RTU_FRAME_MIN ? "noise" : "bad CRC");
    else if (modbus_mbap_frame_length(bytes, length) == MODBUS_MBAP_BAD)
        buffer_add(out, "bad MBAP header");
    else
        buffer_add(out, "not as long as its MBAP header says");
}

/* "read input 1100h-1111h" */
static void add_operation(struct tag tag, struct buffer *out)
{
    const struct modbus_function *function = modbus_function_find(tag.number);
    if (!function) {
        buffer_printf(out, "function %02Xh", tag.number);
        return;
    }
    buffer_printf(out, "%s %s %04Xh", function->action == MODBUS_READ ? "read" : "write",
                  modbus_table_names[function->table], tag.index);
    if (tag.count == 0 || tag.count > function->count_max)
        buffer_printf(out, ", count %u", tag.count);
    else if (tag.count > 1)
        buffer_printf(out, "-%04Xh", tag.index + tag.count - 1U);
}

/* " (v.a to kvah.a)" */
static void add_names(const struct model *model, enum modbus_table table, struct tag tag,
                      struct buffer *out)
{
    struct modbus_item first;
    struct modbus_item last;
    if (!model || !modbus_map_find(model, table, tag.index, &first) ||
        !modbus_map_find(model, table, tag.index + tag.count - 1U, &last))
        return;
    buffer_add(out, " (");
    modbus_item_name(&first, out);
    if (last.address != first.address) {
        buffer_add(out, " to ");
        modbus_item_name(&last, out);
    }
    buffer_add(out, ")");
}

bool modbus_range_item(const struct modbus_range *range, size_t index, const struct model *model,
                       struct modbus_item *item, uint16_t words[2])
{
    uint32_t address = range->first + (uint32_t)index;
    if (!model || !modbus_map_find(model, range->table, address, item) ||
        item->address != address || index + item->width > range->count)
        return false;
    for (size_t i = 0; i < item->width; i++)
        words[i] = modbus_data_get(range->table, range->data, index + i);
    return true;
}

size_t modbus_range_format(const struct modbus_range *range, size_t index,
                           const struct model *model, struct buffer *out)
{
    struct modbus_item item;
    uint16_t words[2];
    if (!modbus_range_item(range, index, model, &item, words)) {
        buffer_printf(out, range->table == MODBUS_COILS ? "%u" : "%04Xh",
                      modbus_data_get(range->table, range->data, index));
        return 1;
    }
    modbus_item_name(&item, out);
    buffer_add(out, " = ");
    modbus_item_format(&item, model, words, out);
    return item.width;
}

static void add_values(const struct model *model, enum modbus_table table, struct tag tag,
                       const uint8_t *data, struct buffer *out)
{
    const struct modbus_range range = {table, tag.index, tag.count, data};
    size_t index = 0;
    for (size_t shown = 0; index < tag.count && shown < VALUES_SHOWN_MAX; shown++) {
        buffer_add(out, shown == 0 ? ": " : ", ");
        index += modbus_range_format(&range, index, model, out);
    }
    if (index < tag.count)
        buffer_add(out, ", ...");
}

void modbus_describe_request(const struct model *model, enum modbus_framing framing,
                             const uint8_t *bytes, size_t length, struct buffer *out)
{
    struct modbus_frame frame;
    if (!modbus_frame_unpack(framing, bytes, length, &frame)) {
        add_breakage(framing, bytes, length, out);
        return;
    }
    struct tag tag = modbus_request_tag(frame.pdu, frame.pdu_length);
    add_envelope(framing, &frame, out);
    add_operation(tag, out);

    struct modbus_request request;
    enum modbus_exception exception = modbus_request_parse(frame.pdu, frame.pdu_length, &request);
    if (exception == MODBUS_ILLEGAL_VALUE)
        buffer_add(out, ", malformed");
    else if (request.data)
        add_values(model, request.function->table, tag, request.data, out);
    else if (request.function)
        add_names(model, request.function->table, tag, out);
}

static void add_outcome(const struct model *model, const struct modbus_frame *frame, struct tag tag,
                        struct buffer *out)
{
    const uint8_t *pdu = frame->pdu;
    if (frame->pdu_length == 2 && pdu[0] == (tag.number | MODBUS_EXCEPTION_FLAG)) {
        buffer_printf(out, ": exception %02Xh, %s", pdu[1], modbus_exception_meaning(pdu[1]));
        return;
    }
    const struct modbus_function *function = modbus_function_find(tag.number);
    if (function && pdu[0] == tag.number && function->action == MODBUS_READ) {
        size_t size = modbus_data_size(function->table, tag.count);
        if (frame->pdu_length == 2 + size && pdu[1] == size) {
            add_values(model, function->table, tag, pdu + 2, out);
            return;
        }
    } else if (function && pdu[0] == tag.number && frame->pdu_length == MODBUS_HEAD_SIZE) {
        buffer_add(out, ": done");
        return;
    }
    buffer_add(out, ": a reply that does not fit");
}

void modbus_describe_reply(const struct model *model, enum modbus_framing framing,
                           const uint8_t *bytes, size_t length, struct tag tag, struct buffer *out)
{
    struct modbus_frame frame;
    if (modbus_frame_unpack(framing, bytes, length, &frame)) {
        add_envelope(framing, &frame, out);
        add_operation(tag, out);
        add_outcome(model, &frame, tag, out);
    } else {
        add_operation(tag, out);
        buffer_add(out, ": ");
        add_breakage(framing, bytes, length, out);
    }
}
