/* The NMT slave: its states, its commands and its resets. */
#include "sim/device/canopen/node.h"

#define NMT_LENGTH 2
#define NMT_ALL_NODES 0

/* A frame too short to name a node is every node's to count as malformed. */
bool nmt_concerns(const struct canopen *node, const struct can_msg *msg)
{
    return msg->remote || msg->length < NMT_LENGTH || msg->data[1] == NMT_ALL_NODES ||
           msg->data[1] == node->id;
}

bool nmt_receive(struct canopen *node, const struct can_msg *msg, time_ns now)
{
    /* The vendor's manuals pad the command to a full frame. */
    if (msg->remote || (msg->length != NMT_LENGTH && msg->length != CAN_MSG_DATA_MAX))
        return false;

    switch (msg->data[0]) {
    case NMT_START:
        nmt_enter(node, NMT_OPERATIONAL, now);
        return true;
    case NMT_STOP:
        nmt_enter(node, NMT_STOPPED, now);
        return true;
    case NMT_ENTER_PRE_OPERATIONAL:
        nmt_enter(node, NMT_PRE_OPERATIONAL, now);
        return true;
    case NMT_RESET_NODE:
        if (model_has_relays(node->meter->config.model))
            meter_command_relays(node->meter, (uint8_t)node->meter->settings.relays_at_power_on,
                                 now);
        nmt_reset_communication(node, now);
        return true;
    case NMT_RESET_COMMUNICATION:
        nmt_reset_communication(node, now);
        return true;
    default:
        return false;
    }
}

void nmt_enter(struct canopen *node, enum nmt_state state, time_ns now)
{
    /* Masters repeat their start command, and that must not disturb the event timers. */
    if (state == node->state)
        return;
    node->state = state;
    for (size_t i = 0; i < CANOPEN_TPDO_COUNT; i++)
        tpdo_restart(node, &node->tpdos[i], now);
    if (state == NMT_STOPPED) {
        sdo_end_transfer(node);
        emcy_drop_waiting(node);
    }
}

void nmt_reset_parameters(struct canopen *node)
{
    node->id = node->meter->address;
    node->state = NMT_PRE_OPERATIONAL;
    node->filter_version++;
    sdo_end_transfer(node);
    error_control_reset(node);
    emcy_reset(node);
    tpdo_reset_all(node);
    parameters_load(node);
}

void nmt_reset_communication(struct canopen *node, time_ns now)
{
    meter_reload_settings(node->meter);
    nmt_reset_parameters(node);
    error_control_boot(node, now);
}

enum nmt_state canopen_state(const struct canopen *node)
{
    return node->state;
}

const char *nmt_state_name(enum nmt_state state)
{
    switch (state) {
    case NMT_STOPPED:
        return "stopped";
    case NMT_OPERATIONAL:
        return "operational";
    case NMT_PRE_OPERATIONAL:
        return "pre-operational";
    default:
        return "unknown state";
    }
}

enum led canopen_run_led(const struct canopen *node)
{
    if (!node->meter->powered)
        return LED_OFF;
    if (node->state == NMT_STOPPED)
        return LED_SINGLE_FLASH;
    return node->state == NMT_OPERATIONAL ? LED_ON : LED_BLINKING;
}
