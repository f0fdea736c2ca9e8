#include "sim/host/capture/meters/survey.h"

#include "od/od.h"
#include "sim/device/canopen/sdo_frame.h"
#include "sim/device/modbus/frame.h"
#include "sim/device/rawcan/frames.h"
#include "sim/device/rawcan/rawcan.h"

#define REGISTER_MODEL 0x0202
#define NOISE_MAX 4

/* The ranges of the maps, and whose they are. */
static const struct known_range {
    enum modbus_table table;
    uint16_t first, last;
    int votes_311x;
} known_ranges[] = {
    {MODBUS_INPUTS, 0x1148, 0x114F, 1},  {MODBUS_INPUTS, 0x1100, 0x1147, 0},
    {MODBUS_INPUTS, 0x1200, 0x1243, 0},  {MODBUS_INPUTS, 0x1300, 0x1343, 1},
    {MODBUS_INPUTS, 0x0200, 0x0204, 1},  {MODBUS_HOLDING, 0x1000, 0x1002, -1},
    {MODBUS_HOLDING, 0x1003, 0x1004, 0}, {MODBUS_HOLDING, 0x100B, 0x100D, 1},
    {MODBUS_COILS, 0x1000, 0x1011, 1},
};

/* NULL if there is no more room. */
static struct node *node_at(struct survey *survey, const char *wire, enum model_interface interface,
                            unsigned address)
{
    for (struct node *node = survey->nodes; node < survey->nodes + survey->count; node++)
        if (node->address == address && node->interface == interface &&
            strcmp(node->wire, wire) == 0)
            return node;
    if (survey->count == SURVEY_NODES_MAX)
        return NULL;
    struct node *node = &survey->nodes[survey->count++];
    memcpy(node->wire, wire, sizeof node->wire);
    node->interface = interface;
    node->address = (uint8_t)address;
    return node;
}

static void survey_raw_can(struct survey *survey, const struct captured *captured)
{
    const struct can_msg *msg = &captured->event.can;
    struct rawcan_value value;
    unsigned function = rawcan_function_of(msg);
    bool is_value = rawcan_find_value(rawcan_value_id_of(msg), &value);
    bool is_command = function == RAWCAN_REPORTING || function == RAWCAN_FIRMWARE;
    bool answers =
        is_command ? rawcan_value_id_of(msg) == RAWCAN_ANSWER : function == RAWCAN_DATA && is_value;
    bool asks = is_command ? rawcan_value_id_of(msg) == RAWCAN_COMMAND
                           : function == RAWCAN_POLL && is_value;
    if (!answers && !asks)
        return;
    struct node *node = node_at(survey, captured->wire, INTERFACE_RAW_CAN, rawcan_address_of(msg));
    if (!node)
        return;
    node->heard |= answers;
    node_raise(node, answers ? EVIDENCE_PROOF : EVIDENCE_ASKED);
}

/* The range in which a request ends. */
static const struct known_range *range_of(struct tag tag)
{
    const struct modbus_function *function = modbus_function_find(tag.number);
    unsigned last = tag.index + tag.count - 1U;
    for (size_t i = 0; function && i < COUNT_OF(known_ranges); i++)
        if (known_ranges[i].table == function->table && last >= known_ranges[i].first &&
            last <= known_ranges[i].last)
            return &known_ranges[i];
    return NULL;
}

static void survey_modbus_reply(struct node *node, const struct modbus_frame *reply)
{
    struct tag asked = node->asked;
    const struct known_range *range = range_of(asked);
    node->heard = true;
    if (!range || reply->pdu[0] != asked.number)
        return;
    node_raise(node, EVIDENCE_PROOF);
    if (range->votes_311x != 0 && node->votes_311x * range->votes_311x < INT16_MAX)
        node->votes_311x += range->votes_311x;
    size_t at = 2 + 2 * (size_t)(REGISTER_MODEL - asked.index);
    if (range->table == MODBUS_INPUTS && asked.index <= REGISTER_MODEL &&
        at + 2 <= reply->pdu_length)
        node->number = load_be(reply->pdu + at, 2);
}

