/* The faults that need to know how CANopen lays out its frames. */
#include "sim/engine/faults/canopen_faults.h"

#include "od/od.h"
#include "sim/device/canopen/sdo_frame.h"
#include "sim/engine/faults/stages.h"
#include "sim/engine/world/device.h"

static bool is_segment(const struct event *reply)
{
    unsigned command = sdo_command(&reply->can);
    return command == SDO_UPLOAD_SEGMENT_REPLY || command == SDO_DOWNLOAD_SEGMENT_REPLY;
}

bool is_answered_sdo(const struct device *device, const struct event *event)
{
    (void)device;
    return !event->can.remote && event->can.length >= SDO_FRAME_LENGTH &&
           sdo_command(&event->can) != SDO_ABORT;
}

bool has_toggle(const struct device *device, const struct event *event)
{
    (void)device;
    return event->tag.service != SERVICE_SDO || is_segment(event);
}

bool is_upload_reply(const struct device *device, const struct event *event)
{
    (void)device;
    return sdo_command(&event->can) == SDO_UPLOAD_REPLY;
}

bool names_object(const struct device *device, const struct event *event)
{
    (void)device;
    return !is_segment(event);
}

void edit_abort(struct event *event, const struct fault *fault, struct rng *rng)
{
    (void)rng;
    event->can =
        sdo_frame(event->can.id, SDO_ABORT, event->tag.index, event->tag.sub, fault->spec.number);
}

void edit_wrong_toggle(struct event *event, const struct fault *fault, struct rng *rng)
{
    (void)fault;
    (void)rng;
    event->can.data[0] ^= event->tag.service == SERVICE_SDO ? SDO_TOGGLE : GUARD_TOGGLE;
}

void edit_wrong_state(struct event *event, const struct fault *fault, struct rng *rng)
{
    (void)rng;
    event->can.data[0] = (uint8_t)((event->can.data[0] & GUARD_TOGGLE) | fault->spec.number);
}

void edit_wrong_size(struct event *event, const struct fault *fault, struct rng *rng)
{
    (void)rng;
    uint8_t *data = event->can.data;
    uint32_t size = fault->spec.number;
    if (data[0] & SDO_EXPEDITED) {
        /* Its two bits can only say 1 to 4. */
        size = size < 1 ? 1 : size > SDO_EXPEDITED_MAX ? SDO_EXPEDITED_MAX : size;
        data[0] = (uint8_t)(SDO_UPLOAD_REPLY | sdo_expedited_bits(size));
    } else {
        store_le(data + 4, 4, size);
    }
}

void edit_no_size(struct event *event, const struct fault *fault, struct rng *rng)
{
    (void)fault;
    (void)rng;
    uint8_t *data = event->can.data;
    data[0] = SDO_UPLOAD_REPLY | (data[0] & SDO_EXPEDITED);
    if (!(data[0] & SDO_EXPEDITED))
        store_le(data + 4, 4, 0);
}

void edit_wrong_index(struct event *event, const struct fault *fault, struct rng *rng)
{
    (void)fault;
    (void)rng;
    store_le(event->can.data + 1, 2, sdo_index(&event->can) + 1U);
}

void canopen_faults_refuse(struct device *device, const struct fault_decision *decision,
                           const struct event *request, time_ns own_now)
{
    const struct tag tag = request->tag;
    uint32_t code = decision->refusal->spec.number;
    /* Hearing the abort as if from its client, the server ends a transfer that is under way. */
    const struct can_msg abort = sdo_frame(request->can.id, SDO_ABORT, tag.index, tag.sub, code);
    canopen_receive(device->canopen, &abort, own_now);

    /* The server was not asked, so this stands for its reply: the same object, and other data. */
    const struct event reply = {.origin = ORIGIN_METER,
                                .device = device,
                                .tag = tag,
                                .can = sdo_frame(COB_SDO_REPLY + device->meter.address,
                                                 SDO_UPLOAD_REPLY, tag.index, tag.sub, ~code)};
    pipeline_refuse(device, decision, &reply);
}
