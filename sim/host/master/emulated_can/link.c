#include "sim/host/master/emulated_can/link.h"

#include <errno.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

/* Only the kernel's headers have all of the flags, and they need a struct sockaddr. */
#include <linux/if_arp.h>

#include "sim/engine/world/world.h"
#include "sim/host/master/emulated_can/bit_timing.h"
#include "sim/host/master/emulated_can/socket.h"

/* What the kernel gives a CAN adapter. */
#define DEFAULT_QUEUE_LENGTH 10
/* A longer queue may be set, and holds no more. */
#define QUEUED_MAX 65536U

#define SUPPORTED_MODES                                                                            \
    (CAN_CTRLMODE_LISTENONLY | CAN_CTRLMODE_3_SAMPLES | CAN_CTRLMODE_BERR_REPORTING)

static void start(struct emulated_device *device)
{
    struct emulated_link *link = &device->link;
    struct can_controller *controller = &device->controller;
    controller->settings = (struct controller_settings){
        .bitrate = link->timing.bitrate,
        .restart_delay = link->restart_ms * NS_PER_MS,
        .listens_only = link->modes & CAN_CTRLMODE_LISTENONLY,
        .reports_bus_errors = link->modes & CAN_CTRLMODE_BERR_REPORTING};
    can_controller_start(controller);
    link->up = true;

    const struct can_bus *bus = device->host.world->can;
    if (!can_bus_is_in_tune(bus, &controller->port))
        reporter_say(device->host.reporter,
                     "%s is set to %u bit/s and the bus runs at %u, so it hears nothing and no "
                     "meter hears it",
                     device->host.name, link->timing.bitrate, can_bus_bitrate(bus));
}

static void set_up(struct emulated_device *device, bool up)
{
    struct emulated_link *link = &device->link;
    link->has_been_started |= up;
    if (up == link->up)
        return;
    if (up) {
        start(device);
        return;
    }
    link->up = false;
    can_controller_stop(&device->controller);
    for (struct emulated_socket *socket = LIST_FIRST(&device->sockets); socket;
         socket = LIST_NEXT(socket, link))
        if (socket->ifindex == link->index)
            emulated_socket_raise(socket, ENETDOWN);
}

static void set_queue_length(struct emulated_device *device, uint32_t length)
{
    device->link.queue_length = length;
    /* With no queue there is still room in the controller itself. */
    device->controller.port.queue_max = length == 0 ? 1 : length < QUEUED_MAX ? length : QUEUED_MAX;
}

/* It comes up at the rate of the bus, as if the system had been told to see to that. */
static void plug_in(struct emulated_device *device)
{
    struct emulated_link *link = &device->link;
    int index = link->last_index ? link->last_index + 1 : PRELOAD_IFINDEX;
    *link = (struct emulated_link){.index = index,
                                   .last_index = index,
                                   .timing.bitrate = can_bus_bitrate(device->host.world->can)};
    struct can_bittiming timing = link->timing;
    if (bit_timing_complete(&timing) == 0 &&
        can_bitrates_agree(timing.bitrate, link->timing.bitrate))
        link->timing = timing;
    set_queue_length(device, DEFAULT_QUEUE_LENGTH);
    device->controller.statistics = (struct controller_statistics){0};
    start(device);
}

static void unplug(struct emulated_device *device)
{
    set_up(device, false);
    for (struct emulated_socket *socket = LIST_FIRST(&device->sockets); socket;
         socket = LIST_NEXT(socket, link))
        emulated_socket_lose_interface(socket);
    device->link.index = 0;
}

bool emulated_link_change(struct emulated_device *device, enum link_change change)
{
    bool is_there = device->link.index != 0;
    if (change == LINK_ADD && !is_there)
        plug_in(device);
    else if (change == LINK_REMOVE && is_there)
        unplug(device);
    else if ((change == LINK_DOWN || change == LINK_UP) && is_there)
        set_up(device, change == LINK_UP);
    return is_there || change == LINK_ADD || change == LINK_REMOVE;
}

/*
 * A kernel takes settings only while the link is down. Ours is up from the start, for the masters
 * that expect it so; but for one that sets it up itself, it should have been down until then.
 */
static bool takes_settings(const struct emulated_link *link, const struct link_request *request)
{
    bool starts = request->up && *request->up;
    return !link->up || (!link->has_been_started && (starts || !link->has_been_bound));
}

