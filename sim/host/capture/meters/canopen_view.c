#include "sim/host/capture/meters/canopen_view.h"

#include "sim/device/canopen/canopen.h"
#include "sim/device/canopen/sdo_frame.h"

#define PREDEFINED_TPDOS 4
#define PREDEFINED_TPDO_STEP 0x100U
#define TPDO_PARAMETERS 0x1800

static uint32_t predefined_tpdo(const struct canopen_view *view, unsigned number)
{
    return COB_TPDO_1 + PREDEFINED_TPDO_STEP * number + view->meter->address;
}

static struct cob_ids factory_ids(const struct canopen_view *view)
{
    struct cob_ids ids = {COB_SYNC, (uint32_t)COB_EMCY + view->meter->address, {0}};
    for (unsigned i = 0; i < OD_TPDO_COUNT; i++)
        ids.tpdos[i] = i < PREDEFINED_TPDOS ? predefined_tpdo(view, i) : OD_COB_ID_INVALID;
    return ids;
}

void canopen_view_init(struct canopen_view *view, const struct found_meter *meter)
{
    *view = (struct canopen_view){.meter = meter};
    view->ids = view->after_reset = view->before_write = factory_ids(view);
}

static bool is_in_use(uint32_t cob_id, uint32_t id)
{
    return (cob_id & ~OD_COB_ID_NO_REMOTE) == id;
}

/* A predefined identifier stays the meter's when its TPDO has left it: nothing should be there. */
static struct tag tpdo_on(const struct canopen_view *view, uint32_t id)
{
    for (unsigned i = 0; i < OD_TPDO_COUNT; i++)
        if (is_in_use(view->ids.tpdos[i], id))
            return (struct tag){.service = SERVICE_PDO, .number = (uint8_t)(i + 1)};
    for (unsigned i = 0; i < PREDEFINED_TPDOS; i++)
        if (predefined_tpdo(view, i) == id)
            return (struct tag){.service = SERVICE_PDO, .number = (uint8_t)(i + 1)};
    return (struct tag){.service = SERVICE_NONE};
}

static enum service error_control_service(const struct canopen_view *view,
                                          const struct can_msg *msg)
{
    if (msg->length > 0 && msg->data[0] == 0)
        return SERVICE_BOOTUP;
    bool guarding = view->guarding_asked || msg->length > 1 || (msg->data[0] & GUARD_TOGGLE);
    return guarding ? SERVICE_GUARD : SERVICE_HEARTBEAT;
}

struct tag canopen_view_as_sent(const struct canopen_view *view, const struct can_msg *msg)
{
    uint32_t node_id = view->meter->address;
    if (msg->extended || msg->remote || msg->error || msg->id == COB_NMT ||
        msg->id == COB_SDO_REQUEST + node_id)
        return (struct tag){.service = SERVICE_NONE};
    if (msg->id == COB_SDO_REPLY + node_id)
        return (struct tag){SERVICE_SDO, .index = view->transfer.index, .sub = view->transfer.sub};
    if (msg->id == COB_ERROR_CONTROL + node_id)
        return (struct tag){.service = error_control_service(view, msg)};
    if (is_in_use(view->ids.emcy, msg->id) || msg->id == COB_EMCY + node_id)
        return (struct tag){.service = SERVICE_EMCY};
    return tpdo_on(view, msg->id);
}

/* Takes the value of an expedited frame, if it is of a COB-ID. */
static void note_value(struct canopen_view *view, const struct can_msg *msg)
{
    unsigned index = sdo_index(msg);
    if (!(msg->data[0] & SDO_EXPEDITED) || msg->length != SDO_FRAME_LENGTH)
        return;
    if (index == 0x1005 && sdo_sub(msg) == 0)
        view->ids.sync = sdo_word(msg);
    else if (index == 0x1014 && sdo_sub(msg) == 0)
        view->ids.emcy = sdo_word(msg);
    else if (index >= TPDO_PARAMETERS && index < TPDO_PARAMETERS + OD_TPDO_COUNT &&
             sdo_sub(msg) == 1)
        view->ids.tpdos[index - TPDO_PARAMETERS] = sdo_word(msg);
}

static void note_sdo_reply(struct canopen_view *view, const struct can_msg *msg)
{
    uint16_t index = sdo_index(msg);
    if (index != view->transfer.index || sdo_sub(msg) != view->transfer.sub)
        return;
    if (sdo_command(msg) == SDO_ABORT)
        view->ids = view->before_write;
    else if (sdo_command(msg) == SDO_UPLOAD_REPLY)
        note_value(view, msg);
    else if (sdo_command(msg) == SDO_DOWNLOAD_REPLY && index == 0x1010)
        view->after_reset = view->ids;
    else if (sdo_command(msg) == SDO_DOWNLOAD_REPLY && index == 0x1011)
        view->after_reset = factory_ids(view);
    view->before_write = view->ids;
}

void canopen_view_note_sent(struct canopen_view *view, const struct can_msg *msg, struct tag tag)
{
    if (tag.service == SERVICE_SDO)
        note_sdo_reply(view, msg);
    else if (tag.service == SERVICE_BOOTUP)
        view->ids = view->before_write = view->after_reset;
    else if (tag.service == SERVICE_GUARD)
        view->guarding_asked = false;
}

static struct tag hear_sdo(struct canopen_view *view, const struct can_msg *msg)
{
    unsigned command = sdo_command(msg);
    view->transfer.service = SERVICE_SDO;
    if (msg->remote || command == SDO_UPLOAD_SEGMENT || command == SDO_DOWNLOAD_SEGMENT)
        return view->transfer;
    view->transfer.index = sdo_index(msg);
    view->transfer.sub = sdo_sub(msg);
    view->before_write = view->ids;
    if (command == SDO_DOWNLOAD)
        note_value(view, msg);
    return view->transfer;
}

struct tag canopen_view_hear(struct canopen_view *view, const struct can_msg *msg)
{
    const struct tag nothing = {.service = SERVICE_NONE};
    uint32_t node_id = view->meter->address;
    if (msg->extended)
        return nothing;
    if (msg->id == COB_NMT)
        return msg->data[1] == 0 || msg->data[1] == node_id ? (struct tag){.service = SERVICE_NMT}
                                                            : nothing;
    if (msg->id == COB_SDO_REQUEST + node_id)
        return hear_sdo(view, msg);
    if (!msg->remote)
        return msg->id == (view->ids.sync & CAN_MSG_STANDARD_ID_MAX)
                   ? (struct tag){.service = SERVICE_SYNC}
                   : nothing;
    if (msg->id != COB_ERROR_CONTROL + node_id)
        return tpdo_on(view, msg->id);
    view->guarding_asked = true;
    return (struct tag){.service = SERVICE_GUARD};
}
