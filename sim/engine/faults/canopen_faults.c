#include "sim/engine/faults/canopen_faults.h"

#include "od/od.h"
#include "sim/device/canopen/sdo_frame.h"
#include "sim/engine/world/device.h"

static void damage_upload_reply(struct device *device, struct event *event)
{
    uint8_t *data = event->can.data;
    bool expedited = data[0] & SDO_EXPEDITED;
    const struct fault_spec *fault = faults_fire(device, FAULT_WRONG_SIZE, event);
    if (fault && expedited) {
        /* Its two bits can only say 1 to 4. */
        uint32_t size = fault->number < 1 ? 1 : fault->number > 4 ? 4 : fault->number;
        data[0] = (uint8_t)(SDO_UPLOAD_REPLY | sdo_expedited_bits(size));
    } else if (fault) {
        store_le(data + 4, 4, fault->number);
    }
    if (faults_fire(device, FAULT_NO_SIZE, event)) {
        data[0] = SDO_UPLOAD_REPLY | (expedited ? SDO_EXPEDITED : 0);
        if (!expedited)
            store_le(data + 4, 4, 0);
    }
}

static void damage_sdo(struct device *device, struct event *event)
{
    uint8_t *data = event->can.data;
    unsigned command = sdo_command(&event->can);
    if (command == SDO_UPLOAD_SEGMENT_REPLY || command == SDO_DOWNLOAD_SEGMENT_REPLY) {
        if (faults_fire(device, FAULT_WRONG_TOGGLE, event))
            data[0] ^= SDO_TOGGLE;
        return;
    }
    if (command == SDO_UPLOAD_REPLY)
        damage_upload_reply(device, event);
    if (faults_fire(device, FAULT_WRONG_INDEX, event))
        store_le(data + 1, 2, sdo_index(&event->can) + 1U);
}

void canopen_faults_damage(struct device *device, struct event *event)
{
    uint8_t *data = event->can.data;
    if (event->tag.service == SERVICE_SDO) {
        damage_sdo(device, event);
        return;
    }
    if (faults_fire(device, FAULT_WRONG_TOGGLE, event))
        data[0] ^= GUARD_TOGGLE;
    const struct fault_spec *fault = faults_fire(device, FAULT_WRONG_STATE, event);
    if (fault)
        data[0] = (uint8_t)((data[0] & GUARD_TOGGLE) | fault->number);
}

bool canopen_faults_abort(struct device *device, struct event *request, time_ns own_now)
{
    /* The meter would not answer these either. */
    if (request->tag.service != SERVICE_SDO || request->can.remote ||
        request->can.length < SDO_FRAME_LENGTH || sdo_command(&request->can) == SDO_ABORT)
        return false;
    const struct fault_spec *fault = faults_fire(device, FAULT_ABORT, request);
    if (!fault)
        return false;

    struct event reply = {.origin = ORIGIN_METER,
                          .device = device,
                          .tag = request->tag,
                          .faults = FAULT_BIT(FAULT_ABORT),
                          .can = sdo_frame(request->can.id, SDO_ABORT, request->tag.index,
                                           request->tag.sub, fault->number)};

    /* Hearing the abort as if from its client, the server ends a transfer that is under way. */
    canopen_receive(device->canopen, &reply.can, own_now);
    reply.can.id = COB_SDO_REPLY + device->meter.address;
    outbox_send(device, &reply);
    return true;
}
