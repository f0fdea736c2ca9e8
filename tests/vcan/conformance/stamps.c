/* What comes with a frame, and the timestamps of frames that were sent. */
#include <linux/net_tstamp.h>
#include <linux/sockios.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/time.h>
#include <time.h>

/* It needs a struct timespec first. */
#include <linux/errqueue.h>

#include "tests/vcan/conformance/probe.h"

/* Receives a frame with `room` for control messages. Each of those begins with the seconds. */
static void show_control(const char *what, int fd, int sender, size_t room)
{
    struct can_frame frame;
    _Alignas(struct cmsghdr) char control[256];
    struct msghdr message = {.msg_iov = &(struct iovec){&frame, sizeof frame},
                             .msg_iovlen = 1,
                             .msg_control = control,
                             .msg_controllen = room};
    send_id(sender, 0x151);
    must(recvmsg(fd, &message, 0));
    printf("%s: %zu bytes%s", what, message.msg_controllen,
           message.msg_flags & MSG_CTRUNC ? ", cut" : "");
    for (struct cmsghdr *item = CMSG_FIRSTHDR(&message); item; item = CMSG_NXTHDR(&message, item)) {
        time_t seconds;
        memcpy(&seconds, CMSG_DATA(item), sizeof seconds);
        printf(", type %d of %zu, %s", item->cmsg_type, item->cmsg_len,
               labs(time(NULL) - seconds) < 30 ? "recent" : "not recent");
    }
    putchar('\n');
}

void probe_timestamps(const struct probe *probe)
{
    int fd = bound_socket(probe->index);
    int sender = bound_socket(probe->index);
    show_control("nothing asked", fd, sender, 256);
    must(set_int(fd, SOL_SOCKET, SO_RXQ_OVFL, 1));
    must(set_int(fd, SOL_SOCKET, SO_TIMESTAMP, 1));
    show_control("SO_TIMESTAMP", fd, sender, 256);
    show_control("with little room", fd, sender, 24);
    show_control("with no room", fd, sender, 0);
    must(set_int(fd, SOL_SOCKET, SO_TIMESTAMPNS, 1));
    SHOW(get_int(fd, SOL_SOCKET, SO_TIMESTAMP));
    show_control("SO_TIMESTAMPNS", fd, sender, 256);
    must(set_int(fd, SOL_SOCKET, SO_TIMESTAMPING,
                 SOF_TIMESTAMPING_SOFTWARE | SOF_TIMESTAMPING_RX_SOFTWARE));
    show_control("and SO_TIMESTAMPING", fd, sender, 256);

    int old_style = bound_socket(probe->index);
    struct timeval coarse;
    struct timespec fine;
    SHOW(ioctl(old_style, SIOCGSTAMP, &coarse));
    send_id(sender, 0x152);
    must(read_id(old_style));
    SHOW(ioctl(old_style, SIOCGSTAMP, &coarse) ?: labs(time(NULL) - coarse.tv_sec) < 30);
    SHOW(ioctl(old_style, SIOCGSTAMPNS, &fine) ?: fine.tv_nsec / 1000 == coarse.tv_usec);
}

void probe_new_timestamps(const struct probe *probe)
{
    int fd = bound_socket(probe->index);
    int sender = bound_socket(probe->index);
    must(set_int(fd, SOL_SOCKET, SO_TIMESTAMP_NEW, 1));
    SHOW(get_int(fd, SOL_SOCKET, SO_TIMESTAMP_NEW));
    SHOW(get_int(fd, SOL_SOCKET, SO_TIMESTAMP_OLD));
    show_control("SO_TIMESTAMP_NEW", fd, sender, 256);
    must(set_int(fd, SOL_SOCKET, SO_TIMESTAMPNS_NEW, 1));
    SHOW(get_int(fd, SOL_SOCKET, SO_TIMESTAMP_NEW));
    SHOW(get_int(fd, SOL_SOCKET, SO_TIMESTAMPNS_NEW));
    show_control("SO_TIMESTAMPNS_NEW", fd, sender, 256);
    must(set_int(fd, SOL_SOCKET, SO_TIMESTAMPING_NEW,
                 SOF_TIMESTAMPING_SOFTWARE | SOF_TIMESTAMPING_RX_SOFTWARE));
    show_control("and SO_TIMESTAMPING_NEW", fd, sender, 256);

    int old_style = bound_socket(probe->index);
    int64_t wide[2];
    send_id(sender, 0x153);
    must(read_id(old_style));
    SHOW(ioctl(old_style, SIOCGSTAMP_NEW, wide) ?: labs(time(NULL) - wide[0]) < 30);
}

static void show_error_queue(int fd)
{
    struct can_frame frame = {0};
    _Alignas(struct cmsghdr) char control[256];
    struct msghdr message = {.msg_iov = &(struct iovec){&frame, sizeof frame},
                             .msg_iovlen = 1,
                             .msg_control = control,
                             .msg_controllen = sizeof control};
    SHOW(events_of(fd));
    long length = recvmsg(fd, &message, MSG_ERRQUEUE);
    show("the error queue", length);
    if (length < 0)
        return;
    printf("frame %X, flags %Xh", frame.can_id, message.msg_flags);
    for (struct cmsghdr *item = CMSG_FIRSTHDR(&message); item; item = CMSG_NXTHDR(&message, item)) {
        union {
            time_t seconds;
            struct sock_extended_err cause;
        } data;
        memcpy(&data, CMSG_DATA(item), sizeof data);
        printf("; level %d, type %d of %zu, ", item->cmsg_level, item->cmsg_type, item->cmsg_len);
        if (item->cmsg_level == SOL_SOCKET)
            printf("%s", labs(time(NULL) - data.seconds) < 30 ? "recent" : "not recent");
        else
            printf("%s from %u, stage %u, key %u", strerrorname_np((int)data.cause.ee_errno),
                   data.cause.ee_origin, data.cause.ee_info, data.cause.ee_data);
    }
    putchar('\n');
}

void probe_transmit_timestamps(const struct probe *probe)
{
    int fd = bound_socket(probe->index);
    int other = bound_socket(probe->index);
    int wanted = SOF_TIMESTAMPING_SOFTWARE | SOF_TIMESTAMPING_TX_SOFTWARE;
    must(set_int(fd, SOL_SOCKET, SO_TIMESTAMPING, wanted));
    send_id(fd, 0x154);
    send_id(other, 0x155);
    SHOW(get_int(fd, SOL_SOCKET, SO_ERROR));
    SHOW(read_id(fd));
    show_error_queue(fd);
    show_error_queue(fd);

    wanted |= SOF_TIMESTAMPING_TX_SCHED | SOF_TIMESTAMPING_OPT_ID | SOF_TIMESTAMPING_OPT_TSONLY;
    must(set_int(fd, SOL_SOCKET, SO_TIMESTAMPING, wanted));
    send_id(fd, 0x156);
    send_id(fd, 0x157);
    for (int i = 0; i < 5; i++)
        show_error_queue(fd);
}
