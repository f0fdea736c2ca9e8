/* The interface as rtnetlink, /sys/class/net and getifaddrs show it, and changing it by ioctl. */
#include <dirent.h>
#include <ifaddrs.h>
#include <linux/rtnetlink.h>
#include <net/if.h>
#include <stdlib.h>
#include <sys/ioctl.h>

#include "tests/vcan/conformance/probe.h"

#define SEQUENCE 77

struct request {
    struct nlmsghdr header;
    struct ifinfomsg link;
    struct rtattr attribute;
    char value[IFNAMSIZ];
};

static struct request request_for(int index, uint16_t type, uint16_t flags)
{
    return (struct request){.header = {NLMSG_LENGTH(sizeof(struct ifinfomsg)), type,
                                       NLM_F_REQUEST | flags, SEQUENCE, 0},
                            .link.ifi_index = index};
}

static void add_attribute(struct request *request, uint16_t type, const void *value, size_t size)
{
    request->attribute = (struct rtattr){(uint16_t)RTA_LENGTH(size), type};
    memcpy(request->value, value, size);
    request->header.nlmsg_len += (uint32_t)RTA_SPACE(size);
}

static void show_link(const struct probe *probe, const struct nlmsghdr *message)
{
    const struct ifinfomsg *link = NLMSG_DATA(message);
    if (link->ifi_index == 1)
        printf(" lo");
    if (link->ifi_index != probe->index)
        return;
    printf(" ours(type %u, %s", link->ifi_type, link->ifi_flags & IFF_UP ? "up" : "down");
    long left = (long)IFLA_PAYLOAD(message);
    for (const struct rtattr *at = IFLA_RTA(link); RTA_OK(at, left); at = RTA_NEXT(at, left)) {
        if (at->rta_type == IFLA_IFNAME)
            printf(", %s", strcmp(RTA_DATA(at), probe->interface) ? "misnamed" : "named");
        if (at->rta_type == IFLA_MTU || at->rta_type == IFLA_TXQLEN)
            printf(", %u", *(const uint32_t *)RTA_DATA(at));
    }
    printf(")");
}

/* Reads as Lely and iproute2 do: first the length, and then the message. */
static long receive(int fd, void *bytes, size_t room)
{
    struct sockaddr_nl from = {.nl_pid = 1};
    long length = recv(fd, NULL, 0, MSG_PEEK | MSG_TRUNC | MSG_DONTWAIT);
    if (length < 0 || (size_t)length > room)
        return -1;
    long taken =
        recvfrom(fd, bytes, (size_t)length, 0, (struct sockaddr *)&from, &(socklen_t){sizeof from});
    return taken == length && from.nl_family == AF_NETLINK && from.nl_pid == 0 ? length : -1;
}

/* With `wanted`, only that link is shown: where ours comes in a dump is no matter. */
static void show_answers(const char *what, const struct probe *probe, int fd,
                         const struct request *request, int wanted)
{
    static _Alignas(struct nlmsghdr) char bytes[65536];
    struct sockaddr_nl own = {0};
    must(send(fd, request, request->header.nlmsg_len, 0));
    must(getsockname(fd, (struct sockaddr *)&own, &(socklen_t){sizeof own}));
    printf("%s:", what);
    for (long left; (left = receive(fd, bytes, sizeof bytes)) > 0;) {
        for (struct nlmsghdr *at = (void *)bytes; NLMSG_OK(at, left); at = NLMSG_NEXT(at, left)) {
            int error = -((const struct nlmsgerr *)NLMSG_DATA(at))->error;
            if (at->nlmsg_seq != SEQUENCE || at->nlmsg_pid != own.nl_pid)
                printf(" stray");
            else if (at->nlmsg_type == NLMSG_ERROR)
                printf(" %s", error ? strerrorname_np(error) : "acknowledged");
            else if (at->nlmsg_type == NLMSG_DONE)
                printf(" done");
            else if (!wanted || ((const struct ifinfomsg *)NLMSG_DATA(at))->ifi_index == wanted)
                show_link(probe, at);
        }
    }
    putchar('\n');
}

