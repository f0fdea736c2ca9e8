/*
 * lateness timerfd|slcan COUNT prints how late each of COUNT ticks of 10 ms was, in microseconds.
 *
 * `timerfd` is the baseline: a bare timer in this process. `slcan` runs under `pmsim run`, and
 * takes the moment at which the kernel received each TPDO. Its ticks count from just before the
 * request that starts the timer, so that request's way to the meter is charged to them all.
 */
#include <arpa/inet.h>
#include <err.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "sim/host/os/clock.h"

#define PERIOD (10 * NS_PER_MS)

static void print_lateness(time_ns start, long tick, time_ns when)
{
    printf("%.1f\n", (double)(when - start - tick * PERIOD) / NS_PER_US);
}

static void follow_timerfd(long count)
{
    int timer = timerfd_create(CLOCK_MONOTONIC, 0);
    time_ns start = clock_read(CLOCK_MONOTONIC);
    const struct itimerspec setting = {clock_timespec(PERIOD), clock_timespec(start + PERIOD)};
    timerfd_settime(timer, TFD_TIMER_ABSTIME, &setting, NULL);
    for (long tick = 1; tick <= count;) {
        uint64_t expired;
        if (read(timer, &expired, sizeof expired) != sizeof expired)
            err(EXIT_FAILURE, "timerfd");
        for (time_ns now = clock_read(CLOCK_MONOTONIC); expired > 0; expired--)
            print_lateness(start, tick++, now);
    }
}

static int connect_to_meter(void)
{
    const char *url = getenv("PMSIM_SLCAN");
    const char *colon = url ? strrchr(url, ':') : NULL;
    if (!colon)
        errx(EXIT_FAILURE, "run this under `pmsim run`");
    const struct sockaddr_in address = {.sin_family = AF_INET,
                                        .sin_port = htons((uint16_t)strtol(colon + 1, NULL, 10)),
                                        .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    const int on = 1;
    int fd = socket(AF_INET, SOCK_STREAM, 0);
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    setsockopt(fd, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof on);
    if (connect(fd, (const struct sockaddr *)&address, sizeof address) != 0)
        err(EXIT_FAILURE, "%s", url);
    return fd;
}

/* Returns how many frames with that beginning came, and when. */
static long receive(int fd, const char *beginning, time_ns *when)
{
    char text[65536];
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct timespec))];
    struct iovec space = {text, sizeof text - 1};
    struct msghdr message = {.msg_iov = &space,
                             .msg_iovlen = 1,
                             .msg_control = control,
                             .msg_controllen = sizeof control};
    ssize_t length = recvmsg(fd, &message, 0);
    if (length <= 0)
        errx(EXIT_FAILURE, "the meter has gone");
    text[length] = '\0';

    struct timespec stamp = clock_timespec(clock_read(CLOCK_REALTIME));
    if (message.msg_controllen > 0)
        memcpy(&stamp, CMSG_DATA((struct cmsghdr *)control), sizeof stamp);
    *when = stamp.tv_sec * NS_PER_S + stamp.tv_nsec;
    long frames = 0;
    for (const char *at = strstr(text, beginning); at; at = strstr(at + 1, beginning))
        frames++;
    return frames;
}

static void follow_tpdo(long count)
{
    int fd = connect_to_meter();
    time_ns when;
    dprintf(fd, "O\rt00020101\rt60184000100000000000\r");
    while (receive(fd, "t581", &when) == 0) {
    }
    time_ns start = clock_read(CLOCK_REALTIME);
    dprintf(fd, "t60182B0018050A000000\r");
    for (long tick = 1; tick <= count;)
        for (long frames = receive(fd, "t181", &when); frames > 0; frames--)
            print_lateness(start, tick++, when);
}

int main(int argc, char **argv)
{
    if (argc != 3)
        errx(EXIT_FAILURE, "usage: lateness timerfd|slcan COUNT");
    (strcmp(argv[1], "timerfd") == 0 ? follow_timerfd : follow_tpdo)(strtol(argv[2], NULL, 10));
    return EXIT_SUCCESS;
}
