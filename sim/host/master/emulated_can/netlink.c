#include "sim/host/master/emulated_can/netlink.h"

#include <errno.h>
#include <sys/socket.h>

/* Only the kernel's headers have all of the flags, and they need a struct sockaddr. */
#include <linux/if_arp.h>
#include <linux/rtnetlink.h>

#include "sim/host/master/emulated_can/bit_timing.h"
#include "sim/host/master/emulated_can/netlink_message.h"

#define KIND "can"

struct request {
    struct nlmsghdr header;
    struct ifinfomsg link;
    struct netlink_span attributes;
};

static size_t begin_answer(const struct request *request, uint16_t type, uint16_t flags,
                           struct emulated_call *call)
{
    return netlink_begin_message(call, (struct nlmsghdr){.nlmsg_type = type,
                                                         .nlmsg_flags = flags,
                                                         .nlmsg_seq = request->header.nlmsg_seq});
}

static void put_controller(const struct emulated_device *device, struct emulated_call *call)
{
    const struct emulated_link *link = &device->link;
    const struct can_ctrlmode modes = {.flags = link->modes};
    const struct can_berr_counter errors = {.txerr = (uint16_t)device->controller.tx_errors};
    size_t data = netlink_begin_attribute(call, IFLA_INFO_DATA);
    netlink_put(call, IFLA_CAN_BITTIMING, &link->timing, sizeof link->timing);
    netlink_put(call, IFLA_CAN_BITTIMING_CONST, &bit_timing_limits, sizeof bit_timing_limits);
    netlink_put_u32(call, IFLA_CAN_CLOCK, BIT_TIMING_CLOCK_HZ);
    netlink_put_u32(call, IFLA_CAN_STATE, device->controller.state);
    netlink_put(call, IFLA_CAN_CTRLMODE, &modes, sizeof modes);
    netlink_put_u32(call, IFLA_CAN_RESTART_MS, link->restart_ms);
    netlink_put(call, IFLA_CAN_BERR_COUNTER, &errors, sizeof errors);
    netlink_end_attribute(call, data);
}

static void put_link_info(const struct emulated_device *device, struct emulated_call *call)
{
    const struct controller_statistics *counted = &device->controller.statistics;
    const struct can_device_stats statistics = {
        .bus_error = counted->bus_errors,
        .error_warning = counted->entered[CONTROLLER_WARNING],
        .error_passive = counted->entered[CONTROLLER_PASSIVE],
        .bus_off = counted->entered[CONTROLLER_BUS_OFF],
        .restarts = counted->restarts};
    size_t info = netlink_begin_attribute(call, IFLA_LINKINFO);
    netlink_put_text(call, IFLA_INFO_KIND, KIND);
    netlink_put(call, IFLA_INFO_XSTATS, &statistics, sizeof statistics);
    put_controller(device, call);
    netlink_end_attribute(call, info);
}

static void put_statistics(const struct emulated_device *device, struct emulated_call *call)
{
    const struct rtnl_link_stats64 wide = emulated_link_statistics(device);
    const struct rtnl_link_stats narrow = {.rx_packets = (uint32_t)wide.rx_packets,
                                           .tx_packets = (uint32_t)wide.tx_packets,
                                           .rx_bytes = (uint32_t)wide.rx_bytes,
                                           .tx_bytes = (uint32_t)wide.tx_bytes,
                                           .tx_errors = (uint32_t)wide.tx_errors,
                                           .tx_dropped = (uint32_t)wide.tx_dropped};
    netlink_put(call, IFLA_STATS64, &wide, sizeof wide);
    netlink_put(call, IFLA_STATS, &narrow, sizeof narrow);
}

static void describe(const struct emulated_device *device, const struct request *request,
                     uint16_t flags, struct emulated_call *call)
{
    const struct ifinfomsg link = {.ifi_type = ARPHRD_CAN,
                                   .ifi_index = device->link.index,
                                   .ifi_flags = emulated_link_flags(device)};
    bool carrier = emulated_link_has_carrier(device);
    size_t message = begin_answer(request, RTM_NEWLINK, flags, call);
    emulated_call_give(call, &link, sizeof link);
    netlink_put_text(call, IFLA_IFNAME, device->host.name);
    netlink_put_u32(call, IFLA_TXQLEN, device->link.queue_length);
    netlink_put_u8(call, IFLA_OPERSTATE, carrier ? IF_OPER_UP : IF_OPER_DOWN);
    netlink_put_u8(call, IFLA_LINKMODE, IF_LINK_MODE_DEFAULT);
    netlink_put_u32(call, IFLA_MTU, CAN_MTU);
    netlink_put_u32(call, IFLA_GROUP, 0);
    netlink_put_u8(call, IFLA_CARRIER, carrier);
    netlink_put_text(call, IFLA_QDISC, "pfifo_fast");
    put_statistics(device, call);
    put_link_info(device, call);
    netlink_end_message(call, message);
}

static void acknowledge(const struct request *request, int error, struct emulated_call *call)
{
    const struct nlmsgerr body = {.error = -error, .msg = request->header};
    size_t message = begin_answer(request, NLMSG_ERROR, NLM_F_CAPPED, call);
    emulated_call_give(call, &body, sizeof body);
    netlink_end_message(call, message);
}

/* Copies an attribute to `value`, and returns that; or NULL if it is absent or too short. */
static const void *take(struct netlink_span attributes, unsigned type, void *value, size_t size,
                        int *error)
{
    struct netlink_span found = netlink_find(attributes, type);
    if (found.bytes && found.length < size)
        *error = ERANGE;
    return found.bytes && found.length >= size ? memcpy(value, found.bytes, size) : NULL;
}

