/* Making a socket, finding the interface, binding, and options. */
#include <fcntl.h>
#include <net/if.h>
#include <sys/ioctl.h>

#include "tests/vcan/conformance/probe.h"

#define NO_SUCH_INDEX 9999

void probe_opening(const struct probe *probe)
{
    SHOW(socket(PF_CAN, SOCK_DGRAM, CAN_RAW));
    SHOW(socket(PF_CAN, SOCK_RAW, CAN_BCM));
    SHOW(socket(PF_CAN, SOCK_RAW, 0));
    SHOW(socket(PF_CAN, SOCK_DGRAM, CAN_MCNET));
    SHOW(socket(PF_CAN, SOCK_RAW, 99));

    int plain = bound_socket(probe->index);
    int flagged = socket(PF_CAN, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, CAN_RAW);
    SHOW(flagged - plain);
    SHOW(fcntl(plain, F_GETFD));
    SHOW(fcntl(flagged, F_GETFD));
    SHOW(fcntl(plain, F_GETFL) & O_NONBLOCK);
    SHOW(fcntl(flagged, F_GETFL) & O_NONBLOCK);

    SHOW(get_int(plain, SOL_SOCKET, SO_DOMAIN));
    SHOW(get_int(plain, SOL_SOCKET, SO_TYPE));
    SHOW(get_int(plain, SOL_SOCKET, SO_PROTOCOL));
    SHOW(listen(plain, 1));
    SHOW(accept(plain, NULL, NULL));
    SHOW(accept4(plain, NULL, NULL, 0));
    SHOW(shutdown(plain, SHUT_RDWR));
    SHOW(connect_to(plain, probe->index));
    SHOW(ioctl(plain, FIONREAD, &(int){0}));
}

void probe_interface(const struct probe *probe)
{
    char name[IFNAMSIZ];
    SHOW(probe->index > 1);
    SHOW(strcmp(if_indextoname((unsigned)probe->index, name), probe->interface));
    SHOW(if_nametoindex("lo"));
    SHOW(if_nametoindex("nosuch0"));

    int listed = 0;
    struct if_nameindex *list = if_nameindex();
    for (const struct if_nameindex *item = list; item->if_name; item++)
        listed += (int)item->if_index == probe->index && !strcmp(item->if_name, probe->interface);
    if_freenameindex(list);
    SHOW(listed);

    int sockets[] = {bound_socket(probe->index), socket(AF_INET, SOCK_DGRAM, 0)};
    for (size_t i = 0; i < COUNT_OF(sockets); i++) {
        int fd = sockets[i];
        struct ifreq request = {.ifr_ifindex = probe->index};
        SHOW(ioctl(fd, SIOCGIFNAME, &request) ?: strcmp(request.ifr_name, probe->interface));
        SHOW(ioctl(fd, SIOCGIFMTU, &request) ?: request.ifr_mtu);
        SHOW(ioctl(fd, SIOCGIFINDEX, &request) ?: request.ifr_ifindex == probe->index);
        SHOW(ioctl(fd, SIOCGIFFLAGS, &request) ?: request.ifr_flags);
        SHOW(ioctl(fd, SIOCGIFHWADDR, &request) ?: request.ifr_hwaddr.sa_family);
        SHOW(ioctl(fd, SIOCGIFINDEX, &(struct ifreq){.ifr_name = "nosuch0"}));
        SHOW(ioctl(fd, SIOCGIFNAME, &(struct ifreq){.ifr_ifindex = NO_SUCH_INDEX}));
    }
}

