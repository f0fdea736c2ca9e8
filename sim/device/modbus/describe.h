/* Modbus frames in words, for traces and failure reports. */
#ifndef PMSIM_DEVICE_MODBUS_DESCRIBE_H
#define PMSIM_DEVICE_MODBUS_DESCRIBE_H

#include "sim/device/modbus/frame.h"
#include "sim/device/modbus/map.h"

/*
 * Both append one line's worth, with names and units if `model` is not NULL. Any bytes and any
 * length are safe. A reply does not say which registers it holds: `tag` is that of its request.
 */
void modbus_describe_request(const struct model *model, enum modbus_framing framing,
                             const uint8_t *bytes, size_t length, struct buffer *out);
void modbus_describe_reply(const struct model *model, enum modbus_framing framing,
                           const uint8_t *bytes, size_t length, struct tag tag, struct buffer *out);

/* Registers or coils as a PDU carries them. */
struct modbus_range {
    enum modbus_table table;
    uint16_t first, count;
    const uint8_t *data;
};

/* False unless an item begins at `index` of the range, and lies wholly in it. */
bool modbus_range_item(const struct modbus_range *range, size_t index, const struct model *model,
                       struct modbus_item *item, uint16_t words[2]);

/* Appends "v.a = 230 V", or a bare word if no item is there. Returns how many registers it took. */
size_t modbus_range_format(const struct modbus_range *range, size_t index,
                           const struct model *model, struct buffer *out);

#endif
