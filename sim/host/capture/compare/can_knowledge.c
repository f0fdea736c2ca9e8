/* What the capture has shown of a CAN meter's state, and what is excused for want of that. */
#include <stdio.h>

#include "od/text.h"
#include "sim/device/canopen/sdo_frame.h"
#include "sim/device/rawcan/frames.h"
#include "sim/host/capture/compare/comparison.h"

static bool is_known(const struct knowledge *known, enum od_field field, unsigned tpdo)
{
    return known->entries[field] >> tpdo & 1;
}

static void set_known(struct knowledge *known, const struct od_entry *entry, bool is)
{
    known->entries[entry->field] &= ~(1U << entry->tpdo);
    known->entries[entry->field] |= (uint32_t)is << entry->tpdo;
}

static bool entry_of(const struct comparison *comparison, struct tag tag, struct od_entry *entry)
{
    return tag.service == SERVICE_SDO &&
           od_find(&comparison->meter->config, tag.index, tag.sub, entry) == OD_FOUND;
}

static bool is_setting(enum od_field field)
{
    return (field >= OD_SYNC_COB_ID && field <= OD_MAINS) || field == OD_RELAYS;
}

static void enter(struct knowledge *known, enum nmt_state state)
{
    if (state != known->state)
        known->state_before = known->state;
    known->state = state;
}

/* A PM-311x starts with what 1010h has saved, perhaps long before the capture. */
void knowledge_take_boot_up(struct comparison *comparison)
{
    struct knowledge *known = &comparison->known;
    known->booted = known->toggle = known->transfer = known->errors = true;
    enter(known, NMT_PRE_OPERATIONAL);
    bool saves = comparison->meter->config.model->family == FAMILY_311X;
    for (enum od_field field = OD_SYNC_COB_ID; field <= OD_TPDO_EVENT_TIMER; field++)
        known->entries[field] = saves ? 0 : UINT32_MAX;
}

static void take_nmt(struct comparison *comparison, const struct can_msg *msg)
{
    if (msg->remote || (msg->length != 2 && msg->length != CAN_MSG_DATA_MAX))
        return;
    if (msg->data[0] == NMT_START)
        enter(&comparison->known, NMT_OPERATIONAL);
    else if (msg->data[0] == NMT_STOP)
        enter(&comparison->known, NMT_STOPPED);
    else if (msg->data[0] == NMT_ENTER_PRE_OPERATIONAL)
        enter(&comparison->known, NMT_PRE_OPERATIONAL);
    else if (msg->data[0] == NMT_RESET_NODE || msg->data[0] == NMT_RESET_COMMUNICATION)
        knowledge_take_boot_up(comparison);
}

void knowledge_take_request(struct comparison *comparison, const struct event *request)
{
    struct knowledge *known = &comparison->known;
    const struct can_msg *msg = &request->can;
    struct od_entry entry;
    if (request->tag.service == SERVICE_NMT)
        take_nmt(comparison, msg);
    if (request->tag.service != SERVICE_SDO)
        return;
    known->transfer |= sdo_command(msg) == SDO_UPLOAD || sdo_command(msg) == SDO_DOWNLOAD;
    if (sdo_command(msg) != SDO_DOWNLOAD || !entry_of(comparison, request->tag, &entry))
        return;
    /* The real TPDO may be invalid, and so free to take any identifier. */
    if (entry.field == OD_TPDO_COB_ID && !is_known(known, entry.field, entry.tpdo)) {
        const struct can_msg invalidate = sdo_frame(msg->id, SDO_DOWNLOAD | sdo_expedited_bits(4),
                                                    entry.index, entry.sub, OD_COB_ID_INVALID);
        twin_nudge(&comparison->twin, &invalidate);
    }
}

static bool is_reporting(const struct can_msg *msg)
{
    return msg->extended && rawcan_function_of(msg) == RAWCAN_REPORTING;
}

/* A timer or a count of SYNCs that was running before the capture has a phase of its own. */
static bool has_phase(const struct od_entry *entry, uint32_t value)
{
    return entry->field == OD_TPDO_TYPE ? value > 1 && value <= 240
                                        : value != 0 && (entry->field == OD_TPDO_EVENT_TIMER ||
                                                         entry->field == OD_HEARTBEAT_TIME);
}