static void change_links(const struct probe *probe, int fd)
{
    struct request request = request_for(probe->index, RTM_NEWLINK, NLM_F_ACK);
    add_attribute(&request, IFLA_TXQLEN, &(uint32_t){128}, sizeof(uint32_t));
    show_answers("a longer queue", probe, fd, &request, 0);
    request.header.nlmsg_flags |= NLM_F_CREATE | NLM_F_EXCL;
    show_answers("making it again", probe, fd, &request, 0);

    request = request_for(probe->index, RTM_SETLINK, NLM_F_ACK);
    add_attribute(&request, IFLA_MTU, &(uint32_t){CAN_MTU}, sizeof(uint32_t));
    request.link.ifi_change = IFF_UP;
    request.attribute.rta_len--;
    show_answers("a short attribute", probe, fd, &request, 0);

    request = request_for(probe->index, RTM_SETLINK, 0);
    request.link.ifi_change = IFF_UP;
    show_answers("down, with no acknowledgement", probe, fd, &request, 0);
}

void probe_rtnetlink(const struct probe *probe)
{
    int fd = (int)must(socket(AF_NETLINK, SOCK_RAW, NETLINK_ROUTE));
    change_links(probe, fd);
    struct request request = request_for(probe->index, RTM_GETLINK, 0);
    show_answers("by index", probe, fd, &request, 0);

    request = request_for(probe->index, RTM_NEWLINK, NLM_F_ACK);
    request.link.ifi_flags = IFF_UP | IFF_NOARP;
    show_answers("up, with no mask", probe, fd, &request, 0);

    must(set_int(fd, SOL_NETLINK, NETLINK_CAP_ACK, 1));
    must(set_int(fd, SOL_NETLINK, NETLINK_GET_STRICT_CHK, 1));
    request = request_for(0, RTM_GETLINK, NLM_F_ACK);
    add_attribute(&request, IFLA_IFNAME, probe->interface, strlen(probe->interface) + 1);
    show_answers("by name, on a strict socket", probe, fd, &request, 0);
    SHOW(get_int(fd, SOL_NETLINK, NETLINK_CAP_ACK));

    request = request_for(0, RTM_GETLINK, NLM_F_DUMP);
    show_answers("a dump", probe, fd, &request, probe->index);
    show_answers("the same dump", probe, fd, &request, 1);
    request = request_for(1, RTM_GETLINK, 0);
    show_answers("another link", probe, fd, &request, 0);
    request = request_for(9999, RTM_GETLINK, 0);
    show_answers("no such link", probe, fd, &request, 0);
}

static void show_file(const struct probe *probe, const char *name)
{
    char path[128];
    char text[32];
    snprintf(path, sizeof path, "/sys/class/net/%s/%s", probe->interface, name);
    FILE *file = fopen(path, "r");
    printf("%s: %s", name, file && fgets(text, sizeof text, file) ? text : "missing\n");
    if (file)
        fclose(file);
}

static int count_in_sysfs(const char *name)
{
    int found = 0;
    DIR *folder = opendir("/sys/class/net");
    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        found += strcmp(entry->d_name, name) == 0;
    if (folder)
        closedir(folder);
    return found;
}

static int flags_by_getifaddrs(const char *name)
{
    int flags = 0;
    struct ifaddrs *list;
    must(getifaddrs(&list));
    for (const struct ifaddrs *at = list; at; at = at->ifa_next)
        if (strcmp(at->ifa_name, name) == 0 && !at->ifa_addr)
            flags = (int)at->ifa_flags & (IFF_UP | IFF_NOARP);
    freeifaddrs(list);
    return flags;
}

void probe_listing(const struct probe *probe)
{
    int fd = (int)must(socket(AF_INET, SOCK_DGRAM, 0));
    SHOW(ask(probe, fd, SIOCSIFTXQLEN, 33));
    SHOW(ask(probe, fd, SIOCSIFTXQLEN, -1));
    SHOW(ask(probe, fd, SIOCGIFTXQLEN, 0));
    SHOW(ask(probe, fd, SIOCSIFMTU, CAN_MTU));
    SHOW(count_in_sysfs(probe->interface));
    SHOW(count_in_sysfs("lo"));
    show_file(probe, "type");
    show_file(probe, "mtu");
    show_file(probe, "dev_id");
    show_file(probe, "tx_queue_len");
    show_file(probe, "nothing");
    SHOW(flags_by_getifaddrs(probe->interface));

    SHOW(ask(probe, fd, SIOCSIFFLAGS, IFF_NOARP));
    show_file(probe, "operstate");
    SHOW(flags_by_getifaddrs(probe->interface));
    SHOW(ask(probe, fd, SIOCSIFFLAGS, IFF_NOARP | IFF_UP));
    SHOW(flags_by_getifaddrs(probe->interface));
}
