/* The calls that find an interface, ask after it and change it. */
#include <ifaddrs.h>
#include <linux/sockios.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

#include "sim/host/master/emulated_can/preload/stamps.h"

static bool is_our_name(const char *name)
{
    return channel_interface() && strncmp(name, channel_interface(), IFNAMSIZ) == 0;
}

static int ask_simulator(unsigned long question, struct ifreq *request)
{
    struct channel_call call = {
        .request = {PRELOAD_IOCTL, .name = (int32_t)question, .room = sizeof *request},
        .payload = request,
        .payload_length = sizeof *request,
        .result = request};
    return channel_call(&call);
}

/* 0 while there is no such interface. */
static unsigned our_index(void)
{
    struct ifreq request = {0};
    return channel_interface() && ask_simulator(SIOCGIFINDEX, &request) == 0
               ? (unsigned)request.ifr_ifindex
               : 0;
}

static bool is_our_index(unsigned index)
{
    return index >= PRELOAD_IFINDEX && index == our_index();
}

HOOK(unsigned, if_nametoindex, const char *name)
{
    return is_our_name(name) ? our_index() : libc()->if_nametoindex(name);
}

HOOK(char *, if_indextoname, unsigned index, char *name)
{
    return is_our_index(index) ? memcpy(name, channel_interface(), strlen(channel_interface()) + 1)
                               : libc()->if_indextoname(index, name);
}

/* if_freenameindex frees each name, and then the list. */
HOOK(struct if_nameindex *, if_nameindex, void)
{
    struct if_nameindex *list = libc()->if_nameindex();
    unsigned index = list ? our_index() : 0;
    if (index == 0)
        return list;
    size_t count = 0;
    for (; list[count].if_name; count++) {
        if (is_our_name(list[count].if_name)) {
            list[count].if_index = index;
            return list;
        }
    }

    char *name = strdup(channel_interface());
    struct if_nameindex *longer = name ? realloc(list, (count + 2) * sizeof *list) : NULL;
    if (!longer) {
        free(name);
        if_freenameindex(list);
        errno = ENOBUFS;
        return NULL;
    }
    longer[count] = (struct if_nameindex){index, name};
    longer[count + 1] = (struct if_nameindex){0};
    return longer;
}

/* Our entry comes last and, as a CAN interface's does, has no address. */
HOOK(int, getifaddrs, struct ifaddrs **list)
{
    struct ifreq request = {0};
    if (libc()->getifaddrs(list) != 0)
        return -1;
    if (!channel_interface() || ask_simulator(SIOCGIFFLAGS, &request) != 0)
        return 0;
    struct ifaddrs *ours = malloc(sizeof *ours);
    if (!ours) {
        libc()->freeifaddrs(*list);
        return libc_fail(ENOMEM);
    }
    *ours = (struct ifaddrs){.ifa_name = (char *)channel_interface(),
                             .ifa_flags = (unsigned short)request.ifr_flags};
    while (*list)
        list = &(*list)->ifa_next;
    *list = ours;
    return 0;
}

HOOK(void, freeifaddrs, struct ifaddrs *list)
{
    struct ifaddrs **link = &list;
    while (*link && (*link)->ifa_name != channel_interface())
        link = &(*link)->ifa_next;
    if (*link && channel_interface()) {
        struct ifaddrs *ours = *link;
        *link = ours->ifa_next;
        free(ours);
    }
    libc()->freeifaddrs(list);
}

static bool concerns_our_interface(int fd, unsigned long question, const struct ifreq *request)
{
    switch (question) {
    case SIOCGIFNAME:
    case SIOCGIFINDEX:
    case SIOCGIFMTU:
    case SIOCGIFTXQLEN:
    case SIOCGIFHWADDR:
    case SIOCGIFFLAGS:
    case SIOCSIFMTU:
    case SIOCSIFTXQLEN:
    case SIOCSIFFLAGS:
        break;
    default:
        return false;
    }
    int type;
    if (!request || !channel_interface() ||
        libc()->getsockopt(fd, SOL_SOCKET, SO_TYPE, &type, &(socklen_t){sizeof type}) != 0)
        return false;
    return question == SIOCGIFNAME ? is_our_index((unsigned)request->ifr_ifindex)
                                   : is_our_name(request->ifr_name);
}

HOOK(int, ioctl, int fd, unsigned long question, ...)
{
    va_list arguments;
    va_start(arguments, question);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);

    if (concerns_our_interface(fd, question, argument))
        return ask_simulator(question, argument);
    if (stamps_is_ioctl(question)) {
        struct descriptor can = descriptor_identify(fd);
        if (can.kind == DESCRIPTOR_CAN)
            return stamps_ioctl(can, question, argument);
    }
    if ((question == SIOCINQ || question == SIOCOUTQ) && descriptor_is_can(fd))
        return libc_fail(ENOTTY);
    return libc()->ioctl(fd, question, argument);
}
