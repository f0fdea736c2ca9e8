/* Hands each frame and each deadline to the service that it is for. */
#include <stdlib.h>

#include "sim/base/memory.h"
#include "sim/device/canopen/node.h"

struct canopen *canopen_create(struct meter *meter, struct can_sink sink)
{
    struct canopen *node = memory_zeroed(1, sizeof *node);
    if (!node)
        return NULL;
    node->meter = meter;
    node->sink = sink;
    /* So that a node can be inspected before it has ever had power. */
    nmt_reset_parameters(node);
    return node;
}

void canopen_destroy(struct canopen *node)
{
    free(node);
}

void canopen_start(struct canopen *node, time_ns now)
{
    nmt_reset_communication(node, now);
}

static struct tag classify_remote(const struct canopen *node, uint32_t id)
{
    if (id == (uint32_t)COB_ERROR_CONTROL + node->id)
        return (struct tag){.service = SERVICE_GUARD};
    for (unsigned i = 0; i < CANOPEN_TPDO_COUNT; i++)
        if (tpdo_hears_request(&node->tpdos[i], id))
            return (struct tag){.service = SERVICE_PDO, .number = (uint8_t)(i + 1)};
    return (struct tag){.service = SERVICE_NONE};
}

struct tag canopen_classify_request(const struct canopen *node, const struct can_msg *msg)
{
    const struct tag nothing = {.service = SERVICE_NONE};
    if (msg->extended || msg->error)
        return nothing;
    if (msg->id == COB_NMT)
        return nmt_concerns(node, msg) ? (struct tag){.service = SERVICE_NMT} : nothing;
    if (msg->id == (uint32_t)COB_SDO_REQUEST + node->id)
        return sdo_classify(node, msg);
    if (msg->remote)
        return classify_remote(node, msg->id);
    if (msg->id == cob_identifier(node->sync_cob_id))
        return (struct tag){.service = SERVICE_SYNC};
    return nothing;
}

static bool state_allows(const struct canopen *node, enum service service)
{
    if (service == SERVICE_PDO)
        return node->state == NMT_OPERATIONAL;
    return node->state != NMT_STOPPED || service == SERVICE_NMT || service == SERVICE_GUARD;
}

struct tag canopen_classify(const struct canopen *node, const struct can_msg *msg)
{
    struct tag tag = canopen_classify_request(node, msg);
    return state_allows(node, tag.service) ? tag : (struct tag){.service = SERVICE_NONE};
}

bool canopen_receive(struct canopen *node, const struct can_msg *msg, time_ns now)
{
    switch (canopen_classify(node, msg).service) {
    case SERVICE_NMT:
        return nmt_receive(node, msg, now);
    case SERVICE_SDO:
        return sdo_receive(node, msg, now);
    case SERVICE_SYNC:
        return tpdo_receive_sync(node, msg, now);
    case SERVICE_PDO:
        tpdo_receive_request(node, msg->id, now);
        return true;
    case SERVICE_GUARD:
        error_control_answer(node, now);
        return true;
    default:
        return true;
    }
}

time_ns canopen_deadline(const struct canopen *node)
{
    return time_earlier(time_earlier(error_control_deadline(node), emcy_deadline(node)),
                        time_earlier(tpdo_deadline(node), sdo_deadline(node)));
}

void canopen_tick(struct canopen *node, time_ns now)
{
    error_control_tick(node, now);
    emcy_tick(node, now);
    tpdo_tick(node, now);
    sdo_tick(node, now);
}

static size_t add_once(uint16_t *ids, size_t count, uint32_t cob_id)
{
    for (size_t i = 0; i < count; i++)
        if (ids[i] == cob_identifier(cob_id))
            return count;
    ids[count] = cob_identifier(cob_id);
    return count + 1;
}

size_t canopen_filter(const struct canopen *node, uint16_t ids[CANOPEN_FILTER_MAX])
{
    size_t count = add_once(ids, 0, COB_NMT);
    count = add_once(ids, count, node->sync_cob_id);
    count = add_once(ids, count, (uint32_t)COB_SDO_REQUEST + node->id);
    count = add_once(ids, count, (uint32_t)COB_ERROR_CONTROL + node->id);
    for (size_t i = 0; i < CANOPEN_TPDO_COUNT; i++)
        if (cob_is_valid(node->tpdos[i].cob_id))
            count = add_once(ids, count, node->tpdos[i].cob_id);
    return count;
}

unsigned canopen_filter_version(const struct canopen *node)
{
    return node->filter_version;
}
