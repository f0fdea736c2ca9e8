#include "sim/device/canopen/describe_sdo.h"

#include "od/text.h"
#include "sim/device/canopen/sdo_frame.h"

/* Appends " 3202h:1 Voltage / Channel a". Returns whether the meter has that entry. */
static bool add_object(const struct meter_config *config, uint16_t index, uint8_t sub,
                       struct od_entry *entry, struct buffer *out)
{
    buffer_printf(out, " %04Xh:%X", index, sub);
    if (!config || od_find(config, index, sub, entry) != OD_FOUND)
        return false;
    buffer_add(out, " ");
    od_add_name(entry, out);
    return true;
}

static void add_heading(const struct meter_config *config, const char *what,
                        const struct can_msg *msg, struct buffer *out)
{
    struct od_entry entry;
    buffer_add(out, what);
    add_object(config, sdo_index(msg), sdo_sub(msg), &entry, out);
}

/* `entry` is NULL if it is not known. */
static void add_data(const struct od_entry *entry, const uint8_t *bytes, size_t count,
                     struct buffer *out)
{
    buffer_add(out, " = ");
    if (count == 0 || (entry && entry->type == OD_STRING))
        od_add_quoted(bytes, count, out);
    else if (entry && entry->size == count)
        od_add_value(entry, load_le(bytes, count), out);
    else
        buffer_add_hex(out, bytes, count, " ");
}

/* A download request or an upload reply: both hold the data or announce it. */
static void add_initiation(const struct meter_config *config, const char *what,
                           const struct can_msg *msg, struct buffer *out)
{
    struct od_entry entry;
    buffer_add(out, what);
    bool known = add_object(config, sdo_index(msg), sdo_sub(msg), &entry, out);
    bool sized = msg->data[0] & SDO_SIZED;

    if (msg->data[0] & SDO_EXPEDITED) {
        size_t implied = known && entry.type != OD_STRING ? entry.size : SDO_EXPEDITED_MAX;
        add_data(known ? &entry : NULL, msg->data + 4, sized ? sdo_expedited_size(msg) : implied,
                 out);
    } else if (sized) {
        buffer_printf(out, ", %u bytes in segments", sdo_word(msg));
    } else {
        buffer_add(out, ", in segments");
    }
    if (!sized)
        buffer_add(out, ", no size given");
}

static void add_segment(const struct meter_config *config, const char *what, bool with_data,
                        const struct can_msg *msg, struct tag tag, struct buffer *out)
{
    struct od_entry entry;
    buffer_add(out, what);
    bool known = tag.index != 0 && add_object(config, tag.index, tag.sub, &entry, out);
    if (with_data)
        add_data(known ? &entry : NULL, msg->data + 1, sdo_segment_size(msg), out);
    buffer_printf(out, ", toggle %d", (msg->data[0] & SDO_TOGGLE) != 0);
    if (with_data && (msg->data[0] & SDO_LAST))
        buffer_add(out, ", last");
}

static void add_request(const struct meter_config *config, const struct can_msg *msg,
                        struct tag tag, struct buffer *out)
{
    switch (sdo_command(msg)) {
    case SDO_UPLOAD:
        add_heading(config, "read", msg, out);
        break;
    case SDO_DOWNLOAD:
        add_initiation(config, "write", msg, out);
        break;
    case SDO_UPLOAD_SEGMENT:
        add_segment(config, "read segment", false, msg, tag, out);
        break;
    case SDO_DOWNLOAD_SEGMENT:
        add_segment(config, "write segment", true, msg, tag, out);
        break;
    case SDO_BLOCK_UPLOAD:
        add_heading(config, "block read", msg, out);
        break;
    case SDO_BLOCK_DOWNLOAD:
        add_heading(config, "block write", msg, out);
        break;
    default:
        buffer_printf(out, "unknown command %02Xh", msg->data[0]);
        break;
    }
}

static void add_reply(const struct meter_config *config, const struct can_msg *msg, struct tag tag,
                      struct buffer *out)
{
    switch (sdo_command(msg)) {
    case SDO_UPLOAD_REPLY:
        add_initiation(config, "value", msg, out);
        break;
    case SDO_DOWNLOAD_REPLY:
        add_heading(config, "write accepted", msg, out);
        break;
    case SDO_UPLOAD_SEGMENT_REPLY:
        add_segment(config, "segment", true, msg, tag, out);
        break;
    case SDO_DOWNLOAD_SEGMENT_REPLY:
        add_segment(config, "segment accepted", false, msg, tag, out);
        break;
    default:
        buffer_printf(out, "unknown reply %02Xh", msg->data[0]);
        break;
    }
}

void describe_sdo(const struct meter_config *config, const struct can_msg *msg, struct tag tag,
                  struct buffer *out)
{
    bool request = msg->id >= COB_SDO_REQUEST;
    buffer_add(out, "SDO ");
    if (msg->remote) {
        buffer_add(out, "remote frame, malformed");
    } else if (msg->length != SDO_FRAME_LENGTH) {
        buffer_printf(out, "%s, malformed: length %u", request ? "request" : "reply", msg->length);
    } else if (sdo_command(msg) == SDO_ABORT) {
        add_heading(config, "abort", msg, out);
        buffer_printf(out, ": %08Xh, %s", sdo_word(msg), canopen_abort_meaning(sdo_word(msg)));
    } else if (request) {
        add_request(config, msg, tag, out);
    } else {
        add_reply(config, msg, tag, out);
    }
}
