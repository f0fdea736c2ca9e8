/* The TPDOs, and all that sets them off: SYNC, remote requests and event timers. */
#include "sim/base/period.h"
#include "sim/device/canopen/node.h"

#define SYNC_LENGTH_MAX 1 /* a producer may add a counter */

enum transmission_type {
    TYPE_SYNC_MAX = 240,
    TYPE_SAMPLED_ON_SYNC = 252,
    TYPE_REMOTE_ONLY = 253,
    TYPE_EVENT_MIN = 254
};

bool tpdo_allows_cob_id(const struct canopen *node, unsigned number, uint32_t cob_id)
{
    if (cob_id & ~(OD_COB_ID_INVALID | OD_COB_ID_NO_REMOTE | CAN_MSG_STANDARD_ID_MAX))
        return false;
    if (!cob_is_valid(cob_id))
        return true;
    struct od_entry mapped[OD_TPDO_MAPPED_MAX];
    return cob_is_free_for_tpdo(node, cob_id) &&
           od_tpdo_mapping(&node->meter->config, number, mapped) > 0;
}

bool tpdo_allows_type(const struct canopen *node, uint32_t type)
{
    return type <= TYPE_SYNC_MAX || type >= TYPE_REMOTE_ONLY ||
           (type == TYPE_SAMPLED_ON_SYNC && node_is_cia301(node));
}

void tpdo_reset_all(struct canopen *node)
{
    for (size_t i = 0; i < CANOPEN_TPDO_COUNT; i++)
        node->tpdos[i] = (struct tpdo){.event_due = TIME_NEVER, .last_sent = LONG_AGO};
}

void tpdo_restart_timer(const struct canopen *node, struct tpdo *tpdo, time_ns now)
{
    bool runs = node->state == NMT_OPERATIONAL && cob_is_valid(tpdo->cob_id) &&
                tpdo->type >= TYPE_EVENT_MIN;
    tpdo->event_due = runs ? period_first(NS_PER_MS * tpdo->event_ms, now) : TIME_NEVER;
}

void tpdo_restart(const struct canopen *node, struct tpdo *tpdo, time_ns now)
{
    tpdo->owed = 0;
    tpdo->syncs = 0;
    tpdo->sample.length = 0;
    tpdo_restart_timer(node, tpdo, now);
}

static struct can_msg sample(const struct canopen *node, unsigned number)
{
    struct can_msg msg = {.id = cob_identifier(node->tpdos[number].cob_id)};
    struct od_entry mapped[OD_TPDO_MAPPED_MAX];
    size_t count = od_tpdo_payload(&node->meter->config, number, mapped);
    for (size_t i = 0; i < count; i++) {
        store_le(msg.data + msg.length, mapped[i].size, object_reading(node, &mapped[i]));
        msg.length = (uint8_t)(msg.length + mapped[i].size);
    }
    return msg;
}

static time_ns next_transmission(const struct tpdo *tpdo)
{
    return tpdo->owed > 0 ? tpdo->last_sent + INHIBIT_UNIT_NS * tpdo->inhibit_100us : TIME_NEVER;
}

/* Sends one of the frames that it owes, if the inhibit time is over. */
static void transmit(struct canopen *node, unsigned number, time_ns now)
{
    struct tpdo *tpdo = &node->tpdos[number];
    if (next_transmission(tpdo) > now)
        return;
    struct can_msg msg = tpdo->type == TYPE_SAMPLED_ON_SYNC ? tpdo->sample : sample(node, number);
    tpdo->owed--;
    tpdo->sent++;
    tpdo->last_sent = now;
    node_send(node, &msg, (struct tag){.service = SERVICE_PDO, .number = (uint8_t)(number + 1)});
}

static void trigger(struct canopen *node, unsigned number, time_ns now)
{
    node->tpdos[number].owed++;
    transmit(node, number, now);
}

bool tpdo_hears_request(const struct tpdo *tpdo, uint32_t id)
{
    /* Either flag in the COB-ID makes it differ from every identifier. */
    if (tpdo->cob_id != id)
        return false;
    return tpdo->type == TYPE_SAMPLED_ON_SYNC ? tpdo->sample.length > 0
                                              : tpdo->type >= TYPE_REMOTE_ONLY;
}

void tpdo_receive_request(struct canopen *node, uint32_t id, time_ns now)
{
    for (unsigned i = 0; i < CANOPEN_TPDO_COUNT; i++)
        if (tpdo_hears_request(&node->tpdos[i], id))
            trigger(node, i, now);
}

bool tpdo_receive_sync(struct canopen *node, const struct can_msg *msg, time_ns now)
{
    if (msg->length > SYNC_LENGTH_MAX)
        return false;
    for (unsigned i = 0; node->state == NMT_OPERATIONAL && i < CANOPEN_TPDO_COUNT; i++) {
        struct tpdo *tpdo = &node->tpdos[i];
        if (!cob_is_valid(tpdo->cob_id))
            continue;
        if (tpdo->type == TYPE_SAMPLED_ON_SYNC) {
            tpdo->sample = sample(node, i);
        } else if (tpdo->type <= TYPE_SYNC_MAX && ++tpdo->syncs >= tpdo->type) {
            tpdo->syncs = 0;
            trigger(node, i, now);
        }
    }
    return true;
}

time_ns tpdo_deadline(const struct canopen *node)
{
    time_ns deadline = TIME_NEVER;
    for (size_t i = 0; node->state == NMT_OPERATIONAL && i < CANOPEN_TPDO_COUNT; i++) {
        const struct tpdo *tpdo = &node->tpdos[i];
        deadline = time_earlier(deadline, time_earlier(tpdo->event_due, next_transmission(tpdo)));
    }
    return deadline;
}

void tpdo_tick(struct canopen *node, time_ns now)
{
    for (unsigned i = 0; i < CANOPEN_TPDO_COUNT; i++) {
        struct tpdo *tpdo = &node->tpdos[i];
        if (tpdo->event_due <= now) {
            tpdo->event_due = period_next(NS_PER_MS * tpdo->event_ms, tpdo->event_due, now);
            /* A timer that is faster than the inhibit time must not build up a debt. */
            if (tpdo->owed == 0)
                tpdo->owed = 1;
        }
        transmit(node, i, now);
    }
}
