/* A link that goes down and comes back. */
#include <net/if.h>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>

#include "tests/vcan/conformance/probe.h"

static int wakes(int fd)
{
    return poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, 0);
}

void probe_link(const struct probe *probe)
{
    int reader = bound_socket(probe->index);
    int writer = bound_socket(probe->index);
    int asker = bound_socket(probe->index);
    int idle = bound_socket(probe->index);
    int any = bound_socket(0);

    run(probe->down);
    struct ifreq request = {0};
    snprintf(request.ifr_name, sizeof request.ifr_name, "%s", probe->interface);
    SHOW(ioctl(any, SIOCGIFFLAGS, &request) ?: request.ifr_flags);
    SHOW(wakes(reader));
    SHOW(read_id(reader));
    SHOW(wakes(reader));
    SHOW(send_id(writer, 0x1C1));
    SHOW(send_id(writer, 0x1C1));
    SHOW(wakes(writer));
    SHOW(get_int(asker, SOL_SOCKET, SO_ERROR));
    SHOW(get_int(asker, SOL_SOCKET, SO_ERROR));
    SHOW(wakes(asker));
    SHOW(wakes(any));
    int late = bound_socket(probe->index);
    show_waiting("bound while down", late);

    run(probe->up);
    SHOW(send_id(writer, 0x1C2));
    SHOW(send_id(idle, 0x1C3));
    SHOW(send_id(idle, 0x1C4));
    show_waiting("reader", reader);
    show_waiting("writer", writer);
    show_waiting("idle", idle);
    show_waiting("any", any);
    show_waiting("late", late);
}

void probe_link_signals(const struct probe *probe)
{
    int reader = bound_socket(probe->index);
    int behind = bound_socket(probe->index);
    int manager = bcm_socket(probe->index);
    int epoll = (int)must(epoll_create1(0));
    struct epoll_event event = {.events = EPOLLIN};
    must(epoll_ctl(epoll, EPOLL_CTL_ADD, reader, &event));
    send_id(reader, 0x1C5);

    run(probe->down);
    SHOW(events_of(reader));
    SHOW(poll(&(struct pollfd){.fd = reader}, 1, 0));
    SHOW(epoll_wait(epoll, &event, 1, 0) ? event.events : 0);
    SHOW(events_of(manager));
    run(probe->up);
    SHOW(events_of(reader));
    SHOW(read_id(reader));
    SHOW(events_of(reader));
    SHOW(events_of(behind));
    SHOW(read_id(behind));
    SHOW(read_id(behind));
}
