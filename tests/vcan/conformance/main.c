#include <net/if.h>
#include <poll.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/ioctl.h>

#include "tests/vcan/conformance/probe.h"

#define LIFE_S 120

void show(const char *what, long result)
{
    if (result == -1)
        printf("%s: %s\n", what, strerrorname_np(errno));
    else
        printf(result > 0xFF ? "%s: %lXh\n" : "%s: %ld\n", what, result);
}

void show_waiting(const char *what, int fd)
{
    printf("%s:", what);
    struct can_frame frame;
    struct msghdr message = {.msg_iov = &(struct iovec){&frame, sizeof frame}, .msg_iovlen = 1};
    while (recvmsg(fd, &message, MSG_DONTWAIT) == sizeof frame)
        printf(" %X%s%s", frame.can_id, message.msg_flags & MSG_DONTROUTE ? "" : "(from afar)",
               message.msg_flags & MSG_CONFIRM ? "(own)" : "");
    printf(" %s\n", errno == EAGAIN ? "." : strerrorname_np(errno));
}

long must(long result)
{
    if (result >= 0)
        return result;
    perror("can_conformance");
    exit(EXIT_FAILURE);
}

void run(const char *command)
{
    /* NOLINTNEXTLINE(cert-env33-c): the caller gave a shell command. */
    must(-abs(system(command)));
}

int events_of(int fd)
{
    struct pollfd watched = {.fd = fd, .events = POLLIN | POLLOUT};
    must(poll(&watched, 1, 0));
    return watched.revents;
}

long ask(const struct probe *probe, int fd, unsigned long question, int value)
{
    bool of_flags = question == SIOCGIFFLAGS || question == SIOCSIFFLAGS;
    struct ifreq request = {.ifr_qlen = value};
    if (of_flags)
        request.ifr_flags = (short)value;
    snprintf(request.ifr_name, sizeof request.ifr_name, "%s", probe->interface);
    return ioctl(fd, question, &request) ?: of_flags ? request.ifr_flags : request.ifr_qlen;
}

int bind_to(int fd, int index)
{
    struct sockaddr_can address = {.can_family = AF_CAN, .can_ifindex = index};
    return bind(fd, (struct sockaddr *)&address, sizeof address);
}

int connect_to(int fd, int index)
{
    struct sockaddr_can address = {.can_family = AF_CAN, .can_ifindex = index};
    return connect(fd, (struct sockaddr *)&address, sizeof address);
}

int bound_socket(int index)
{
    int fd = (int)must(socket(PF_CAN, SOCK_RAW, CAN_RAW));
    must(bind_to(fd, index));
    return fd;
}

int bcm_socket(int index)
{
    int fd = (int)must(socket(PF_CAN, SOCK_DGRAM, CAN_BCM));
    must(connect_to(fd, index));
    return fd;
}

int set_int(int fd, int level, int name, int value)
{
    return setsockopt(fd, level, name, &value, sizeof value);
}

int get_int(int fd, int level, int name)
{
    int value;
    return getsockopt(fd, level, name, &value, &(socklen_t){sizeof value}) == 0 ? value : -1;
}

long send_id(int fd, canid_t id)
{
    struct can_frame frame = {.can_id = id, .can_dlc = 2, .data = {0xCA, 0xFE}};
    return write(fd, &frame, sizeof frame);
}

long read_id(int fd)
{
    struct can_frame frame;
    return read(fd, &frame, sizeof frame) < 0 ? -1 : (long)frame.can_id;
}

struct part {
    const char *title;
    void (*run)(const struct probe *probe);
};

static const struct part socket_parts[] = {
    {"opening", probe_opening},
    {"the interface", probe_interface},
    {"addresses", probe_addresses},
    {"options", probe_options},
    {"sending", probe_sending},
    {"receiving", probe_receiving},
    {"batches", probe_batches},
    {"timestamps", probe_timestamps},
    {"timestamps of 64 bits", probe_new_timestamps},
    {"transmit timestamps", probe_transmit_timestamps},
    {"filters", probe_filters},
    {"loopback", probe_loopback},
    {"waiting", probe_waiting},
    {"sharing", probe_sharing},
    {"other descriptors", probe_other_descriptors},
    {"requests to the broadcast manager", probe_bcm_requests},
    {"timers of the broadcast manager", probe_bcm_timers},
    {"the link", probe_link},
    {"signals of the link", probe_link_signals},
    {"rtnetlink", probe_rtnetlink},
    {"listing", probe_listing},
    {NULL, NULL},
};

static const struct part adapter_parts[] = {
    {"the bit rate", probe_bitrate},
    {"error states", probe_error_states},
    {"a full queue", probe_full_queue},
    {"unplugging", probe_unplugging},
    {NULL, NULL},
};

int main(int argc, char **argv)
{
    if (argc != 3 && argc != 4) {
        fputs("usage: can_conformance INTERFACE DOWN UP | INTERFACE CHANGE\n", stderr);
        return EXIT_FAILURE;
    }
    alarm(LIFE_S);
    setvbuf(stdout, NULL, _IOLBF, 0);

    struct probe probe = {argv[1], (int)if_nametoindex(argv[1]), argv[2], argv[3], argv[2]};
    for (const struct part *part = argc == 4 ? socket_parts : adapter_parts; part->title; part++) {
        printf("# %s\n", part->title);
        part->run(&probe);
        closefrom(STDERR_FILENO + 1);
    }
    return EXIT_SUCCESS;
}
