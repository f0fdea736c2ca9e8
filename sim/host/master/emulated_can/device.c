#include "sim/host/master/emulated_can/device.h"

#include <assert.h>
#include <errno.h>
#include <sys/socket.h>

#include "sim/engine/world/world.h"
#include "sim/host/endpoints/can/kernel_frame.h"
#include "sim/host/master/emulated_can/raw.h"
#include "sim/host/master/emulated_can/socket.h"

static struct emulated_transmission *queued_at(struct emulated_device *device, size_t position)
{
    return &device->queue[(device->first_queued + position) % PRELOAD_TRANSMIT_QUEUE];
}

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

static void on_bus_frame(void *context, const struct event *event)
{
    struct emulated_device *device = context;
    struct can_frame frame = kernel_frame_from(&event->can);
    if (device->up)
        distribute(device, &frame, NULL, 0);
}

static void on_sent(void *context, const struct event *event)
{
    (void)event;
    struct emulated_device *device = context;
    if (device->queued_count == 0)
        return;
    const struct emulated_transmission *sent = queued_at(device, 0);
    device->first_queued = (device->first_queued + 1) % PRELOAD_TRANSMIT_QUEUE;
    device->queued_count--;
    if (sent->loopback)
        distribute(device, &sent->frame, sent->sender, MSG_DONTROUTE);
}

static void on_link_changed(void *context, bool up)
{
    struct emulated_device *device = context;
    bool went_down = device->up && !up;
    device->up = up;
    if (!went_down)
        return;

    can_bus_flush(device->world->can, &device->port);
    device->queued_count = 0;
    for (struct emulated_socket *socket = LIST_FIRST(&device->sockets); socket;
         socket = LIST_NEXT(socket, link))
        if (socket->ifindex == PRELOAD_IFINDEX)
            emulated_socket_raise(socket, ENETDOWN);
}

void emulated_device_init(struct emulated_device *device, struct world *world,
                          const struct reporter *reporter)
{
    *device = (struct emulated_device){.world = world, .reporter = reporter, .up = true};
    device->port = (struct can_port){.receive = on_bus_frame,
                                     .sent = on_sent,
                                     .link_changed = on_link_changed,
                                     .context = device,
                                     .needs_acknowledgement = true};
    can_bus_attach(world->can, &device->port);
}

void emulated_device_free(struct emulated_device *device)
{
    assert(LIST_EMPTY(&device->sockets));
    can_bus_detach(device->world->can, &device->port);
}

void emulated_device_advance(struct emulated_device *device, time_ns wall)
{
    device->wall = wall;
    scheduler_advance(&device->timers, wall);
}

int emulated_device_transmit(struct emulated_device *device, const struct emulated_socket *sender,
                             const struct can_frame *frame, bool loopback)
{
    if (frame->can_dlc > CAN_MAX_DLEN)
        return EINVAL;
    if (!device->up)
        return ENETDOWN;
    if (device->queued_count == PRELOAD_TRANSMIT_QUEUE) {
        device->world->counters[COUNTER_QUEUE_OVERFLOWS]++;
        return ENOBUFS;
    }

    *queued_at(device, device->queued_count++) =
        (struct emulated_transmission){*frame, sender, loopback};
    struct can_msg msg = kernel_frame_to_msg(frame);
    if (can_bus_inject(device->world->can, &device->port, &msg))
        return 0;
    device->queued_count--;
    return ENOBUFS;
}

uint32_t emulated_device_add(struct emulated_device *device, struct emulated_socket *socket)
{
    LIST_INSERT_HEAD(&device->sockets, socket, link);
    return ++device->sockets_made;
}

void emulated_device_remove(struct emulated_device *device, struct emulated_socket *socket)
{
    LIST_REMOVE(socket, link);
    for (size_t i = 0; i < device->queued_count; i++)
        if (queued_at(device, i)->sender == socket)
            queued_at(device, i)->sender = NULL;
}
