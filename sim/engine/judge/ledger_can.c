/* The readings in a meter's CAN frame, as a correct master would make them out. */
#include "sim/device/canopen/inspect.h"
#include "sim/device/canopen/sdo_frame.h"
#include "sim/device/rawcan/frames.h"
#include "sim/engine/judge/ledger.h"

#define FLOAT_SIZE 4

static void add_float(struct ledger *ledger, struct reading_place place, float value)
{
    ledger_add(ledger, place, (struct sent_value){.value = value, .bits = float_to_bits(value)});
}

static void add_entry(struct ledger *ledger, const struct device *device,
                      const struct od_entry *entry, const uint8_t *bytes)
{
    add_float(ledger, (struct reading_place){device->index, entry->channel, entry->reading},
              float_from_bits(load_le(bytes, FLOAT_SIZE)));
}

static struct tag object_named_by(const struct can_msg *frame)
{
    return (struct tag){.index = sdo_index(frame), .sub = sdo_sub(frame)};
}

static enum diagnosis flaw_of_sdo(const struct can_msg *frame, struct tag tag)
{
    if (frame->length < SDO_FRAME_LENGTH)
        return DIAGNOSIS_SHORT_FRAME;
    if (sdo_command(frame) == SDO_ABORT)
        return DIAGNOSIS_ABORT;
    if (sdo_command(frame) == SDO_UPLOAD_REPLY &&
        (sdo_index(frame) != tag.index || sdo_sub(frame) != tag.sub))
        return DIAGNOSIS_WRONG_OBJECT;
    return DIAGNOSIS_NONE;
}

static bool see_sdo(struct ledger *ledger, const struct device *device, const struct event *event,
                    struct tag tag)
{
    const struct can_msg *frame = &event->can;
    enum diagnosis flaw = flaw_of_sdo(frame, tag);
    struct od_entry entry;
    if (flaw == DIAGNOSIS_NONE) {
        if (od_find(&device->meter.config, tag.index, tag.sub, &entry) != OD_FOUND ||
            entry.field != OD_READING)
            return false;
        if (sdo_command(frame) != SDO_UPLOAD_REPLY || !(frame->data[0] & SDO_EXPEDITED))
            flaw = DIAGNOSIS_MALFORMED;
        else if (frame->data[0] & SDO_SIZED && sdo_expedited_size(frame) != FLOAT_SIZE)
            flaw = DIAGNOSIS_WRONG_SIZE;
    }
    if (flaw == DIAGNOSIS_NONE)
        add_entry(ledger, device, &entry, frame->data + 4);
    else
        ledger_add_suspect(ledger, device->index, event, flaw);
    return flaw == DIAGNOSIS_NONE;
}

/* How many of its `count` floats a frame holds whole. */
static size_t count_whole(struct ledger *ledger, const struct device *device,
                          const struct event *event, size_t count)
{
    size_t whole = event->can.length / FLOAT_SIZE;
    if (whole >= count)
        return count;
    ledger_add_suspect(ledger, device->index, event, DIAGNOSIS_SHORT_FRAME);
    return whole;
}

static bool see_pdo(struct ledger *ledger, const struct device *device, const struct event *event,
                    unsigned tpdo)
{
    struct od_entry mapped[OD_TPDO_MAPPED_MAX];
    size_t count =
        count_whole(ledger, device, event, od_tpdo_payload(&device->meter.config, tpdo, mapped));
    for (size_t i = 0; i < count; i++)
        add_entry(ledger, device, &mapped[i], event->can.data + FLOAT_SIZE * i);
    return count > 0;
}

static bool see_raw(struct ledger *ledger, const struct device *device, const struct event *event)
{
    struct rawcan_value value;
    if (rawcan_function_of(&event->can) != RAWCAN_DATA ||
        !rawcan_find_value(rawcan_value_id_of(&event->can), &value))
        return false;
    size_t count = count_whole(ledger, device, event, value.count);
    for (size_t i = 0; i < count; i++)
        add_float(ledger, (struct reading_place){device->index, value.channel, value.readings[i]},
                  rawcan_load_float(event->can.data + FLOAT_SIZE * i));
    return count > 0;
}

/* No master can tell a babbled frame from that of the meter whose identifier it has. */
static void see_babble_as_from(struct ledger *ledger, const struct device *device,
                               const struct event *event)
{
    const struct can_msg *frame = &event->can;
    if (frame->extended && device->rawcan && rawcan_address_of(frame) == device->meter.address)
        see_raw(ledger, device, event);
    if (frame->extended || !device->canopen)
        return;
    if (frame->id == (uint32_t)COB_SDO_REPLY + device->meter.address)
        see_sdo(ledger, device, event, object_named_by(frame));
    for (unsigned tpdo = 0; tpdo < CANOPEN_TPDO_COUNT; tpdo++) {
        struct tpdo_status status = canopen_tpdo_status(device->canopen, tpdo);
        if (status.valid && status.id == frame->id)
            see_pdo(ledger, device, event, tpdo);
    }
}

bool ledger_see_can(struct ledger *ledger, const struct event *event)
{
    if (event->can.remote || event->can.error)
        return false;
    switch (event->tag.service) {
    case SERVICE_SDO:
        /* A master that awaits the object which a reply names cannot know that it is another's. */
        if (flaw_of_sdo(&event->can, event->tag) == DIAGNOSIS_WRONG_OBJECT)
            see_sdo(ledger, event->device, event, object_named_by(&event->can));
        return see_sdo(ledger, event->device, event, event->tag);
    case SERVICE_PDO:
        return see_pdo(ledger, event->device, event, event->tag.number - 1U);
    case SERVICE_RAW_CAN:
        return see_raw(ledger, event->device, event);
    case SERVICE_NONE:
        for (size_t i = 0; i < ledger->world->device_count; i++)
            see_babble_as_from(ledger, ledger->world->devices[i], event);
        return false;
    default:
        return false;
    }
}
