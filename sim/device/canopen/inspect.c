#include "sim/device/canopen/inspect.h"

#include "od/text.h"
#include "sim/device/canopen/node.h"

bool canopen_add_value(const struct canopen *node, const struct od_entry *entry, struct buffer *out)
{
    if (entry->type == OD_STRING) {
        buffer_add(out, entry->text);
        return true;
    }
    uint32_t value;
    if (object_read(node, entry, &value) != SDO_OK)
        return false;
    od_add_value(entry, value, out);
    return true;
}

struct tpdo_status canopen_tpdo_status(const struct canopen *node, unsigned tpdo)
{
    const struct tpdo *state = &node->tpdos[tpdo];
    bool valid = cob_is_valid(state->cob_id);
    return (struct tpdo_status){
        .id = cob_identifier(state->cob_id),
        .valid = valid,
        .active = valid && node->meter->powered && node->state == NMT_OPERATIONAL,
        .remote_allowed = !(state->cob_id & OD_COB_ID_NO_REMOTE),
        .type = (uint8_t)state->type,
        .inhibit_100us = (uint16_t)state->inhibit_100us,
        .event_ms = (uint16_t)state->event_ms,
        .sent = state->sent,
    };
}
