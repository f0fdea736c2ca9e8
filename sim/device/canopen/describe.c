#include "sim/device/canopen/describe.h"

#include "od/text.h"
#include "sim/base/bytes.h"
#include "sim/device/canopen/canopen.h"
#include "sim/device/canopen/describe_sdo.h"

#define NODE_ID_MASK 0x7FU
#define EMCY_LENGTH_MIN 3

static const char *nmt_command_name(uint8_t command)
{
    switch (command) {
    case NMT_START:
        return "start";
    case NMT_STOP:
        return "stop";
    case NMT_ENTER_PRE_OPERATIONAL:
        return "enter pre-operational";
    case NMT_RESET_NODE:
        return "reset node";
    case NMT_RESET_COMMUNICATION:
        return "reset communication";
    default:
        return "unknown command";
    }
}

static void describe_nmt(const struct can_msg *msg, struct buffer *out)
{
    if (msg->remote || (msg->length != 2 && msg->length != CAN_MSG_DATA_MAX))
        buffer_add(out, "NMT, malformed");
    else if (msg->data[1] == 0)
        buffer_printf(out, "NMT %s, all nodes", nmt_command_name(msg->data[0]));
    else
        buffer_printf(out, "NMT %s, node %u", nmt_command_name(msg->data[0]), msg->data[1]);
}

static void describe_emcy(const struct can_msg *msg, struct buffer *out)
{
    if (msg->remote || msg->length < EMCY_LENGTH_MIN) {
        buffer_add(out, "EMCY, malformed");
        return;
    }
    uint16_t code = (uint16_t)load_le(msg->data, 2);
    buffer_printf(out, "EMCY %04Xh, %s; error register %02Xh", code, canopen_emcy_meaning(code),
                  msg->data[2]);

    static const uint8_t none[EMCY_MANUFACTURER_BYTES] = {0};
    size_t count = msg->length - (size_t)EMCY_LENGTH_MIN;
    if (memcmp(msg->data + EMCY_LENGTH_MIN, none, count) != 0) {
        buffer_add(out, "; manufacturer bytes ");
        buffer_add_hex(out, msg->data + EMCY_LENGTH_MIN, count, " ");
    }
}

static void describe_pdo(const struct meter_config *config, const struct can_msg *msg,
                         unsigned number, struct buffer *out)
{
    buffer_printf(out, "TPDO %u", number);
    if (msg->remote) {
        buffer_add(out, " request");
        return;
    }
    if (!config || number < 1 || number > OD_TPDO_COUNT)
        return;

    struct od_entry mapped[OD_TPDO_MAPPED_MAX];
    size_t count = od_tpdo_payload(config, number - 1, mapped);
    size_t offset = 0;
    for (size_t i = 0; i < count; offset += mapped[i++].size) {
        if (offset + mapped[i].size > msg->length)
            continue;
        buffer_printf(out, "%s %s.%c = ", i == 0 ? ":" : ",", reading_names[mapped[i].reading],
                      'a' + mapped[i].channel);
        od_add_value(&mapped[i], load_le(msg->data + offset, mapped[i].size), out);
    }
    if (msg->length != offset)
        buffer_printf(out, ", length %u in place of %zu", msg->length, offset);
}

static void describe_error_control(const struct can_msg *msg, enum service service,
                                   struct buffer *out)
{
    if (msg->remote) {
        buffer_add(out, "guarding request");
        return;
    }
    if (msg->length == 0) {
        buffer_add(out, "node state, malformed: length 0");
        return;
    }
    const char *state = nmt_state_name((enum nmt_state)(msg->data[0] & ~GUARD_TOGGLE));
    bool toggle = msg->data[0] & GUARD_TOGGLE;
    if (msg->data[0] == 0)
        buffer_add(out, "boot-up");
    else if (service == SERVICE_GUARD || toggle)
        buffer_printf(out, "guarding reply: %s, toggle %d", state, toggle);
    else
        buffer_printf(out, "heartbeat: %s", state);
}

/* What the predefined identifiers make of a frame that no meter has labelled. */
static struct tag tag_by_identifier(const struct can_msg *msg)
{
    uint32_t function = msg->id & ~NODE_ID_MASK;
    if (msg->id == COB_NMT)
        return (struct tag){.service = SERVICE_NMT};
    if (msg->id == COB_SYNC && !msg->remote)
        return (struct tag){.service = SERVICE_SYNC};
    if (msg->id == function)
        return (struct tag){.service = SERVICE_NONE};
    if (function == COB_EMCY)
        return (struct tag){.service = SERVICE_EMCY};
    if (function == COB_SDO_REQUEST || function == COB_SDO_REPLY)
        return (struct tag){.service = SERVICE_SDO};
    if (function == COB_ERROR_CONTROL)
        return (struct tag){.service = msg->length > 1 ? SERVICE_GUARD : SERVICE_HEARTBEAT};
    /* TPDOs 1 to 4 are at 180h to 480h, with the RPDOs between them. */
    if (function >= COB_TPDO_1 && function < COB_SDO_REPLY && (function & 0x80))
        return (struct tag){.service = SERVICE_PDO, .number = (uint8_t)(function >> 8)};
    return (struct tag){.service = SERVICE_NONE};
}

void canopen_describe(const struct meter_config *config, const struct can_msg *msg, struct tag tag,
                      struct buffer *out)
{
    bool labelled = tag.service != SERVICE_NONE;
    if (!labelled)
        tag = tag_by_identifier(msg);

    switch (tag.service) {
    case SERVICE_NMT:
        describe_nmt(msg, out);
        return;
    case SERVICE_SYNC:
        buffer_add(out, msg->length > 1 ? "SYNC, malformed" : "SYNC");
        return;
    case SERVICE_EMCY:
        describe_emcy(msg, out);
        break;
    case SERVICE_PDO:
        describe_pdo(config, msg, tag.number, out);
        break;
    case SERVICE_SDO:
        describe_sdo(config, msg, tag, out);
        break;
    case SERVICE_GUARD:
    case SERVICE_HEARTBEAT:
    case SERVICE_BOOTUP:
        describe_error_control(msg, tag.service, out);
        break;
    default:
        buffer_add(out, "not a frame that the meters use");
        return;
    }
    if (!labelled)
        buffer_printf(out, " (node %u)", msg->id & NODE_ID_MASK);
}
