/*
 * Who may connect, and for how long. Meters that share a port share its connections, so any of them
 * can refuse or end one for all.
 */
#include <assert.h>

#include "sim/engine/world/modbus/state.h"

/* Other connections end at a gateway or a serial server, which has power of its own. */
static bool ends_at_meter(const struct modbus_peer *peer, const struct device *device)
{
    return peer->framing == MODBUS_TCP &&
           device->meter.config.model->interface == INTERFACE_MODBUS_TCP;
}

static bool is_dark(const struct modbus_peer *peer, const struct device *device)
{
    return ends_at_meter(peer, device) && !device->meter.powered;
}

/* Whether it is a connection that the meter knows of. */
static bool is_held_by(const struct modbus_link *link, const struct device *device)
{
    if (!link->peer.reset || link->dead || is_dark(&link->peer, device) ||
        device_set_has(&link->forgotten_by, device->index))
        return false;
    const struct modbus_reach reach = modbus_net_reach(link->net, &link->peer);
    return device_set_has(&reach.meters, device->index);
}

void modbus_net_forget_connections(struct modbus_net *net, const struct device *device)
{
    for (struct modbus_link *link = net->links; link; link = link->next) {
        if (ends_at_meter(&link->peer, device) && is_held_by(link, device)) {
            device_set_add(&link->forgotten_by, device->index);
            link->is_forgotten = true;
        }
    }
}

bool modbus_link_is_forgotten(const struct modbus_link *link)
{
    return link->is_forgotten;
}

void modbus_net_close_connections(struct modbus_net *net, const struct device *device)
{
    assert(!net->world->calling_back);
    for (struct modbus_link *link = net->links; link; link = link->next)
        if (is_held_by(link, device))
            modbus_link_shut(link, device, "closed in good order");
}

void modbus_link_check_idle(struct modbus_link *link)
{
    struct modbus_net *net = link->net;
    const struct modbus_reach reach = modbus_net_reach(net, &link->peer);
    const struct device *strictest = NULL;
    time_ns due = TIME_NEVER;
    FOR_EACH_METER (i, &reach.meters) {
        const struct device *device = net->stations[i].device;
        time_ns timeout = device->meter.config.modbus.idle_timeout;
        if (timeout > 0 && link->active_at + timeout < due && is_held_by(link, device)) {
            strictest = device;
            due = link->active_at + timeout;
        }
    }
    if (due > world_now(net->world))
        timer_set(&net->world->scheduler, &link->idle, due);
    else
        modbus_link_shut(link, strictest, "idle for the meter's idle_timeout");
}

/* The oldest of the meter's connections if it has no room for another, and otherwise NULL. */
static struct modbus_link *oldest_if_full(struct modbus_net *net, const struct device *device)
{
    uint32_t most = device->meter.config.modbus.connections_max;
    struct modbus_link *oldest = NULL;
    size_t count = 0;
    for (struct modbus_link *link = net->links; link && most > 0; link = link->next) {
        if (is_held_by(link, device) && !link->leaving) {
            oldest = link;
            count++;
        }
    }
    return count >= most ? oldest : NULL;
}

bool modbus_net_limits_connections(const struct modbus_net *net, const struct modbus_peer *peer)
{
    const struct modbus_reach reach = modbus_net_reach(net, peer);
    FOR_EACH_METER (i, &reach.meters)
        if (net->stations[i].device->meter.config.modbus.connections_max > 0)
            return true;
    return false;
}

static bool all_are_dark(const struct modbus_net *net, const struct modbus_peer *peer)
{
    const struct modbus_reach reach = modbus_net_reach(net, peer);
    FOR_EACH_METER (i, &reach.meters)
        if (!is_dark(peer, net->stations[i].device))
            return false;
    return reach.count > 0;
}

static struct event attempt_of(const struct modbus_net *net, const struct modbus_peer *peer)
{
    return (struct event){.kind = EVENT_CONNECT,
                          .medium = MEDIUM_MODBUS_TCP,
                          .origin = peer->origin,
                          .fate = FATE_UNHEARD,
                          .addressees = modbus_net_reach(net, peer).meters,
                          .tag.service = SERVICE_MODBUS};
}

static bool is_refused_by_fault(struct modbus_net *net, const struct modbus_peer *peer,
                                struct event *attempt)
{
    FOR_EACH_METER (i, &attempt->addressees) {
        struct device *device = net->stations[i].device;
        if (!is_dark(peer, device) && faults_fire(device, FAULT_REFUSE, attempt))
            return true;
    }
    return false;
}

/* The script's own client waits for a meter that has no power, and so meets silence. */
static bool is_refused(struct modbus_net *net, const struct modbus_peer *peer,
                       struct event *attempt)
{
    if (peer->origin != ORIGIN_SCRIPT && all_are_dark(net, peer))
        attempt->remark = "the meter has no power";
    FOR_EACH_METER (i, &attempt->addressees) {
        const struct device *device = net->stations[i].device;
        if (!device->meter.config.modbus.drops_oldest && oldest_if_full(net, device))
            attempt->remark = "the meter takes no more connections";
    }
    return attempt->remark || is_refused_by_fault(net, peer, attempt);
}

bool modbus_net_admit(struct modbus_net *net, const struct modbus_peer *peer)
{
    assert(!net->world->calling_back);
    struct event attempt = attempt_of(net, peer);
    if (is_refused(net, peer, &attempt)) {
        net->tally.refused += peer->origin == ORIGIN_MASTER;
        world_publish(net->world, &attempt);
        return false;
    }
    FOR_EACH_METER (i, &attempt.addressees) {
        const struct device *device = net->stations[i].device;
        for (struct modbus_link *oldest; (oldest = oldest_if_full(net, device));)
            modbus_link_reset(oldest, device, "to make room for a new connection");
    }
    return true;
}

static bool admits_nobody(const struct fault_spec *spec)
{
    return spec->kind == FAULT_REFUSE && !spec->target.has_index && spec->after == 0 &&
           spec->times == 0 && spec->chance >= 1;
}

bool modbus_net_refuses_all(const struct modbus_net *net, const struct modbus_peer *peer)
{
    const struct modbus_reach reach = modbus_net_reach(net, peer);
    FOR_EACH_METER (i, &reach.meters) {
        const struct device *device = net->stations[i].device;
        for (const struct fault *fault = device->faults.first; fault; fault = fault->next)
            if (admits_nobody(&fault->spec) && !is_dark(peer, device))
                return true;
    }
    return all_are_dark(net, peer);
}

bool modbus_net_presume_knock(struct modbus_net *net, const struct modbus_peer *peer)
{
    struct event attempt = attempt_of(net, peer);
    return is_refused_by_fault(net, peer, &attempt);
}
