#include "sim/host/master/emulated_can/device.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/socket.h>

#include "sim/engine/world/world.h"
#include "sim/host/endpoints/can/kernel_frame.h"
#include "sim/host/master/emulated_can/netlink.h"
#include "sim/host/master/emulated_can/socket.h"

struct transmission {
    struct can_frame frame;
    struct emulated_socket *sender; /* NULL for the broadcast manager, or once it has closed */
    bool loopback;
    struct stamp_request stamp;
    STAILQ_ENTRY(transmission) link;
};

static void distribute(struct emulated_device *device, const struct can_frame *frame,
                       const struct emulated_socket *sender, int flags)
{
    for (struct emulated_socket *socket = LIST_FIRST(&device->sockets); socket;
         socket = LIST_NEXT(socket, link)) {
        bool own = socket == sender;
        if (socket->protocol == CAN_RAW && socket->bound &&
            emulated_raw_wants(&socket->raw, frame, own))
            emulated_socket_deliver(socket, frame, sizeof *frame, flags | (own ? MSG_CONFIRM : 0));
    }
}

static unsigned data_bytes(const struct can_frame *frame)
{
    return frame->can_id & CAN_RTR_FLAG ? 0 : frame->can_dlc;
}

static void on_bus_frame(void *context, const struct event *event)
{
    struct emulated_device *device = context;
    struct can_frame frame = kernel_frame_from(&event->can);
    if (!event->can.error) {
        device->link.traffic.rx_packets++;
        device->link.traffic.rx_bytes += data_bytes(&frame);
    }
    distribute(device, &frame, NULL, 0);
}

static void drop_oldest(struct emulated_device *device)
{
    struct transmission *oldest = STAILQ_FIRST(&device->queue);
    STAILQ_REMOVE_HEAD(&device->queue, link);
    if (oldest->sender)
        emulated_socket_charge(oldest->sender, -1);
    free(oldest);
}

static void on_sent(void *context)
{
    struct emulated_device *device = context;
    const struct transmission *sent = STAILQ_FIRST(&device->queue);
    device->link.traffic.tx_packets++;
    device->link.traffic.tx_bytes += data_bytes(&sent->frame);
    if (sent->sender)
        emulated_stamps_add(sent->sender, sent->stamp, SCM_TSTAMP_SND, &sent->frame);
    if (sent->loopback)
        distribute(device, &sent->frame, sent->sender, MSG_DONTROUTE);
    drop_oldest(device);
}

static void on_flushed(void *context)
{
    struct emulated_device *device = context;
    for (; !STAILQ_EMPTY(&device->queue); drop_oldest(device))
        device->link.traffic.tx_dropped++;
}

static bool on_link_changed(void *context, enum link_change change)
{
    return emulated_link_change(context, change);
}

void emulated_device_init(struct emulated_device *device, const struct emulated_host *host)
{
    *device = (struct emulated_device){.host = *host};
    STAILQ_INIT(&device->queue);
    can_controller_attach(&device->controller, host->world,
                          &(struct controller_owner){.receive = on_bus_frame,
                                                     .sent = on_sent,
                                                     .flushed = on_flushed,
                                                     .link_changed = on_link_changed,
                                                     .context = device});
    device->controller.port.needs_acknowledgement = true;
    emulated_link_change(device, LINK_ADD);
}

void emulated_device_free(struct emulated_device *device)
{
    assert(LIST_EMPTY(&device->sockets));
    can_controller_detach(&device->controller);
    on_flushed(device);
}

void emulated_device_advance(struct emulated_device *device, time_ns wall)
{
    device->wall = wall;
    scheduler_advance(&device->timers, wall);
}

static struct emulated_socket *find_socket(const struct emulated_device *device, uint32_t number)
{
    struct emulated_socket *socket = LIST_FIRST(&device->sockets);
    while (socket && socket->number != number)
        socket = LIST_NEXT(socket, link);
    return socket;
}

static int carry_out(struct emulated_device *device, struct emulated_call *call)
{
    if (call->request.call == PRELOAD_IOCTL)
        return emulated_link_ioctl(device, call);
    if (call->request.call == PRELOAD_NETLINK)
        return emulated_netlink_answer(device, call);
    struct emulated_socket *socket = find_socket(device, call->request.socket);
    return socket ? emulated_socket_call(socket, call) : EPROTO;
}

void emulated_device_call(struct emulated_device *device, struct emulated_call *call)
{
    call->reply.error = carry_out(device, call);
    if (call->reply.error == EPROTO)
        device->host.world->counters[COUNTER_MALFORMED]++;
}

static int enqueue(struct emulated_device *device, const struct transmission *wanted,
                   const struct can_msg *msg)
{
    struct transmission *queued = malloc(sizeof *queued);
    if (!queued)
        return ENOBUFS;
    *queued = *wanted;
    STAILQ_INSERT_TAIL(&device->queue, queued, link);
    struct emulated_socket *sender = wanted->sender;
    if (sender)
        emulated_socket_charge(sender, 1);

    if (can_bus_inject(device->host.world->can, &device->controller.port, msg))
        return 0;
    device->host.world->counters[COUNTER_QUEUE_OVERFLOWS]++;
    STAILQ_REMOVE(&device->queue, queued, transmission, link);
    if (sender)
        emulated_socket_charge(sender, -1);
    free(queued);
    return ENOBUFS;
}

int emulated_device_transmit(struct emulated_device *device, struct emulated_socket *sender,
                             const struct can_frame *frame)
{
    if (frame->can_dlc > CAN_MAX_DLEN)
        return EINVAL;
    if (!device->link.up)
        return ENETDOWN;

    struct transmission wanted = {.frame = *frame, .loopback = true};
    if (sender->protocol == CAN_RAW) {
        wanted.sender = sender;
        wanted.loopback = sender->raw.loopback;
        wanted.stamp = emulated_stamps_request(&sender->stamps);
        emulated_stamps_add(sender, wanted.stamp, SCM_TSTAMP_SCHED, frame);
    }
    struct can_msg msg = kernel_frame_to_msg(frame);
    if (!can_controller_admits(&device->controller, &msg)) {
        device->link.traffic.tx_dropped++;
        return 0;
    }
    return enqueue(device, &wanted, &msg);
}

uint32_t emulated_device_add(struct emulated_device *device, struct emulated_socket *socket)
{
    LIST_INSERT_HEAD(&device->sockets, socket, link);
    return ++device->sockets_made;
}

void emulated_device_remove(struct emulated_device *device, struct emulated_socket *socket)
{
    LIST_REMOVE(socket, link);
    for (struct transmission *at = STAILQ_FIRST(&device->queue); at; at = STAILQ_NEXT(at, link))
        if (at->sender == socket)
            at->sender = NULL;
}
