/* The faults that need to know how Modbus lays out its frames. */
#include <assert.h>
#include <string.h>

#include "sim/device/modbus/frame.h"
#include "sim/engine/faults/stages.h"

bool is_rtu(const struct device *device, const struct event *event)
{
    (void)device;
    return event->medium == MEDIUM_MODBUS_RTU;
}

bool is_tcp(const struct device *device, const struct event *event)
{
    (void)device;
    return event->medium == MEDIUM_MODBUS_TCP;
}

/* A master has one adapter, however many meters hear it. */
bool is_first_listener(const struct device *device, const struct event *event)
{
    return event->device == device;
}

static enum modbus_framing framing_of(const struct event *event)
{
    return event->medium == MEDIUM_MODBUS_TCP ? MODBUS_TCP : MODBUS_RTU;
}

/* These edits come before any that could break the frame. The PDU is copied to `pdu`. */
static struct modbus_frame unpack(const struct event *event, uint8_t pdu[MODBUS_PDU_MAX])
{
    struct modbus_frame frame = {.pdu = pdu};
    bool is_sound = modbus_frame_unpack(framing_of(event), event->bytes, event->length, &frame);
    assert(is_sound);
    if (is_sound)
        frame.pdu = memcpy(pdu, frame.pdu, frame.pdu_length);
    return frame;
}

static void pack(struct event *event, const struct modbus_frame *frame)
{
    event->length = modbus_frame_pack(framing_of(event), frame, event->bytes);
}

void edit_exception(struct event *event, const struct fault *fault, struct rng *rng)
{
    (void)rng;
    uint8_t pdu[MODBUS_PDU_MAX];
    struct modbus_frame frame = unpack(event, pdu);
    frame.pdu_length = modbus_exception_build(event->tag.number, (uint8_t)fault->spec.number, pdu);
    pack(event, &frame);
}

void edit_wrong_unit(struct event *event, const struct fault *fault, struct rng *rng)
{
    (void)fault;
    (void)rng;
    uint8_t pdu[MODBUS_PDU_MAX];
    struct modbus_frame frame = unpack(event, pdu);
    frame.unit++;
    pack(event, &frame);
}

void edit_wrong_transaction(struct event *event, const struct fault *fault, struct rng *rng)
{
    (void)rng;
    uint8_t pdu[MODBUS_PDU_MAX];
    struct modbus_frame frame = unpack(event, pdu);
    frame.transaction = (uint16_t)(frame.transaction + fault->spec.number);
    pack(event, &frame);
}

void edit_bad_crc(struct event *event, const struct fault *fault, struct rng *rng)
{
    (void)fault;
    (void)rng;
    event->bytes[event->length - 1] ^= 0xFF;
}

static void add_noise(struct event *event, size_t at, const struct fault_spec *noise)
{
    static_assert(FAULT_BYTES_MAX + MODBUS_CRC_SIZE + 2 * FAULT_NOISE_MAX <= EVENT_BYTES_MAX,
                  "the longest frame has room for noise at both ends");
    memmove(event->bytes + at + noise->length, event->bytes + at, event->length - at);
    memcpy(event->bytes + at, noise->bytes, noise->length);
    event->length += noise->length;
}

void edit_prefix(struct event *event, const struct fault *fault, struct rng *rng)
{
    (void)rng;
    add_noise(event, 0, &fault->spec);
}

void edit_suffix(struct event *event, const struct fault *fault, struct rng *rng)
{
    (void)rng;
    add_noise(event, event->length, &fault->spec);
}