static int check_change(const struct emulated_device *device, const struct request *request,
                        struct netlink_span info)
{
    struct netlink_span name = netlink_find(request->attributes, IFLA_IFNAME);
    struct netlink_span data = netlink_find(info, IFLA_INFO_DATA);
    if (request->header.nlmsg_type == RTM_NEWLINK && request->header.nlmsg_flags & NLM_F_EXCL)
        return EEXIST;
    if (request->header.nlmsg_type == RTM_DELLINK ||
        (name.bytes && !netlink_holds_text(name, device->host.name)) ||
        (data.bytes && !netlink_holds_text(netlink_find(info, IFLA_INFO_KIND), KIND)) ||
        netlink_find(data, IFLA_CAN_DATA_BITTIMING).bytes ||
        netlink_find(data, IFLA_CAN_TERMINATION).bytes)
        return EOPNOTSUPP;
    return 0;
}

static int change(struct emulated_device *device, const struct request *request)
{
    struct netlink_span all = request->attributes;
    struct netlink_span info = request->header.nlmsg_type == RTM_NEWLINK
                                   ? netlink_find(all, IFLA_LINKINFO)
                                   : (struct netlink_span){0};
    struct netlink_span data = netlink_find(info, IFLA_INFO_DATA);
    int error = check_change(device, request, info);

    struct can_bittiming timing;
    struct can_ctrlmode modes;
    uint32_t numbers[3];
    const struct ifinfomsg *link = &request->link;
    bool up = link->ifi_flags & IFF_UP;
    /* With no mask, any flags at all stand for all of them. */
    bool names_up = link->ifi_change ? link->ifi_change & IFF_UP : link->ifi_flags != 0;
    const struct link_request wanted = {
        .timing = take(data, IFLA_CAN_BITTIMING, &timing, sizeof timing, &error),
        .modes = take(data, IFLA_CAN_CTRLMODE, &modes, sizeof modes, &error),
        .restart_ms = take(data, IFLA_CAN_RESTART_MS, &numbers[0], sizeof *numbers, &error),
        .restart = netlink_find(data, IFLA_CAN_RESTART).bytes != NULL,
        .mtu = take(all, IFLA_MTU, &numbers[1], sizeof *numbers, &error),
        .queue_length = take(all, IFLA_TXQLEN, &numbers[2], sizeof *numbers, &error),
        .up = names_up ? &up : NULL};
    return error ? error : emulated_link_set(device, &wanted);
}

/* An index that the interface once had is ours to refuse: the kernel would ask for privileges. */
static bool is_ours(const struct emulated_device *device, const struct request *request)
{
    int index = request->link.ifi_index;
    if (index != 0)
        return index >= PRELOAD_IFINDEX && index <= device->link.last_index;
    return netlink_holds_text(netlink_find(request->attributes, IFLA_IFNAME), device->host.name);
}

static void answer(struct emulated_device *device, const struct request *request,
                   struct emulated_call *call)
{
    int index = request->link.ifi_index;
    int error = 0;
    if (device->link.index == 0 || (index != 0 && index != device->link.index))
        error = ENODEV;
    else if (request->header.nlmsg_type == RTM_GETLINK)
        describe(device, request, 0, call);
    else
        error = change(device, request);
    if (error || request->header.nlmsg_flags & NLM_F_ACK)
        acknowledge(request, error, call);
}

/* Old programs ask for a dump with only the first byte of the ifinfomsg. */
static bool parse(const struct emulated_call *call, struct request *request)
{
    *request = (struct request){0};
    size_t head = NLMSG_SPACE(sizeof request->link);
    size_t length = call->payload_length;
    if (length <= sizeof request->header)
        return false;
    memcpy(&request->header, call->payload, sizeof request->header);
    memcpy(&request->link, call->payload + sizeof request->header,
           (length < head ? length : head) - sizeof request->header);
    if (length > head)
        request->attributes = (struct netlink_span){call->payload + head, length - head};
    return request->header.nlmsg_flags & NLM_F_REQUEST;
}

/* These two families have lists of their own. */
static void join_dump(const struct emulated_device *device, const struct request *request,
                      struct emulated_call *call)
{
    uint8_t family = request->link.ifi_family;
    if (device->link.index != 0 && family != AF_BRIDGE && family != AF_INET6)
        describe(device, request, NLM_F_MULTI, call);
}

/* A CAN interface has none. An ifaddrmsg has its index where an ifinfomsg does. */
static bool dump_addresses(const struct emulated_device *device, const struct request *request,
                           struct emulated_call *call)
{
    if (device->link.index == 0 || request->link.ifi_index != device->link.index)
        return false;
    size_t message = begin_answer(request, NLMSG_DONE, NLM_F_MULTI, call);
    emulated_call_give(call, &(int){0}, sizeof(int));
    netlink_end_message(call, message);
    return true;
}

int emulated_netlink_answer(struct emulated_device *device, struct emulated_call *call)
{
    struct request request;
    if (!parse(call, &request))
        return 0;
    bool dumps = request.header.nlmsg_flags & NLM_F_DUMP;
    if (request.header.nlmsg_type == RTM_GETADDR) {
        call->reply.value = dumps && dump_addresses(device, &request, call);
    } else if (request.header.nlmsg_type == RTM_GETLINK && dumps) {
        join_dump(device, &request, call);
    } else if (is_ours(device, &request)) {
        answer(device, &request, call);
        call->reply.value = true;
    }
    return 0;
}
