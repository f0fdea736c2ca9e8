/* The SDO server: expedited and segmented transfers, up and down. */
#include "sim/device/canopen/node.h"

#define IDLE_TIMEOUT_NS NS_PER_S

static struct tag tag_of(uint16_t index, uint8_t sub)
{
    return (struct tag){.service = SERVICE_SDO, .index = index, .sub = sub};
}

static struct tag transfer_tag(const struct sdo_transfer *transfer)
{
    return tag_of(transfer->entry.index, transfer->entry.sub);
}

/* Any reply that names its object. */
static void reply(const struct canopen *node, struct tag object, unsigned byte_0, uint32_t word)
{
    struct can_msg msg =
        sdo_frame((uint32_t)COB_SDO_REPLY + node->id, byte_0, object.index, object.sub, word);
    node_send(node, &msg, object);
}

static void await_segment(struct sdo_transfer *transfer, unsigned toggle, time_ns now)
{
    transfer->toggle = toggle;
    transfer->expires = now + IDLE_TIMEOUT_NS;
}

/* Answers a segment with the next `count` bytes of the transfer. */
static void reply_to_segment(struct canopen *node, unsigned byte_0, size_t count, time_ns now)
{
    struct sdo_transfer *transfer = &node->sdo;
    struct can_msg msg =
        sdo_frame((uint32_t)COB_SDO_REPLY + node->id, byte_0 | transfer->toggle, 0, 0, 0);
    memcpy(msg.data + 1, transfer->data + transfer->done, count);
    transfer->done += count;
    await_segment(transfer, transfer->toggle ^ SDO_TOGGLE, now);
    node_send(node, &msg, transfer_tag(transfer));
}

/* Ends any old transfer, and finds the object of the new one. */
static enum sdo_abort begin(struct canopen *node, const struct can_msg *msg, time_ns now)
{
    struct sdo_transfer *transfer = &node->sdo;
    sdo_end_transfer(node);
    transfer->done = 0;
    await_segment(transfer, 0, now);
    switch (od_find(&node->meter->config, sdo_index(msg), sdo_sub(msg), &transfer->entry)) {
    case OD_NO_OBJECT:
        return SDO_ABORT_NO_OBJECT;
    case OD_NO_SUB:
        return SDO_ABORT_NO_SUB;
    default:
        return SDO_OK;
    }
}

static enum sdo_abort upload(struct canopen *node, const struct can_msg *msg, time_ns now)
{
    struct sdo_transfer *transfer = &node->sdo;
    const struct od_entry *entry = &transfer->entry;
    enum sdo_abort refusal = begin(node, msg, now);
    if (refusal != SDO_OK)
        return refusal;

    /* An expedited frame cannot say that it is empty. */
    if (entry->size == 0 || entry->size > SDO_EXPEDITED_MAX) {
        memcpy(transfer->data, entry->text, entry->size);
        transfer->direction = TRANSFER_UPLOAD;
        reply(node, transfer_tag(transfer), SDO_UPLOAD_REPLY | SDO_SIZED, (uint32_t)entry->size);
        return SDO_OK;
    }

    uint32_t value;
    if (entry->type == OD_STRING)
        value = load_le((const uint8_t *)entry->text, entry->size);
    else
        refusal = object_read(node, entry, &value);
    if (refusal == SDO_OK)
        reply(node, transfer_tag(transfer), SDO_UPLOAD_REPLY | sdo_expedited_bits(entry->size),
              value);
    return refusal;
}

static enum sdo_abort upload_segment(struct canopen *node, const struct can_msg *msg, time_ns now)
{
    struct sdo_transfer *transfer = &node->sdo;
    if (transfer->direction != TRANSFER_UPLOAD)
        return SDO_ABORT_COMMAND;
    if ((msg->data[0] & SDO_TOGGLE) != transfer->toggle)
        return SDO_ABORT_TOGGLE;

    size_t left = transfer->entry.size - transfer->done;
    bool last = left <= SDO_SEGMENT_MAX;
    size_t count = last ? left : SDO_SEGMENT_MAX;
    unsigned byte_0 = SDO_UPLOAD_SEGMENT_REPLY | sdo_segment_bits(count) | (last ? SDO_LAST : 0);
    reply_to_segment(node, byte_0, count, now);
    if (last)
        sdo_end_transfer(node);
    return SDO_OK;
}

static enum sdo_abort check_size(const struct od_entry *entry, size_t size)
{
    if (size > entry->size)
        return SDO_ABORT_TOO_LONG;
    return size < entry->size ? SDO_ABORT_TOO_SHORT : SDO_OK;
}

