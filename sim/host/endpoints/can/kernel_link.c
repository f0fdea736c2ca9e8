#include "sim/host/endpoints/can/kernel_link.h"

#include <errno.h>
#include <libsocketcan.h>
#include <linux/can/error.h>
#include <linux/can/raw.h>
#include <linux/ethtool.h>
#include <linux/sock_diag.h>
#include <linux/sockios.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "sim/engine/world/can/bus.h"

/* Room for a burst while the simulator is busy. The kernel cuts it to net.core.rmem_max. */
#define RECEIVE_BUFFER_BYTES (4 << 20)

bool kernel_link_check_name(const char *name, struct error *error)
{
    if (name[0] == '\0' || strlen(name) >= IFNAMSIZ || strpbrk(name, "/: \t\n") ||
        strcmp(name, ".") == 0 || strcmp(name, "..") == 0)
        return error_set(error,
                         "'%s' cannot name an interface: give 1 to %d characters, without a "
                         "space, ':' or '/', such as can0",
                         name, IFNAMSIZ - 1);
    return true;
}

static bool explain_absence(const char *name, const char *problem, struct error *error)
{
    return error_set(error,
                     "cannot open %s: %s.\n"
                     "To create a virtual interface:\n"
                     "    sudo modprobe vcan\n"
                     "    sudo ip link add %s type vcan\n"
                     "    sudo ip link set %s up\n"
                     "Or do without the kernel: --slcan 127.0.0.1:21330 serves slcan clients, and\n"
                     "`pmsim run --emulate-can %s -- COMMAND` serves a SocketCAN program.",
                     name, problem, name, name, name);
}

static bool ask(const struct kernel_link *link, unsigned long question, struct ifreq *request)
{
    memcpy(request->ifr_name, link->name, IFNAMSIZ);
    return ioctl(link->fd, question, request) == 0;
}

/*
 * Older kernels name no driver for vcan or for slcan. Of those two only vcan takes CAN FD frames,
 * and libsocketcan has nothing to say of either.
 */
static enum kernel_link_kind kind_of(const struct kernel_link *link)
{
    struct ethtool_drvinfo info = {.cmd = ETHTOOL_GDRVINFO};
    if (ask(link, SIOCETHTOOL, &(struct ifreq){.ifr_data = (char *)&info}))
        return strcmp(info.driver, "vcan") == 0 || strcmp(info.driver, "vxcan") == 0
                   ? KERNEL_LINK_VIRTUAL
                   : KERNEL_LINK_CONTROLLER;
    struct ifreq request = {0};
    return ask(link, SIOCGIFMTU, &request) && request.ifr_mtu > (int)CAN_MTU ? KERNEL_LINK_VIRTUAL
                                                                             : KERNEL_LINK_PLAIN;
}

static bool bind_socket(struct kernel_link *link, struct error *error)
{
    struct ifreq request = {0};
    if (!ask(link, SIOCGIFINDEX, &request))
        return explain_absence(link->name, "there is no such interface", error);
    link->index = request.ifr_ifindex;

    /* Both are only improvements: without them the link is still polled, and still works. */
    can_err_mask_t errors = CAN_ERR_BUSOFF;
    int room = RECEIVE_BUFFER_BYTES;
    setsockopt(link->fd, SOL_CAN_RAW, CAN_RAW_ERR_FILTER, &errors, sizeof errors);
    setsockopt(link->fd, SOL_SOCKET, SO_RCVBUF, &room, sizeof room);

    struct sockaddr_can address = {.can_family = AF_CAN, .can_ifindex = link->index};
    if (bind(link->fd, (struct sockaddr *)&address, sizeof address) == 0)
        return true;
    if (errno == ENODEV)
        return error_set(error, "%s is not a CAN interface; name one such as vcan0 or can0",
                         link->name);
    return explain_absence(link->name, strerror(errno), error);
}

