#include "sim/host/master/emulated_can/preload/descriptor.h"

#include <linux/netlink.h>
#include <stdlib.h>
#include <string.h>
#include <sys/un.h>

static bool is_rtnetlink(int fd)
{
    int protocol;
    socklen_t length = sizeof protocol;
    return libc()->getsockopt(fd, SOL_SOCKET, SO_PROTOCOL, &protocol, &length) == 0 &&
           protocol == NETLINK_ROUTE;
}

/* The simulator's end is called NAME/NUMBER. Returns 0 for any other. */
static uint32_t socket_number(const struct sockaddr_un *peer)
{
    const char *name = peer->sun_path + 1;
    size_t length = strlen(channel_name());
    if (peer->sun_path[0] != '\0' || strncmp(name, channel_name(), length) != 0 ||
        name[length] != '/')
        return 0;
    return (uint32_t)strtoul(name + length + 1, NULL, 10);
}

struct descriptor descriptor_identify(int fd)
{
    struct descriptor found = {.fd = fd, .kind = DESCRIPTOR_OTHER};
    if (!channel_interface())
        return found;
    int saved = errno;
    struct sockaddr_un peer = {0};
    libc()->getpeername(fd, (struct sockaddr *)&peer, &(socklen_t){sizeof peer - 1});
    if (peer.sun_family == AF_UNIX)
        found.socket = socket_number(&peer);
    if (found.socket != 0)
        found.kind = DESCRIPTOR_CAN;
    else if (peer.sun_family == AF_NETLINK && is_rtnetlink(fd))
        found.kind = DESCRIPTOR_RTNETLINK;
    errno = saved;
    return found;
}

int descriptor_call(struct descriptor can, struct channel_call *call)
{
    call->request.socket = can.socket;
    return channel_call(call);
}

int descriptor_take_error(struct descriptor can)
{
    int error = 0;
    struct channel_call call = {.request = {PRELOAD_GET_OPTION, .level = SOL_SOCKET,
                                            .name = SO_ERROR, .room = sizeof error},
                                .result = &error};
    return descriptor_call(can, &call) == 0 ? error : errno;
}

void descriptor_renew_signal(struct descriptor can)
{
    int saved = errno;
    int signal;
    libc()->getsockopt(can.fd, SOL_SOCKET, SO_ERROR, &signal, &(socklen_t){sizeof signal});
    descriptor_call(can, &(struct channel_call){.request.call = PRELOAD_SIGNAL_AGAIN});
    errno = saved;
}

void descriptor_put_address(struct channel_call *call, const void *address, socklen_t length)
{
    struct sockaddr_can can = {0};
    if (!address)
        return;
    memcpy(&can, address, length < sizeof can ? length : sizeof can);
    call->request.address_length = length;
    call->request.family = can.can_family;
    call->request.ifindex = can.can_ifindex;
}

void descriptor_give_address(int ifindex, void *address, socklen_t *length)
{
    struct sockaddr_can can;
    memset(&can, 0, sizeof can);
    can.can_family = AF_CAN;
    can.can_ifindex = ifindex;
    memcpy(address, &can, *length < PRELOAD_ADDRESS_LENGTH ? *length : PRELOAD_ADDRESS_LENGTH);
    *length = PRELOAD_ADDRESS_LENGTH;
}
