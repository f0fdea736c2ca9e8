/* The EMCY producer, with the error register and the history. */
#include "sim/device/canopen/node.h"

#define CODE_NO_ERROR 0x0000
#define CODE_LIFE_GUARD 0x8130
#define REGISTER_LIFE_GUARD 0x11 /* generic and communication */

static bool may_send(const struct canopen *node)
{
    return node->state != NMT_STOPPED && cob_is_valid(node->emcy.cob_id);
}

static struct emergency take_oldest(struct emcy *emcy)
{
    struct emergency oldest = emcy->queue[emcy->queue_first];
    emcy->queue_first = (emcy->queue_first + 1) % EMCY_QUEUE_MAX;
    emcy->queue_count--;
    return oldest;
}

static void remember(struct emcy *emcy, struct emergency error)
{
    memmove(emcy->history + 1, emcy->history, sizeof emcy->history - sizeof emcy->history[0]);
    emcy->history[0] = load_le(error.manufacturer, 2) << 16 | error.code;
    if (emcy->history_count < OD_ERROR_HISTORY_MAX)
        emcy->history_count++;
}

static void report(struct canopen *node, struct emergency error, time_ns now)
{
    struct emcy *emcy = &node->emcy;
    if (error.code != CODE_NO_ERROR)
        remember(emcy, error);
    if (!may_send(node))
        return;

    /* The oldest gives way, so that the last word that a master hears is true. */
    if (emcy->queue_count == EMCY_QUEUE_MAX)
        take_oldest(emcy);
    error.error_register = emcy_error_register(node);
    emcy->queue[(emcy->queue_first + emcy->queue_count++) % EMCY_QUEUE_MAX] = error;
    emcy_tick(node, now);
}

void emcy_reset(struct canopen *node)
{
    node->emcy = (struct emcy){.last_sent = LONG_AGO};
}

void emcy_drop_waiting(struct canopen *node)
{
    node->emcy.queue_count = 0;
}

void canopen_emergency(struct canopen *node, struct emergency error, time_ns now)
{
    if (error.code == CODE_NO_ERROR) {
        node->emcy.raised_register = 0;
        node->emcy.life_guard_error = false;
    } else {
        node->emcy.raised_register |= error.error_register;
    }
    report(node, error, now);
}

void emcy_set_life_guard_error(struct canopen *node, bool present, time_ns now)
{
    if (node->emcy.life_guard_error == present)
        return;
    node->emcy.life_guard_error = present;
    report(node, (struct emergency){.code = present ? CODE_LIFE_GUARD : CODE_NO_ERROR}, now);
}

uint8_t emcy_error_register(const struct canopen *node)
{
    return node->emcy.raised_register | (node->emcy.life_guard_error ? REGISTER_LIFE_GUARD : 0);
}

time_ns emcy_deadline(const struct canopen *node)
{
    const struct emcy *emcy = &node->emcy;
    if (emcy->queue_count == 0)
        return TIME_NEVER;
    return emcy->last_sent + INHIBIT_UNIT_NS * emcy->inhibit_100us;
}

void emcy_tick(struct canopen *node, time_ns now)
{
    while (emcy_deadline(node) <= now) {
        struct emergency next = take_oldest(&node->emcy);
        struct can_msg msg = {.id = cob_identifier(node->emcy.cob_id), .length = CAN_MSG_DATA_MAX};
        store_le(msg.data, 2, next.code);
        msg.data[2] = next.error_register;
        memcpy(msg.data + 3, next.manufacturer, sizeof next.manufacturer);
        node->emcy.last_sent = now;
        node_send(node, &msg, (struct tag){.service = SERVICE_EMCY});
    }
}
