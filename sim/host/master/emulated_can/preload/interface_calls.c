/* The calls that find an interface and ask after it. */
#include <linux/sockios.h>
#include <net/if_arp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "sim/host/master/emulated_can/preload/stamps.h"

static bool is_our_name(const char *name)
{
    return channel_interface() && strncmp(name, channel_interface(), IFNAMSIZ) == 0;
}

static char *copy_our_name(char *out)
{
    return memcpy(out, channel_interface(), strlen(channel_interface()) + 1);
}

HOOK(unsigned, if_nametoindex, const char *name)
{
    return is_our_name(name) ? PRELOAD_IFINDEX : libc()->if_nametoindex(name);
}

HOOK(char *, if_indextoname, unsigned index, char *name)
{
    return index == PRELOAD_IFINDEX && channel_interface() ? copy_our_name(name)
                                                           : libc()->if_indextoname(index, name);
}

/* if_freenameindex frees each name, and then the list. */
HOOK(struct if_nameindex *, if_nameindex, void)
{
    struct if_nameindex *list = libc()->if_nameindex();
    if (!list || !channel_interface())
        return list;
    size_t count = 0;
    for (; list[count].if_name; count++) {
        if (is_our_name(list[count].if_name)) {
            list[count].if_index = PRELOAD_IFINDEX;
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
    longer[count] = (struct if_nameindex){PRELOAD_IFINDEX, name};
    longer[count + 1] = (struct if_nameindex){0};
    return longer;
}

static int get_flags(struct ifreq *request)
{
    /* The question may have been put to a socket of any family. */
    int fd = channel_open(CAN_RAW, SOCK_CLOEXEC);
    if (fd < 0)
        return libc_fail(ENODEV);
    long up = channel_ask(fd, PRELOAD_GET_LINK);
    close(fd);
    request->ifr_flags = up == 1 ? IFF_NOARP | IFF_UP | IFF_RUNNING : IFF_NOARP;
    return up < 0 ? libc_fail(ENODEV) : 0;
}

static int answer(unsigned long question, struct ifreq *request)
{
    switch (question) {
    case SIOCGIFNAME:
        copy_our_name(request->ifr_name);
        return 0;
    case SIOCGIFINDEX:
        request->ifr_ifindex = PRELOAD_IFINDEX;
        return 0;
    case SIOCGIFMTU:
        request->ifr_mtu = CAN_MTU;
        return 0;
    case SIOCGIFTXQLEN:
        request->ifr_qlen = PRELOAD_TRANSMIT_QUEUE;
        return 0;
    case SIOCGIFHWADDR:
        request->ifr_hwaddr = (struct sockaddr){.sa_family = ARPHRD_CAN};
        return 0;
    case SIOCGIFFLAGS:
        return get_flags(request);
    default: /* The interface is the simulator's to change. */
        return libc_fail(EPERM);
    }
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
    return question == SIOCGIFNAME ? request->ifr_ifindex == PRELOAD_IFINDEX
                                   : is_our_name(request->ifr_name);
}

HOOK(int, ioctl, int fd, unsigned long question, ...)
{
    va_list arguments;
    va_start(arguments, question);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);

    if (concerns_our_interface(fd, question, argument))
        return answer(question, argument);
    if ((question == SIOCGSTAMP || question == SIOCGSTAMPNS) && channel_owns(fd))
        return stamps_ioctl(fd, question, argument);
    if ((question == SIOCINQ || question == SIOCOUTQ) && channel_owns(fd))
        return libc_fail(ENOTTY);
    return libc()->ioctl(fd, question, argument);
}