void probe_addresses(const struct probe *probe)
{
    int fd = (int)must(socket(PF_CAN, SOCK_RAW | SOCK_NONBLOCK, CAN_RAW));
    int other = bound_socket(probe->index);
    struct sockaddr_can can = {.can_family = AF_CAN, .can_ifindex = probe->index};
    struct sockaddr *address = (struct sockaddr *)&can;
    struct can_frame frame = {.can_id = 0x111};

    SHOW(send_id(fd, 0x110));
    SHOW(sendto(fd, &frame, sizeof frame, 0, address, sizeof can));
    SHOW(sendto(fd, &frame, sizeof frame, 0, address, 4));
    send_id(other, 0x112);
    show_waiting("unbound", fd);
    show_waiting("bound", other);

    SHOW(bind(fd, address, 4));
    SHOW(bind(fd, &(struct sockaddr){.sa_family = AF_INET}, sizeof(struct sockaddr)));
    SHOW(bind_to(fd, NO_SUCH_INDEX));
    SHOW(bind_to(fd, (int)if_nametoindex("lo")));

    SHOW(bind_to(fd, 0));
    SHOW(send_id(fd, 0x113));
    send_id(other, 0x114);
    socklen_t length = sizeof can;
    memset(&can, 0xFF, sizeof can);
    SHOW(recvfrom(fd, &frame, sizeof frame, 0, address, &length));
    SHOW(can.can_family == AF_CAN && can.can_ifindex == probe->index);
    SHOW(length);

    SHOW(bind(fd, address, 8));
    length = sizeof can;
    can.can_ifindex = 0;
    SHOW(getsockname(fd, address, &length) ?: can.can_ifindex == probe->index);
    SHOW(length);
    SHOW(getpeername(fd, address, &length));
    can.can_ifindex = NO_SUCH_INDEX;
    SHOW(sendto(fd, &frame, sizeof frame, 0, address, sizeof can));
}

void probe_options(const struct probe *probe)
{
    int fd = bound_socket(probe->index);
    for (int name = CAN_RAW_ERR_FILTER; name <= CAN_RAW_JOIN_FILTERS; name++) {
        printf("option %d\n", name);
        SHOW(get_int(fd, SOL_CAN_RAW, name));
        SHOW(set_int(fd, SOL_CAN_RAW, name, 1) ?: get_int(fd, SOL_CAN_RAW, name));
        SHOW(setsockopt(fd, SOL_CAN_RAW, name, "", 1));
    }
    SHOW(set_int(fd, SOL_CAN_RAW, CAN_RAW_ERR_FILTER, -1));
    SHOW(get_int(fd, SOL_CAN_RAW, CAN_RAW_ERR_FILTER));
    SHOW(set_int(fd, SOL_CAN_RAW, 99, 1));
    SHOW(get_int(fd, SOL_CAN_RAW, 99));
    SHOW(set_int(fd, SOL_CAN_BASE, 1, 1));
    SHOW(set_int(fd, SOL_SOCKET, SO_ERROR, 1));
    SHOW(set_int(fd, SOL_SOCKET, SO_RCVBUF, 8192) ?: get_int(fd, SOL_SOCKET, SO_RCVBUF));
    SHOW(set_int(fd, SOL_SOCKET, SO_SNDBUF, 8192) ?: get_int(fd, SOL_SOCKET, SO_SNDBUF));
    SHOW(set_int(fd, SOL_SOCKET, SO_SNDBUF, 0) ?: get_int(fd, SOL_SOCKET, SO_SNDBUF));
    SHOW(set_int(fd, SOL_SOCKET, SO_RXQ_OVFL, 1) ?: get_int(fd, SOL_SOCKET, SO_RXQ_OVFL));

    struct can_filter filters[CAN_RAW_FILTER_MAX + 1] = {{0x123, 0x7FF}, {0x456, 0x700}};
    socklen_t length = sizeof filters;
    SHOW(setsockopt(fd, SOL_CAN_RAW, CAN_RAW_FILTER, filters, sizeof filters));
    SHOW(setsockopt(fd, SOL_CAN_RAW, CAN_RAW_FILTER, filters, sizeof filters - 8));
    SHOW(setsockopt(fd, SOL_CAN_RAW, CAN_RAW_FILTER, filters, 12));
    SHOW(setsockopt(fd, SOL_CAN_RAW, CAN_RAW_FILTER, filters, 16));
    memset(filters, 0, sizeof filters);
    SHOW(getsockopt(fd, SOL_CAN_RAW, CAN_RAW_FILTER, filters, &length) ?: (int)filters[1].can_id);
    SHOW(length);
    length = 8;
    SHOW(getsockopt(fd, SOL_CAN_RAW, CAN_RAW_FILTER, filters, &length));
    SHOW(length);
}