static int set_controller(struct emulated_device *device, const struct link_request *request)
{
    struct emulated_link *link = &device->link;
    if (!request->timing && !request->modes && !request->restart_ms)
        return 0;
    if (!takes_settings(link, request))
        return EBUSY;

    struct can_bittiming timing = request->timing ? *request->timing : link->timing;
    int error = request->timing ? bit_timing_complete(&timing) : 0;
    if (error)
        return error;
    struct can_ctrlmode modes = request->modes ? *request->modes : (struct can_ctrlmode){0};
    if (modes.flags & modes.mask & ~(uint32_t)SUPPORTED_MODES)
        return EOPNOTSUPP;

    link->timing = timing;
    link->modes = (link->modes & ~modes.mask) | (modes.flags & modes.mask);
    if (request->restart_ms)
        link->restart_ms = *request->restart_ms;
    if (link->up)
        start(device);
    return 0;
}

static int restart(struct emulated_device *device)
{
    if (!device->link.up || device->link.restart_ms > 0)
        return EINVAL;
    if (device->controller.state != CONTROLLER_BUS_OFF)
        return EBUSY;
    can_controller_restart(&device->controller);
    return 0;
}

int emulated_link_set(struct emulated_device *device, const struct link_request *request)
{
    assert(device->link.index != 0);
    int error = set_controller(device, request);
    if (!error && request->restart)
        error = restart(device);
    if (error)
        return error;
    if (request->mtu && *request->mtu != CAN_MTU)
        return EINVAL;
    if (request->up)
        set_up(device, *request->up);
    if (request->queue_length)
        set_queue_length(device, *request->queue_length);
    return 0;
}

static int set_by_ioctl(struct emulated_device *device, int question, const struct ifreq *request)
{
    uint32_t number = (uint32_t)request->ifr_qlen;
    bool up = request->ifr_flags & IFF_UP;
    switch (question) {
    case SIOCSIFFLAGS:
        return emulated_link_set(device, &(struct link_request){.up = &up});
    case SIOCSIFMTU:
        return emulated_link_set(device, &(struct link_request){.mtu = &number});
    case SIOCSIFTXQLEN:
        return request->ifr_qlen < 0
                   ? EINVAL
                   : emulated_link_set(device, &(struct link_request){.queue_length = &number});
    default:
        return EPROTO;
    }
}

static int answer_ioctl(struct emulated_device *device, int question, struct ifreq *request)
{
    switch (question) {
    case SIOCGIFNAME:
        strncpy(request->ifr_name, device->host.name, IFNAMSIZ - 1);
        request->ifr_name[IFNAMSIZ - 1] = '\0';
        return 0;
    case SIOCGIFINDEX:
        request->ifr_ifindex = device->link.index;
        return 0;
    case SIOCGIFMTU:
        request->ifr_mtu = CAN_MTU;
        return 0;
    case SIOCGIFTXQLEN:
        request->ifr_qlen = (int)device->link.queue_length;
        return 0;
    case SIOCGIFHWADDR:
        request->ifr_hwaddr = (struct sockaddr){.sa_family = ARPHRD_CAN};
        return 0;
    case SIOCGIFFLAGS:
        request->ifr_flags = (short)(emulated_link_flags(device) & INT16_MAX);
        return 0;
    default:
        return set_by_ioctl(device, question, request);
    }
}

int emulated_link_ioctl(struct emulated_device *device, struct emulated_call *call)
{
    struct ifreq request;
    if (call->payload_length != sizeof request)
        return EPROTO;
    if (device->link.index == 0)
        return ENODEV;
    memcpy(&request, call->payload, sizeof request);
    int error = answer_ioctl(device, call->request.name, &request);
    /* What only sets may lie in memory that cannot be written. */
    if (memcmp((const void *)&request, call->payload, call->payload_length) != 0)
        emulated_call_give(call, &request, sizeof request);
    return error;
}

bool emulated_link_has_carrier(const struct emulated_device *device)
{
    return device->controller.state < CONTROLLER_BUS_OFF;
}

unsigned emulated_link_flags(const struct emulated_device *device)
{
    return IFF_NOARP | IFF_ECHO | (device->link.up ? IFF_UP : 0U) |
           (emulated_link_has_carrier(device) ? IFF_RUNNING | IFF_LOWER_UP : 0U);
}

struct rtnl_link_stats64 emulated_link_statistics(const struct emulated_device *device)
{
    struct rtnl_link_stats64 statistics = device->link.traffic;
    statistics.tx_errors = device->controller.statistics.bus_errors;
    return statistics;
}