void knowledge_take_reply(struct comparison *comparison, const struct exchange *exchange,
                          bool alike)
{
    const struct can_msg *real = &exchange->real->can;
    struct od_entry entry;
    if (is_reporting(real))
        comparison->known.reporting |= alike;
    if (exchange->simulated->tag.service != SERVICE_SDO)
        return;
    if (!alike && sdo_command(real) == SDO_ABORT) {
        const struct can_msg abort = sdo_frame(exchange->request->can.id, SDO_ABORT, 0, 0, 0);
        twin_nudge(&comparison->twin, &abort);
    }
    if (!entry_of(comparison, exchange->simulated->tag, &entry))
        return;
    if (sdo_command(&exchange->request->can) == SDO_DOWNLOAD) {
        if (!alike || sdo_command(real) != SDO_ABORT)
            set_known(&comparison->known, &entry,
                      sdo_command(real) == SDO_DOWNLOAD_REPLY &&
                          sdo_command(&exchange->simulated->can) == SDO_DOWNLOAD_REPLY);
    } else if (alike && sdo_command(real) == SDO_UPLOAD_REPLY &&
               !has_phase(&entry, sdo_word(real))) {
        set_known(&comparison->known, &entry, true);
    }
}

bool knowledge_adopt_state(struct comparison *comparison, const struct event *real)
{
    struct knowledge *known = &comparison->known;
    enum service service = real->tag.service;
    unsigned state = service == SERVICE_PDO ? NMT_OPERATIONAL : real->can.data[0] & ~GUARD_TOGGLE;
    if (known->state ||
        (service != SERVICE_PDO && service != SERVICE_GUARD && service != SERVICE_HEARTBEAT) ||
        (state != NMT_OPERATIONAL && state != NMT_STOPPED && state != NMT_PRE_OPERATIONAL))
        return false;
    known->state = state;
    known->entries[OD_TPDO_EVENT_TIMER] = 0; /* they have been running, and the twin's have not */
    if (state == NMT_STOPPED)
        for (size_t i = 0; i < comparison->debts.count; i++)
            comparison->debts.list[i].excused = true;
    if (state != NMT_PRE_OPERATIONAL)
        twin_nudge(&comparison->twin,
                   &(struct can_msg){.id = COB_NMT,
                                     .length = 2,
                                     .data = {state == NMT_STOPPED ? NMT_STOP : NMT_START}});
    return service != SERVICE_HEARTBEAT;
}

static void note_setting(struct comparison *comparison, const struct od_entry *entry,
                         const struct can_msg *real)
{
    struct buffer text = {0};
    od_add_name(entry, &text);
    buffer_add(&text, " = ");
    od_add_value(entry, load_le(real->data + 4, entry->size), &text);
    tally_note(&comparison->tally, "set before the capture: %04Xh:%X %s", entry->index, entry->sub,
               buffer_text(&text));
    buffer_free(&text);
}

static bool excuses_sdo(struct comparison *comparison, const struct exchange *exchange)
{
    const struct knowledge *known = &comparison->known;
    const struct can_msg *real = &exchange->real->can;
    const struct can_msg *simulated = &exchange->simulated->can;
    struct od_entry entry;
    if (!known->transfer)
        return exchange->request && (sdo_command(&exchange->request->can) == SDO_UPLOAD_SEGMENT ||
                                     sdo_command(&exchange->request->can) == SDO_DOWNLOAD_SEGMENT);
    if (real->length != SDO_FRAME_LENGTH || memcmp(real->data + 1, simulated->data + 1, 3) != 0 ||
        !entry_of(comparison, exchange->simulated->tag, &entry))
        return false;
    bool same_form = real->data[0] == simulated->data[0];
    if (entry.field >= OD_ERROR_REGISTER && entry.field <= OD_ERROR_HISTORY)
        return !known->errors && (entry.field == OD_ERROR_HISTORY
                                      ? sdo_command(real) == SDO_UPLOAD_REPLY
                                      : same_form && sdo_command(real) == SDO_UPLOAD_REPLY);
    if (!is_setting(entry.field) || is_known(known, entry.field, entry.tpdo))
        return false;
    if (entry.field == OD_TPDO_COB_ID && sdo_command(simulated) == SDO_DOWNLOAD_REPLY)
        return sdo_command(real) == SDO_ABORT && sdo_word(real) == SDO_ABORT_VALUE;
    if (!same_form || sdo_command(real) != SDO_UPLOAD_REPLY)
        return false;
    note_setting(comparison, &entry, real);
    return true;
}

