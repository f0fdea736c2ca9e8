#include "sim/engine/world/can/controller.h"

#include <assert.h>

#include "sim/engine/world/can/error_frame.h"
#include "sim/engine/world/world.h"

#define ERRORS_A_FAILED_ATTEMPT 8

/* The count of errors at which each state begins. */
static const unsigned thresholds[] = {[CONTROLLER_ACTIVE] = 0,
                                      [CONTROLLER_WARNING] = 96,
                                      [CONTROLLER_PASSIVE] = 128,
                                      [CONTROLLER_BUS_OFF] = 256};

static void set_timer(struct can_controller *controller, struct timer *timer, time_ns delay)
{
    timer_set(&controller->world->scheduler, timer, world_now(controller->world) + delay);
}

static void report(struct can_controller *controller, struct can_msg frame)
{
    struct event event = {.origin = ORIGIN_ADAPTER, .can = frame};
    world_publish(controller->world, &event);
    controller->owner.receive(controller->owner.context, &event);
}

static struct can_msg state_frame(const struct can_controller *controller)
{
    static const uint8_t details[] = {[CONTROLLER_ACTIVE] = ERROR_FRAME_ACTIVE,
                                      [CONTROLLER_WARNING] = ERROR_FRAME_TX_WARNING,
                                      [CONTROLLER_PASSIVE] = ERROR_FRAME_TX_PASSIVE};
    if (controller->state == CONTROLLER_BUS_OFF)
        return error_frame(CAN_MSG_ERROR_BUS_OFF);
    struct can_msg frame = error_frame(CAN_MSG_ERROR_CONTROLLER | CAN_MSG_ERROR_COUNTERS);
    frame.data[ERROR_FRAME_CONTROLLER] = details[controller->state];
    frame.data[ERROR_FRAME_TX_ERRORS] = (uint8_t)controller->tx_errors;
    return frame;
}

static void leave_bus(struct can_controller *controller)
{
    struct scheduler *scheduler = &controller->world->scheduler;
    can_bus_flush(controller->world->can, &controller->port);
    timer_stop(scheduler, &controller->attempt);
    timer_stop(scheduler, &controller->recovery);
    timer_stop(scheduler, &controller->restart);
}

static enum controller_state state_for(unsigned errors)
{
    enum controller_state state = CONTROLLER_BUS_OFF;
    while (errors < thresholds[state])
        state--;
    return state;
}

static void follow_counter(void *context)
{
    struct can_controller *controller = context;
    enum controller_state state = state_for(controller->tx_errors);
    if (state == controller->state)
        return;
    controller->statistics.entered[state] += state > controller->state;
    controller->state = state;
    if (state == CONTROLLER_BUS_OFF) {
        leave_bus(controller);
        controller->owner.flushed(controller->owner.context);
        if (controller->settings.restart_delay > 0)
            set_timer(controller, &controller->restart, controller->settings.restart_delay);
    }
    report(controller, state_frame(controller));
}

static void tune(struct can_controller *controller)
{
    can_bus_tune(controller->world->can, &controller->port, controller->settings.bitrate);
}

static void on_unacknowledged(void *context, const struct can_msg *msg)
{
    struct can_controller *controller = context;
    const struct can_msg flag = error_frame(0);
    uint32_t bitrate = controller->port.bitrate;
    if (bitrate == 0)
        bitrate = can_bus_bitrate(controller->world->can);
    controller->attempt_length = (can_msg_bits(msg) + can_msg_bits(&flag)) * NS_PER_S / bitrate;
    if (!controller->attempt.running)
        set_timer(controller, &controller->attempt, controller->attempt_length);
}

/* A passive controller counts no missing acknowledgement, so this never leads to a bus-off. */
static void on_attempt_over(void *context)
{
    struct can_controller *controller = context;
    tune(controller); /* A meter may have come to its bit rate. */
    bool counts = controller->tx_errors < thresholds[CONTROLLER_PASSIVE];
    if (controller->port.queued == 0 || controller->port.ready ||
        (!counts && !controller->settings.reports_bus_errors)) {
        timer_stop(&controller->world->scheduler, &controller->attempt);
        return;
    }

    struct can_msg frame =
        error_frame(CAN_MSG_ERROR_NO_ACK | CAN_MSG_ERROR_PROTOCOL | CAN_MSG_ERROR_BUS);
    frame.data[ERROR_FRAME_LOCATION] = ERROR_FRAME_IN_ACK_SLOT;
    controller->statistics.bus_errors++;
    controller->tx_errors += counts ? ERRORS_A_FAILED_ATTEMPT : 0;
    report(controller, frame);
    follow_counter(controller);
    set_timer(controller, &controller->attempt, controller->attempt_length);
}

