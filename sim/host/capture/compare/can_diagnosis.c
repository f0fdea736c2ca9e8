/* Names the way in which a CAN frame differs from the twin's. */
#include <math.h>

#include "sim/device/canopen/describe.h"
#include "sim/device/canopen/sdo_frame.h"
#include "sim/device/rawcan/frames.h"
#include "sim/host/capture/compare/comparison.h"

#define EMCY_HEAD 3
#define EMCY_RECOVERED_FROM_BUS_OFF 0x8140

static bool is_raw_value(const struct can_msg *msg)
{
    return msg->extended && !msg->remote && rawcan_function_of(msg) == RAWCAN_DATA;
}

/* How many bytes come before the readings. */
static size_t fixed_length(const struct event *frame)
{
    if (frame->tag.service == SERVICE_PDO || is_raw_value(&frame->can))
        return 0;
    if (frame->tag.service == SERVICE_SDO && sdo_holds_reading(&frame->can))
        return SDO_FRAME_LENGTH - SDO_EXPEDITED_MAX;
    return event_length(frame);
}

bool can_is_alike(const struct event *real, const struct event *simulated)
{
    return real->can.id == simulated->can.id && real->can.remote == simulated->can.remote &&
           real->can.length == simulated->can.length &&
           memcmp(real->can.data, simulated->can.data, fixed_length(simulated)) == 0;
}

enum assumption can_assumption_of(const struct event *frame)
{
    switch (frame->tag.service) {
    case SERVICE_SDO:
        return sdo_assumption_of(&frame->can);
    case SERVICE_PDO:
        return ASSUMED_TPDO_TRIGGERS;
    case SERVICE_EMCY:
        return ASSUMED_EMCY_CAUSES;
    case SERVICE_GUARD:
        return frame->can.length == CAN_MSG_DATA_MAX ? ASSUMED_GUARD_LENGTH : ASSUMED_NMT_STATES;
    case SERVICE_HEARTBEAT:
        return ASSUMED_NMT_STATES;
    case SERVICE_BOOTUP:
        return ASSUMED_BOOT_UP;
    default:
        return ASSUMED_RAW_REPLIES;
    }
}

static enum assumption assumption_of_length(const struct event *simulated)
{
    if (simulated->tag.service == SERVICE_SDO)
        return ASSUMED_SDO_FORMAT;
    if (simulated->tag.service == SERVICE_PDO)
        return ASSUMED_TPDO_LENGTH;
    return simulated->tag.service == SERVICE_EMCY ? ASSUMED_EMCY_BYTES
                                                  : can_assumption_of(simulated);
}

static void diagnose_state(const struct comparison *comparison, const struct exchange *exchange,
                           struct diagnosis *diagnosis)
{
    unsigned real = exchange->real->can.data[0] & ~GUARD_TOGGLE;
    unsigned simulated = exchange->simulated->can.data[0] & ~GUARD_TOGGLE;
    if (real == simulated) {
        diagnosis_set(diagnosis, ASSUMED_NMT_STATES, "wrong toggle");
        diagnosis_set_fault(diagnosis, "wrong-toggle");
        return;
    }
    diagnosis_set(diagnosis, ASSUMED_NMT_STATES, "state %u (%s) in place of %s", real,
                  nmt_state_name(real), nmt_state_name(simulated));
    diagnosis_set_fault(diagnosis, "wrong-state %u", real);
    if (real == comparison->known.state_before)
        diagnosis_set_remedy(diagnosis, "fault main ignore on nmt");
}

void can_diagnose(const struct comparison *comparison, const struct exchange *exchange,
                  struct diagnosis *diagnosis)
{
    const struct can_msg *real = &exchange->real->can;
    const struct can_msg *simulated = &exchange->simulated->can;
    enum service service = exchange->simulated->tag.service;
    if (real->length != simulated->length) {
        diagnose_length(diagnosis, assumption_of_length(exchange->simulated), real->length,
                        simulated->length);
        if (service == SERVICE_GUARD && real->length == 1)
            diagnosis_set_remedy(diagnosis, "profile = cia301");
    } else if (service == SERVICE_SDO) {
        sdo_diagnose(exchange, diagnosis);
    } else if ((service == SERVICE_GUARD || service == SERVICE_HEARTBEAT) &&
               real->data[0] != simulated->data[0]) {
        diagnose_state(comparison, exchange, diagnosis);
    } else {
        bool in_the_tail =
            memcmp(real->data, simulated->data, service == SERVICE_EMCY ? EMCY_HEAD : 0) == 0;
        diagnose_bytes(diagnosis,
                       in_the_tail ? assumption_of_length(exchange->simulated)
                                   : ASSUMED_EMCY_CAUSES,
                       exchange->real, exchange->simulated);
    }
}