bool kernel_link_open(struct kernel_link *link, const char *name, struct error *error)
{
    *link = (struct kernel_link){.fd = -1};
    if (!kernel_link_check_name(name, error))
        return false;
    snprintf(link->name, sizeof link->name, "%s", name);

    link->fd = socket(PF_CAN, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, CAN_RAW);
    if (link->fd < 0 && (errno == EAFNOSUPPORT || errno == EPROTONOSUPPORT))
        return explain_absence(name, "this kernel has no SocketCAN", error);
    if (link->fd < 0)
        return explain_absence(name, strerror(errno), error);
    if (!bind_socket(link, error)) {
        kernel_link_close(link);
        return false;
    }
    link->kind = kind_of(link);
    return true;
}

void kernel_link_close(struct kernel_link *link)
{
    if (link->fd >= 0)
        close(link->fd);
    link->fd = -1;
}

enum kernel_link_state kernel_link_state(const struct kernel_link *link)
{
    /* One that was removed and made again has the same name, but not our socket. */
    struct ifreq request = {0};
    if (!ask(link, SIOCGIFINDEX, &request) || request.ifr_ifindex != link->index ||
        !ask(link, SIOCGIFFLAGS, &request))
        return KERNEL_LINK_GONE;
    if (!(request.ifr_flags & IFF_UP))
        return KERNEL_LINK_DOWN;
    int state;
    if (link->kind == KERNEL_LINK_CONTROLLER && can_get_state(link->name, &state) == 0 &&
        state == CAN_STATE_BUS_OFF)
        return KERNEL_LINK_BUS_OFF;
    return KERNEL_LINK_UP;
}

uint32_t kernel_link_drops(const struct kernel_link *link)
{
    uint32_t memory[SK_MEMINFO_VARS] = {0};
    getsockopt(link->fd, SOL_SOCKET, SO_MEMINFO, memory, &(socklen_t){sizeof memory});
    return memory[SK_MEMINFO_DROPS];
}

bool kernel_link_rates_agree(uint32_t reported, uint32_t wanted)
{
    /* The kernel gives all ones for an adapter that was set up behind its back, as by slcand. */
    return reported == UINT32_MAX || can_bitrates_agree(reported, wanted);
}

static bool runs_at(const struct kernel_link *link, uint32_t bitrate)
{
    struct can_bittiming timing;
    return can_get_bittiming(link->name, &timing) != 0 ||
           kernel_link_rates_agree(timing.bitrate, bitrate);
}

bool kernel_link_start(const struct kernel_link *link, uint32_t bitrate, struct error *error)
{
    const char *name = link->name;
    bool up = kernel_link_state(link) != KERNEL_LINK_DOWN;
    if (link->kind != KERNEL_LINK_CONTROLLER) {
        if (up || can_do_start(name) == 0)
            return true;
        return error_set(error,
                         "%s is down and cannot be started. Run:\n    sudo ip link set %s up", name,
                         name);
    }

    if (up && runs_at(link, bitrate))
        return true;
    bool stopped = can_do_stop(name) == 0;
    if (stopped && can_set_bitrate(name, bitrate) == 0 && can_do_start(name) == 0)
        return true;
    if (stopped && up)
        can_do_start(name);
    return error_set(error,
                     "%s is not up at the bus's %u bit/s, and cannot be set so. Run:\n"
                     "    sudo ip link set %s down\n"
                     "    sudo ip link set %s up type can bitrate %u\n"
                     "or give the meters the adapter's rate, with --set bitrate=RATE.",
                     name, bitrate, name, name, bitrate);
}

bool kernel_link_restart(const struct kernel_link *link)
{
    uint32_t restart_ms;
    if (can_get_restart_ms(link->name, &restart_ms) == 0 && restart_ms > 0)
        return true;
    /* Not every driver has a restart of its own. */
    return can_do_restart(link->name) == 0 ||
           (can_do_stop(link->name) == 0 && can_do_start(link->name) == 0);
}