static enum sdo_abort download(struct canopen *node, const struct can_msg *msg, time_ns now)
{
    struct sdo_transfer *transfer = &node->sdo;
    const struct od_entry *entry = &transfer->entry;
    enum sdo_abort refusal = begin(node, msg, now);
    if (refusal != SDO_OK)
        return refusal;
    if (entry->access != OD_RW)
        return SDO_ABORT_READ_ONLY;

    bool expedited = msg->data[0] & SDO_EXPEDITED;
    if (msg->data[0] & SDO_SIZED)
        refusal = check_size(entry, expedited ? sdo_expedited_size(msg) : sdo_word(msg));
    if (refusal == SDO_OK && expedited)
        refusal = object_write(node, entry, load_le(msg->data + 4, entry->size), now);
    if (refusal != SDO_OK)
        return refusal;

    if (!expedited)
        transfer->direction = TRANSFER_DOWNLOAD;
    reply(node, transfer_tag(transfer), SDO_DOWNLOAD_REPLY, 0);
    return SDO_OK;
}

static enum sdo_abort download_segment(struct canopen *node, const struct can_msg *msg, time_ns now)
{
    struct sdo_transfer *transfer = &node->sdo;
    const struct od_entry *entry = &transfer->entry;
    if (transfer->direction != TRANSFER_DOWNLOAD)
        return SDO_ABORT_COMMAND;
    if ((msg->data[0] & SDO_TOGGLE) != transfer->toggle)
        return SDO_ABORT_TOGGLE;

    size_t count = sdo_segment_size(msg);
    if (transfer->done + count > entry->size)
        return SDO_ABORT_TOO_LONG;
    memcpy(transfer->data + transfer->done, msg->data + 1, count);
    transfer->done += count;

    if (msg->data[0] & SDO_LAST) {
        enum sdo_abort refusal = check_size(entry, transfer->done);
        if (refusal == SDO_OK)
            refusal = object_write(node, entry, load_le(transfer->data, entry->size), now);
        if (refusal != SDO_OK)
            return refusal;
        sdo_end_transfer(node);
    }
    reply_to_segment(node, SDO_DOWNLOAD_SEGMENT_REPLY, 0, now);
    return SDO_OK;
}

static enum sdo_abort serve(struct canopen *node, const struct can_msg *msg, time_ns now)
{
    switch (sdo_command(msg)) {
    case SDO_UPLOAD:
        return upload(node, msg, now);
    case SDO_UPLOAD_SEGMENT:
        return upload_segment(node, msg, now);
    case SDO_DOWNLOAD:
        return download(node, msg, now);
    case SDO_DOWNLOAD_SEGMENT:
        return download_segment(node, msg, now);
    case SDO_ABORT:
        sdo_end_transfer(node);
        return SDO_OK;
    default:
        return SDO_ABORT_COMMAND;
    }
}

static bool is_well_formed(const struct can_msg *msg)
{
    return !msg->remote && msg->length == SDO_FRAME_LENGTH;
}

/* A short request gets no reply, but what it was meant for still matters to a test. */
struct tag sdo_classify(const struct canopen *node, const struct can_msg *msg)
{
    if (msg->remote || msg->length < SDO_FRAME_LENGTH - SDO_EXPEDITED_MAX)
        return tag_of(0, 0);
    if (sdo_command(msg) != SDO_UPLOAD_SEGMENT && sdo_command(msg) != SDO_DOWNLOAD_SEGMENT)
        return tag_of(sdo_index(msg), sdo_sub(msg));
    return node->sdo.direction == TRANSFER_NONE ? tag_of(0, 0) : transfer_tag(&node->sdo);
}

static void abort_transfer(struct canopen *node, struct tag object, enum sdo_abort refusal)
{
    sdo_end_transfer(node);
    reply(node, object, SDO_ABORT, refusal);
}

bool sdo_receive(struct canopen *node, const struct can_msg *msg, time_ns now)
{
    if (!is_well_formed(msg))
        return false;
    struct tag object = sdo_classify(node, msg);
    enum sdo_abort refusal = serve(node, msg, now);
    if (refusal != SDO_OK)
        abort_transfer(node, object, refusal);
    return true;
}

void sdo_end_transfer(struct canopen *node)
{
    node->sdo.direction = TRANSFER_NONE;
}

time_ns sdo_deadline(const struct canopen *node)
{
    return node->sdo.direction == TRANSFER_NONE ? TIME_NEVER : node->sdo.expires;
}

void sdo_tick(struct canopen *node, time_ns now)
{
    if (sdo_deadline(node) <= now)
        abort_transfer(node, transfer_tag(&node->sdo), SDO_ABORT_TIMEOUT);
}