bool knowledge_excuses_bytes(struct comparison *comparison, const struct exchange *exchange)
{
    const struct can_msg *real = &exchange->real->can;
    if (exchange->simulated->tag.service == SERVICE_SDO)
        return excuses_sdo(comparison, exchange);
    return is_reporting(real) && !comparison->known.reporting && !real->remote &&
           real->length == exchange->simulated->can.length;
}

static bool knows_trigger(const struct knowledge *known, unsigned tpdo)
{
    return is_known(known, OD_TPDO_TYPE, tpdo) && is_known(known, OD_TPDO_COB_ID, tpdo) &&
           (known->booted || is_known(known, OD_SYNC_COB_ID, 0));
}

bool knowledge_excuses_extra(const struct comparison *comparison, const struct event *real)
{
    const struct knowledge *known = &comparison->known;
    unsigned tpdo = real->tag.number - 1U;
    uint32_t code = load_le(real->can.data, 2);
    switch (real->tag.service) {
    case SERVICE_PDO:
        return (!known->state || known->state == NMT_OPERATIONAL) &&
               !(knows_trigger(known, tpdo) && is_known(known, OD_TPDO_EVENT_TIMER, tpdo));
    case SERVICE_HEARTBEAT:
        return comparison->meter->config.profile == PROFILE_CIA301 &&
               (comparison->untimed || !is_known(known, OD_HEARTBEAT_TIME, 0));
    case SERVICE_EMCY:
        return (code == 0x8130 || code == 0) && load_le(real->can.data + 3, 4) == 0 &&
               (comparison->untimed || !known->booted || !is_known(known, OD_GUARD_TIME, 0) ||
                !is_known(known, OD_LIFE_TIME_FACTOR, 0));
    case SERVICE_SDO:
        return sdo_word(&real->can) == SDO_ABORT_TIMEOUT &&
               (comparison->untimed || !known->transfer);
    case SERVICE_RAW_CAN:
        return !known->reporting;
    default:
        return false;
    }
}

bool knowledge_excuses_missing(const struct comparison *comparison, const struct event *simulated)
{
    const struct knowledge *known = &comparison->known;
    if (simulated->tag.service == SERVICE_GUARD)
        return comparison->meter->config.profile == PROFILE_CIA301 &&
               !is_known(known, OD_HEARTBEAT_TIME, 0) && !known->booted;
    return simulated->tag.service == SERVICE_PDO && !known->booted &&
           !knows_trigger(known, simulated->tag.number - 1U);
}

/* A text of another length would change every frame of its transfer, so the twin is given it. */
void knowledge_take_identity(struct comparison *comparison)
{
    static const char *const keys[IDENTITY_TEXTS] = {"device_name", "hardware_version",
                                                     "software_version"};
    const struct found_meter *meter = comparison->meter;
    const char *const ours[IDENTITY_TEXTS] = {
        meter->config.device_name, meter->config.hardware_version, meter->config.software_version};
    for (size_t i = 0; i < IDENTITY_TEXTS; i++) {
        const struct identity_text *real = &meter->texts[i];
        if (!real->seen || strcmp(real->text, ours[i]) == 0)
            continue;
        struct diagnosis diagnosis;
        diagnosis_set(&diagnosis, ASSUMED_IDENTITY, "%04zXh is \"%.60s\" in place of \"%.60s\"",
                      IDENTITY_TEXT_FIRST + i, real->text, ours[i]);
        diagnosis_set_remedy(&diagnosis, "%s = %s", keys[i], real->text);
        const struct event request = {.time = real->time,
                                      .tag = {.service = SERVICE_SDO},
                                      .can = sdo_frame((uint32_t)COB_SDO_REQUEST + meter->address,
                                                       SDO_UPLOAD,
                                                       (uint16_t)(IDENTITY_TEXT_FIRST + i), 0, 0)};
        tally_add(&comparison->tally, &diagnosis,
                  &(struct exchange){.request = &request, .place = real->place});
        char step[sizeof diagnosis.remedy + 16];
        snprintf(step, sizeof step, "set main %s", diagnosis.remedy);
        pmsim_step(comparison->twin.sim, step);
    }
}
