/* What the frames on a node's predefined identifiers say of it. */
#include <math.h>
#include <stdlib.h>

#include "od/od.h"
#include "sim/device/canopen/sdo_frame.h"
#include "sim/host/capture/meters/survey.h"

#define READINGS_FIRST 0x3200
#define READINGS_LAST 0x3208
#define RATIOS 0x3209
#define COMMANDS 0x320A
#define VOTES_OF_A_NAME 1000

static bool is_meters_own(uint16_t index)
{
    return index >= READINGS_FIRST && index <= COMMANDS;
}

static void vote(struct node *node, int votes_311x)
{
    if (abs(node->votes_311x + votes_311x) < 100 * VOTES_OF_A_NAME)
        node->votes_311x += votes_311x;
}

/* It counts only if a key could give it: the rest is left to be found as a difference. */
static void finish_text(struct node *node)
{
    struct text_upload *upload = &node->upload;
    struct identity_text *into = upload->into;
    upload->into = NULL;
    upload->text[upload->length] = '\0';
    size_t length = strlen(upload->text);
    for (size_t i = 0; i < length; i++)
        if (upload->text[i] < ' ' || upload->text[i] > '~')
            return;
    if (into->seen || length == 0 || upload->text[0] == ' ' || upload->text[length - 1] == ' ')
        return;
    into->seen = true;
    memcpy(into->text, upload->text, length + 1);

    bool is_311x = strstr(into->text, "311x");
    if (into == &node->texts[0] && (is_311x || strstr(into->text, "213x"))) {
        node_raise(node, EVIDENCE_PROOF);
        /* The manual of the PM-311x prints the other name, so that one proves less. */
        vote(node, is_311x ? VOTES_OF_A_NAME : 0);
    }
}

static void add_text(struct node *node, const uint8_t *bytes, size_t count, bool last)
{
    struct text_upload *upload = &node->upload;
    if (upload->length + count > METER_TEXT_MAX) {
        upload->into = NULL;
        return;
    }
    memcpy(upload->text + upload->length, bytes, count);
    upload->length += count;
    if (last)
        finish_text(node);
}

static void take_segment(struct node *node, const struct can_msg *msg)
{
    bool in_turn = (msg->data[0] & SDO_TOGGLE) == node->upload.toggle;
    if (!in_turn && node->upload.length == 0) /* a later one may be a duplicate */
        node->upload.into = NULL;
    if (!node->upload.into || !in_turn)
        return;
    node->upload.toggle ^= SDO_TOGGLE;
    add_text(node, msg->data + 1, sdo_segment_size(msg), msg->data[0] & SDO_LAST);
}

static void take_value(struct node *node, const struct captured *captured)
{
    const struct can_msg *msg = &captured->event.can;
    unsigned index = sdo_index(msg);
    if (index >= IDENTITY_TEXT_FIRST && index < IDENTITY_TEXT_FIRST + IDENTITY_TEXTS) {
        node->upload = (struct text_upload){.into = &node->texts[index - IDENTITY_TEXT_FIRST]};
        if (!node->upload.into->seen)
            *node->upload.into =
                (struct identity_text){.place = captured->place, .time = captured->event.time};
        /* What lies past the size is 0, and so ends the text, unless the size is wrong. */
        if (msg->data[0] & SDO_EXPEDITED)
            add_text(node, msg->data + 4, SDO_EXPEDITED_MAX, true);
    } else if (sdo_sub(msg) == 0 && index == RATIOS) {
        vote(node, msg->data[4] == 2 ? 1 : -1);
    } else if (sdo_sub(msg) == 0 && index >= READINGS_FIRST && index <= READINGS_LAST) {
        node->number = msg->data[4] == 2 ? 3112 : 0;
    }
}

static void take_success(struct node *node, const struct can_msg *msg)
{
    uint16_t index = sdo_index(msg);
    if (is_meters_own(index))
        node_raise(node, EVIDENCE_PROOF);
    if (index == 0x2500)
        node_raise(node, EVIDENCE_LIKELY);
    if (index == 0x2500 || (index == RATIOS && sdo_sub(msg) == 3))
        vote(node, -1);
    else if (index == 0x1010 || index == 0x1011 || index == COMMANDS || index == 0x6200)
        vote(node, 1);
    else if (index >= 0x2000 && !is_meters_own(index))
        node->foreign = true;
}