static void on_sent(void *context, const struct event *event)
{
    (void)event;
    struct can_controller *controller = context;
    if (controller->tx_errors > controller->tx_errors_min &&
        state_for(--controller->tx_errors) != controller->state)
        set_timer(controller, &controller->recovery, 0); /* A callback may not publish. */
    controller->owner.sent(controller->owner.context);
}

static void on_frame(void *context, const struct event *event)
{
    struct can_controller *controller = context;
    if (controller->state < CONTROLLER_BUS_OFF)
        controller->owner.receive(controller->owner.context, event);
}

static bool force_state(struct can_controller *controller, enum controller_state state)
{
    if (controller->state == CONTROLLER_STOPPED)
        return false;
    if (controller->state == CONTROLLER_BUS_OFF && state != CONTROLLER_BUS_OFF)
        can_controller_restart(controller);
    controller->tx_errors = controller->tx_errors_min = thresholds[state];
    follow_counter(controller);
    if (controller->port.queued > 0 && !controller->port.ready)
        set_timer(controller, &controller->attempt, controller->attempt_length);
    return true;
}

static bool on_link_changed(void *context, enum link_change change)
{
    struct can_controller *controller = context;
    const struct controller_owner *owner = &controller->owner;
    switch (change) {
    case LINK_ACTIVE:
        return force_state(controller, CONTROLLER_ACTIVE);
    case LINK_WARNING:
        return force_state(controller, CONTROLLER_WARNING);
    case LINK_PASSIVE:
        return force_state(controller, CONTROLLER_PASSIVE);
    case LINK_BUS_OFF:
        return force_state(controller, CONTROLLER_BUS_OFF);
    default:
        return owner->link_changed && owner->link_changed(owner->context, change);
    }
}

static void on_restart_due(void *context)
{
    can_controller_restart(context);
}

void can_controller_attach(struct can_controller *controller, struct world *world,
                           const struct controller_owner *owner)
{
    *controller = (struct can_controller){
        .port = {.receive = on_frame,
                 .sent = on_sent,
                 .unacknowledged = on_unacknowledged,
                 .link_changed = on_link_changed,
                 .context = controller},
        .world = world,
        .owner = *owner,
        .attempt = {.fire = on_attempt_over, .context = controller, .rank = RANK_BUS},
        .recovery = {.fire = follow_counter, .context = controller, .rank = RANK_BUS},
        .restart = {.fire = on_restart_due, .context = controller, .rank = RANK_BUS}};
    can_bus_attach(world->can, &controller->port);
}

void can_controller_detach(struct can_controller *controller)
{
    leave_bus(controller);
    can_bus_detach(controller->world->can, &controller->port);
}

void can_controller_start(struct can_controller *controller)
{
    timer_stop(&controller->world->scheduler, &controller->restart);
    controller->state = CONTROLLER_ACTIVE;
    controller->tx_errors = controller->tx_errors_min = 0;
    tune(controller);
}

void can_controller_stop(struct can_controller *controller)
{
    leave_bus(controller);
    controller->state = CONTROLLER_STOPPED;
    controller->owner.flushed(controller->owner.context);
}

void can_controller_restart(struct can_controller *controller)
{
    assert(controller->state == CONTROLLER_BUS_OFF);
    controller->statistics.restarts++;
    can_controller_start(controller);
    report(controller, error_frame(CAN_MSG_ERROR_RESTARTED));
}

bool can_controller_admits(struct can_controller *controller, const struct can_msg *msg)
{
    assert(controller->state != CONTROLLER_STOPPED);
    bool bus_off = controller->state == CONTROLLER_BUS_OFF;
    if (!bus_off && !controller->settings.listens_only)
        return true;
    can_bus_report_lost(controller->world->can, msg,
                        bus_off ? "the adapter is bus-off" : "the adapter only listens");
    return false;
}
