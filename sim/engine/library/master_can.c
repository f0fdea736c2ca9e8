/* The master's CAN controller. */
#include <string.h>

#include "sim/engine/library/simulator.h"

#define ADAPTER_IS_DOWN "the CAN adapter is down, until the step 'link up' or 'link add'"

static void on_frame(void *context, const struct event *event)
{
    struct pmsim *sim = context;
    const struct can_msg *msg = &event->can;
    struct pmsim_frame frame;
    memset(&frame, 0, sizeof frame); /* so that two frames can be compared whole */
    frame.id = msg->id;
    frame.length = msg->length;
    frame.extended = msg->extended;
    frame.remote = msg->remote;
    frame.error = msg->error;
    memcpy(frame.data, msg->data, msg->remote ? 0 : msg->length);
    if (!inbox_put(&sim->can_inbox, event->time, &frame, sizeof frame))
        sim->world->counters[COUNTER_UNREAD]++;
}

static void ignore(void *context)
{
    (void)context;
}

static bool on_link_changed(void *context, enum link_change change)
{
    struct pmsim *sim = context;
    if (change == LINK_DOWN || change == LINK_REMOVE)
        can_controller_stop(&sim->controller);
    else if (sim->controller.state == CONTROLLER_STOPPED)
        can_controller_start(&sim->controller);
    return true;
}

void master_can_attach(struct pmsim *sim)
{
    const struct controller_owner owner = {.receive = on_frame,
                                           .sent = ignore,
                                           .flushed = ignore,
                                           .link_changed = on_link_changed,
                                           .context = sim};
    can_controller_attach(&sim->controller, sim->world, &owner);
    sim->controller.port.needs_acknowledgement = sim->needs_acknowledgement;
}

void master_can_detach(struct pmsim *sim)
{
    can_controller_detach(&sim->controller);
}

enum pmsim_status pmsim_can_restart(struct pmsim *sim)
{
    enum pmsim_status status = call_begin(sim, CALL_ACTS);
    if (status != PMSIM_OK)
        return status;
    if (sim->controller.state == CONTROLLER_BUS_OFF)
        can_controller_restart(&sim->controller);
    else if (sim->controller.state == CONTROLLER_STOPPED)
        status = call_fail(sim, PMSIM_CLOSED, ADAPTER_IS_DOWN);
    return call_end(sim, status);
}

static bool check_frame(const struct pmsim_frame *frame, struct error *error)
{
    uint32_t id_max = frame->extended ? CAN_MSG_EXTENDED_ID_MAX : CAN_MSG_STANDARD_ID_MAX;
    if (frame->error)
        return error_set(error, "an error frame cannot be sent; clear 'error'");
    if (frame->id > id_max)
        return error_set(error, "the identifier is %Xh, and %s 'extended' the highest is %Xh",
                         frame->id, frame->extended ? "even with" : "without", id_max);
    return frame->length <= CAN_MSG_DATA_MAX ||
           error_set(error, "the length is %u; a frame has 0 to 8 bytes", frame->length);
}

static enum pmsim_status send_frame(struct pmsim *sim, const struct pmsim_frame *frame)
{
    struct error error;
    if (!frame)
        return call_fail_null(sim, "frame");
    if (!check_frame(frame, &error))
        return call_fail(sim, PMSIM_INVALID, "%s", error.text);
    if (sim->controller.state == CONTROLLER_BUS_OFF)
        return call_fail(sim, PMSIM_CLOSED, "the controller is bus-off, until pmsim_can_restart");
    if (sim->controller.state == CONTROLLER_STOPPED)
        return call_fail(sim, PMSIM_CLOSED, ADAPTER_IS_DOWN);

    struct can_msg msg = {.id = frame->id,
                          .length = frame->length,
                          .extended = frame->extended,
                          .remote = frame->remote};
    memcpy(msg.data, frame->data, frame->remote ? 0 : frame->length);
    if (can_bus_inject(sim->world->can, &sim->controller.port, &msg))
        return PMSIM_OK;
    return call_fail(sim, PMSIM_FULL,
                     "%zu frames are waiting for the bus, or for a meter to acknowledge them",
                     sim->controller.port.queued);
}

enum pmsim_status pmsim_can_send(struct pmsim *sim, const struct pmsim_frame *frame)
{
    enum pmsim_status status = call_begin(sim, CALL_ACTS);
    return status != PMSIM_OK ? status : call_end(sim, send_frame(sim, frame));
}

static enum pmsim_status receive_frame(struct pmsim *sim, struct pmsim_frame *frame,
                                       time_ns timeout)
{
    if (!frame)
        return call_fail_null(sim, "frame");
    if (!call_check_duration(sim, "timeout_ns", timeout))
        return PMSIM_INVALID;
    time_ns until = world_now(sim->world) + timeout;
    while (sim->can_inbox.count == 0)
        if (!scheduler_step(&sim->world->scheduler, until))
            return call_time_out(sim);
    inbox_take(&sim->can_inbox, frame, sizeof *frame, &sim->received);
    return PMSIM_OK;
}

enum pmsim_status pmsim_can_receive(struct pmsim *sim, struct pmsim_frame *frame,
                                    int64_t timeout_ns)
{
    if (sim && frame && sim->can_inbox.count == 0 && call_pass_quietly(sim, timeout_ns))
        return call_time_out(sim);
    enum pmsim_status status = call_begin(sim, CALL_ACTS);
    return status != PMSIM_OK ? status : call_end(sim, receive_frame(sim, frame, timeout_ns));
}