static void take_abort(struct node *node, const struct can_msg *msg)
{
    uint16_t index = sdo_index(msg);
    if (sdo_word(msg) == SDO_ABORT_NO_OBJECT && index == 0x2500)
        vote(node, 1);
    if (sdo_word(msg) == SDO_ABORT_NO_OBJECT && index >= READINGS_FIRST && index <= RATIOS)
        node->unlike = true;
    if (sdo_word(msg) == SDO_ABORT_NO_SUB && index >= READINGS_FIRST && index <= READINGS_LAST &&
        sdo_sub(msg) == 3 && node->votes_311x > 0)
        node->number = 3112;
}

static void take_sdo_reply(struct node *node, const struct captured *captured)
{
    const struct can_msg *msg = &captured->event.can;
    node_raise(node, EVIDENCE_SPOKE);
    if (msg->length != SDO_FRAME_LENGTH)
        return;
    unsigned command = sdo_command(msg);
    if (command == SDO_UPLOAD_SEGMENT_REPLY) {
        take_segment(node, msg);
        return;
    }
    node->upload.into = NULL;
    if (node->asked.service == SERVICE_SDO && node->asked.index != sdo_index(msg))
        return;
    if (command == SDO_ABORT)
        take_abort(node, msg);
    if (command == SDO_UPLOAD_REPLY || command == SDO_DOWNLOAD_REPLY)
        take_success(node, msg);
    if (command == SDO_UPLOAD_REPLY)
        take_value(node, captured);
}

static bool looks_like_reading(const uint8_t *bytes)
{
    float value = fabsf(float_from_bits(load_le(bytes, 4)));
    return value == 0 || (value > 1e-9F && value < 1e8F);
}

/* One of nothing but zeros could be anybody's, and is not counted. */
static void take_pdo(struct node *node, const struct can_msg *msg)
{
    bool full = msg->length == CAN_MSG_DATA_MAX;
    if (full && load_le(msg->data, 4) == 0 && load_le(msg->data + 4, 4) == 0)
        return;
    node->pdos++;
    node->pdos_of_floats +=
        full && looks_like_reading(msg->data) && looks_like_reading(msg->data + 4);
}

static void take_state(struct node *node, const struct can_msg *msg)
{
    if (msg->length > 0 && msg->data[0] == 0)
        node_raise(node, EVIDENCE_ASKED);
    else if (msg->length == CAN_MSG_DATA_MAX)
        node_raise(node, EVIDENCE_LIKELY);
    else if (node->guarded)
        node_raise(node, EVIDENCE_SPOKE);
    else
        node->unlike = true;
}

static void take_request(struct node *node, unsigned function, const struct can_msg *msg)
{
    if (function == COB_ERROR_CONTROL)
        node->guarded = true;
    if (function != COB_SDO_REQUEST)
        return;
    node->asked = (struct tag){.service = SERVICE_SDO, .index = sdo_index(msg)};
    node_raise(node, is_meters_own(node->asked.index) ? EVIDENCE_ASKED : EVIDENCE_NONE);
}

void survey_canopen(struct node *node, const struct captured *captured)
{
    const struct can_msg *msg = &captured->event.can;
    unsigned function = msg->id & ~(unsigned)OD_NODE_ID_MAX;
    if (msg->remote || function == COB_SDO_REQUEST) {
        take_request(node, function, msg);
        return;
    }
    /* TPDOs 1 to 4 are at 180h to 480h, with the RPDOs between them. */
    bool is_pdo = function >= COB_TPDO_1 && function < COB_SDO_REPLY;
    if (is_pdo && !(function & 0x80)) {
        node->unlike = true;
        return;
    }
    node->heard |= is_pdo || function == COB_SDO_REPLY || function == COB_ERROR_CONTROL;
    if (is_pdo)
        take_pdo(node, msg);
    else if (function == COB_SDO_REPLY)
        take_sdo_reply(node, captured);
    else if (function == COB_ERROR_CONTROL)
        take_state(node, msg);
}
