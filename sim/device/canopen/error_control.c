/* What is sent on 700h + ID: boot-up, guarding replies and heartbeats; and life guarding. */
#include "sim/base/period.h"
#include "sim/device/canopen/node.h"

#define BOOT_UP 0

static void send_state(const struct canopen *node, enum service service, unsigned byte)
{
    /* The manuals show the guarding reply padded to a full frame, against CiA 301. */
    bool padded = service == SERVICE_GUARD && !node_is_cia301(node);
    struct can_msg msg = {.id = (uint32_t)COB_ERROR_CONTROL + node->id,
                          .length = padded ? CAN_MSG_DATA_MAX : 1,
                          .data = {(uint8_t)byte}};
    node_send(node, &msg, (struct tag){.service = service});
}

static time_ns life_time(const struct error_control *control)
{
    return NS_PER_MS * control->guard_ms * control->life_factor;
}

/* 0 for none. A step can change the profile, and so take 1017h away from a running node. */
static time_ns heartbeat_period(const struct canopen *node)
{
    return node_is_cia301(node) ? NS_PER_MS * node->control.heartbeat_ms : 0;
}

void error_control_reset(struct canopen *node)
{
    node->control = (struct error_control){.life_ends = TIME_NEVER, .heartbeat_due = TIME_NEVER};
}

void error_control_boot(struct canopen *node, time_ns now)
{
    send_state(node, SERVICE_BOOTUP, BOOT_UP);
    error_control_heartbeat_changed(node, now);
}

void error_control_answer(struct canopen *node, time_ns now)
{
    struct error_control *control = &node->control;
    if (heartbeat_period(node) > 0)
        return;
    send_state(node, SERVICE_GUARD, node->state | (control->toggle ? GUARD_TOGGLE : 0));
    control->toggle = !control->toggle;
    control->life_ends = period_first(life_time(control), now);
    emcy_set_life_guard_error(node, false, now);
}

void error_control_life_time_changed(struct canopen *node, time_ns now)
{
    if (node->control.life_ends != TIME_NEVER)
        node->control.life_ends = period_first(life_time(&node->control), now);
}

void error_control_heartbeat_changed(struct canopen *node, time_ns now)
{
    node->control.heartbeat_due = period_first(heartbeat_period(node), now);
    if (heartbeat_period(node) > 0)
        node->control.life_ends = TIME_NEVER;
}

time_ns error_control_deadline(const struct canopen *node)
{
    time_ns heartbeat = heartbeat_period(node) > 0 ? node->control.heartbeat_due : TIME_NEVER;
    return time_earlier(node->control.life_ends, heartbeat);
}

void error_control_tick(struct canopen *node, time_ns now)
{
    struct error_control *control = &node->control;
    if (control->life_ends <= now) {
        control->life_ends = TIME_NEVER;
        node->life_guard_events++;
        emcy_set_life_guard_error(node, true, now);
        if (node_is_cia301(node) && node->state == NMT_OPERATIONAL)
            nmt_enter(node, NMT_PRE_OPERATIONAL, now);
    }
    if (heartbeat_period(node) > 0 && control->heartbeat_due <= now) {
        control->heartbeat_due = period_next(heartbeat_period(node), control->heartbeat_due, now);
        send_state(node, SERVICE_HEARTBEAT, node->state);
    }
}

unsigned canopen_life_guard_events(const struct canopen *node)
{
    return node->life_guard_events;
}