static void diagnose_emcy(const struct can_msg *msg, struct diagnosis *diagnosis)
{
    uint16_t code = (uint16_t)load_le(msg->data, 2);
    diagnosis_set(diagnosis, ASSUMED_EMCY_CAUSES, "extra frame, %04Xh, %s", code,
                  canopen_emcy_meaning(code));
    if (code == EMCY_RECOVERED_FROM_BUS_OFF)
        diagnosis_set_remedy(diagnosis, "fault main bus-off for 1s");
    else
        diagnosis_set_remedy(
            diagnosis, "emcy main %04X %02X %02X%08X\n     or         `babble`, if it goes on",
            code, msg->data[2], msg->data[3], load_be(msg->data + 4, 4));
}

void can_diagnose_extra(const struct event *real, struct diagnosis *diagnosis)
{
    enum service service = real->tag.service;
    if (service == SERVICE_EMCY && real->can.length >= EMCY_HEAD) {
        diagnose_emcy(&real->can, diagnosis);
        return;
    }
    if (service == SERVICE_HEARTBEAT) {
        diagnosis_set(diagnosis, ASSUMED_NO_HEARTBEAT, "extra frame");
        diagnosis_set_remedy(diagnosis, "profile = cia301");
        return;
    }
    diagnosis_set(diagnosis,
                  service == SERVICE_PDO       ? ASSUMED_TPDO_TRIGGERS
                  : service == SERVICE_RAW_CAN ? ASSUMED_RAW_REPORTING
                                               : ASSUMED_ONE_REPLY,
                  "extra frame");
    struct buffer frame = {0};
    can_msg_format(&real->can, &frame);
    diagnosis_set_remedy(diagnosis, "fault main babble %s every 1s times 1", buffer_text(&frame));
    buffer_free(&frame);
}

static void judge_reading(struct comparison *comparison, const struct exchange *exchange,
                          float value, enum reading reading, unsigned channel)
{
    struct diagnosis diagnosis;
    if (diagnose_reading(&diagnosis, value, reading, channel))
        tally_add(&comparison->tally, &diagnosis, exchange);
    else
        comparison->tally.borne_out[ASSUMED_FLOAT_READINGS] += value != 0;
}

/* The manuals disagree on the order of TPDOs 9 to 12, so neither order is a difference. */
static void note_order(struct comparison *comparison, const struct od_entry *first,
                       const float values[2])
{
    bool swapped = first->reading == READING_KVA;
    if (fabsf(values[swapped]) > 1.01F * fabsf(values[!swapped]))
        tally_note(&comparison->tally,
                   "in TPDOs 9 to 12 kvar exceeds kVA, so they are the "
                   "other way round: swap_kvar_kva = %s",
                   swapped ? "no" : "yes");
}

static void judge_pdo(struct comparison *comparison, const struct exchange *exchange)
{
    const struct can_msg *msg = &exchange->real->can;
    struct od_entry mapped[OD_TPDO_MAPPED_MAX];
    size_t count =
        od_tpdo_payload(&comparison->meter->config, exchange->real->tag.number - 1U, mapped);
    if (msg->length != count * sizeof(float)) {
        struct diagnosis diagnosis;
        diagnose_length(&diagnosis, ASSUMED_TPDO_LENGTH, msg->length, count * sizeof(float));
        tally_add(&comparison->tally, &diagnosis, exchange);
        return;
    }
    comparison->tally.borne_out[ASSUMED_TPDO_LENGTH]++;
    float values[OD_TPDO_MAPPED_MAX] = {0};
    for (size_t i = 0; i < count; i++) {
        values[i] = float_from_bits(load_le(msg->data + i * sizeof(float), sizeof(float)));
        judge_reading(comparison, exchange, values[i], mapped[i].reading, mapped[i].channel);
    }
    if (count == 2 && (mapped[0].reading == READING_KVAR || mapped[0].reading == READING_KVA))
        note_order(comparison, &mapped[0], values);
}

void can_judge_payload(struct comparison *comparison, const struct exchange *exchange)
{
    const struct can_msg *msg = &exchange->real->can;
    enum service service = exchange->real->tag.service;
    struct od_entry entry;
    struct rawcan_value value;
    if (service == SERVICE_PDO) {
        judge_pdo(comparison, exchange);
    } else if (service == SERVICE_SDO && exchange->simulated) {
        comparison->tally.borne_out[ASSUMED_SDO_FORMAT]++;
        if (sdo_holds_reading(msg) &&
            od_find(&comparison->meter->config, sdo_index(msg), sdo_sub(msg), &entry) == OD_FOUND)
            judge_reading(comparison, exchange, float_from_bits(sdo_word(msg)), entry.reading,
                          entry.channel);
    } else if (service == SERVICE_EMCY && exchange->simulated) {
        comparison->tally.borne_out[ASSUMED_EMCY_BYTES]++;
    } else if (is_raw_value(msg) && rawcan_find_value(rawcan_value_id_of(msg), &value)) {
        for (size_t i = 0; i < value.count && (i + 1) * RAWCAN_READING_SIZE <= msg->length; i++)
            judge_reading(comparison, exchange,
                          rawcan_load_float(msg->data + i * RAWCAN_READING_SIZE), value.readings[i],
                          value.channel);
    }
}