/* Noise around a TCP frame does not spoil what it says. */
static bool find_frame(const struct event *event, struct modbus_frame *frame)
{
    if (event->medium == MEDIUM_MODBUS_RTU)
        return modbus_frame_unpack(MODBUS_RTU, event->bytes, event->length, frame) &&
               frame->unit != MODBUS_BROADCAST;
    for (size_t at = 0; at < event->length && at <= NOISE_MAX; at++) {
        size_t length = modbus_mbap_frame_length(event->bytes + at, event->length - at);
        if (length <= event->length - at &&
            modbus_frame_unpack(MODBUS_TCP, event->bytes + at, length, frame))
            return true;
    }
    return false;
}

static void survey_modbus(struct survey *survey, const struct captured *captured)
{
    const struct event *event = &captured->event;
    bool tcp = event->medium == MEDIUM_MODBUS_TCP;
    struct modbus_frame frame;
    if (!event_is_on_wire(event) || !find_frame(event, &frame))
        return;
    struct node *node = node_at(survey, captured->wire,
                                tcp ? INTERFACE_MODBUS_TCP : INTERFACE_MODBUS_RTU, frame.unit);
    if (node && event->origin == ORIGIN_METER) {
        survey_modbus_reply(node, &frame);
    } else if (node) {
        node->asked = modbus_request_tag(frame.pdu, frame.pdu_length);
        node_raise(node, range_of(node->asked) ? EVIDENCE_ASKED : EVIDENCE_NONE);
    }
}

/* A TPDO that is given another node's identifier must not make a meter of that node. */
static void note_moved_pdo(struct survey *survey, const struct can_msg *msg)
{
    uint32_t function = msg->id & ~(uint32_t)OD_NODE_ID_MAX;
    uint32_t id = sdo_word(msg) & ~OD_COB_ID_NO_REMOTE;
    bool has_value = (function == COB_SDO_REQUEST && sdo_command(msg) == SDO_DOWNLOAD) ||
                     (function == COB_SDO_REPLY && sdo_command(msg) == SDO_UPLOAD_REPLY);
    if (has_value && sdo_index(msg) >> 8 == 0x18 && sdo_sub(msg) == 1 && id > COB_TPDO_1 &&
        id < COB_SDO_REPLY)
        survey->moved_to[id] = (id ^ msg->id) & OD_NODE_ID_MAX;
}

void survey_take(struct survey *survey, const struct captured *captured)
{
    const struct can_msg *msg = &captured->event.can;
    if (captured->event.medium != MEDIUM_CAN) {
        survey_modbus(survey, captured);
    } else if (msg->extended) {
        survey_raw_can(survey, captured);
    } else if (!msg->error && (msg->id & OD_NODE_ID_MAX) != 0 && !survey->moved_to[msg->id]) {
        note_moved_pdo(survey, msg);
        struct node *node =
            node_at(survey, captured->wire, INTERFACE_CANOPEN, msg->id & OD_NODE_ID_MAX);
        if (node)
            survey_canopen(node, captured);
    }
}

enum evidence node_evidence(const struct node *node)
{
    if (node->evidence == EVIDENCE_PROOF)
        return EVIDENCE_PROOF;
    if (node->foreign)
        return EVIDENCE_NONE;
    if (node->texts[0].seen)
        return EVIDENCE_ASKED; /* it has another name */
    if (node->unlike)
        return node->evidence < EVIDENCE_SPOKE ? node->evidence : EVIDENCE_SPOKE;
    if (4 * node->pdos_of_floats <= 3 * node->pdos)
        return node->evidence;
    return node->evidence == EVIDENCE_NONE ? EVIDENCE_FLOATS : EVIDENCE_LIKELY;
}

static const struct model *model_numbered(unsigned number, enum model_interface interface)
{
    for (size_t i = 0; i < MODEL_COUNT; i++)
        if (models[i].number == number && models[i].interface == interface)
            return &models[i];
    return NULL;
}

static bool is_modbus(enum model_interface interface)
{
    return interface == INTERFACE_MODBUS_RTU || interface == INTERFACE_MODBUS_TCP;
}

/* NULL if the chosen model speaks another protocol. No traffic tells a PM-2134 from a PM-2133. */
const struct model *node_model(const struct node *node, const struct model *chosen)
{
    if (chosen) {
        bool fits = chosen->interface == node->interface ||
                    (is_modbus(chosen->interface) && is_modbus(node->interface));
        return fits ? model_numbered(chosen->number, node->interface) : NULL;
    }
    const struct model *told = model_numbered(node->number, node->interface);
    if (told && node->votes_311x >= 0)
        return told;
    return model_numbered(node->votes_311x > 0 ? 3114 : 2133, node->interface);
}
