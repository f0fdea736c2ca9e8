/*
 * can_round_trips ask INTERFACE SECONDS
 *     asks nodes 1 to 127 in turn, one request in flight, and prints the round trips a second.
 * can_round_trips echo INTERFACE
 *     answers as cheaply as a program can: the baseline.
 * can_round_trips pair SECONDS
 *     does both, in two processes on a bare Unix socket pair.
 */
#include <linux/can.h>
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "sim/host/os/clock.h"

#define NODES 127
#define SDO_REQUEST 0x600
#define SDO_REPLY 0x580
#define UPLOAD_OF_4_BYTES 0x43

static int echo(int fd)
{
    struct can_frame frame;
    while (read(fd, &frame, sizeof frame) == sizeof frame) {
        frame.can_id -= SDO_REQUEST - SDO_REPLY;
        frame.data[0] = UPLOAD_OF_4_BYTES;
        if (write(fd, &frame, sizeof frame) != sizeof frame)
            break;
    }
    return EXIT_FAILURE;
}

static int ask_node(int fd, canid_t node)
{
    struct can_frame frame = {SDO_REQUEST + node, {8}, .data = {0x40, 0x02, 0x32, 0x01}};
    if (write(fd, &frame, sizeof frame) != sizeof frame)
        return 0;
    while (read(fd, &frame, sizeof frame) == sizeof frame)
        if (frame.can_id == SDO_REPLY + node)
            return frame.data[0] == UPLOAD_OF_4_BYTES;
    return 0;
}

/* Returns the round trips a second, or 0 if one failed. */
static double ask(int fd, double seconds)
{
    time_ns start = clock_read(CLOCK_MONOTONIC);
    double trips = 0;
    double passed;
    do {
        for (canid_t node = 1; node <= NODES; node++)
            if (!ask_node(fd, node))
                return 0;
        trips += NODES;
        passed = (double)(clock_read(CLOCK_MONOTONIC) - start) / NS_PER_S;
    } while (passed < seconds);
    return trips / passed;
}

static int time_round_trips(int fd, const char *duration)
{
    /* A lost reply ends it by this signal: a socket time-out would cost every read a timer. */
    double seconds = strtod(duration, NULL);
    alarm((unsigned)seconds + 60);
    double rate = ask(fd, seconds / 10) > 0 ? ask(fd, seconds) : 0; /* the first warms up */
    printf("%.0f\n", rate);
    return rate > 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int time_bare_pair(const char *duration)
{
    int ends[2];
    pid_t child = socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends) == 0 ? fork() : -1;
    if (child < 0) {
        perror("can_round_trips");
        return EXIT_FAILURE;
    }
    close(ends[child == 0]);
    return child == 0 ? echo(ends[0]) : time_round_trips(ends[1], duration);
}

int main(int argc, char **argv)
{
    if (argc < 3 || argc != (strcmp(argv[1], "ask") == 0 ? 4 : 3)) {
        fputs("usage: can_round_trips ask INTERFACE SECONDS | echo INTERFACE | pair SECONDS\n",
              stderr);
        return EXIT_FAILURE;
    }
    if (strcmp(argv[1], "pair") == 0)
        return time_bare_pair(argv[2]);

    int fd = socket(PF_CAN, SOCK_RAW, CAN_RAW);
    struct sockaddr_can address = {AF_CAN, .can_ifindex = (int)if_nametoindex(argv[2])};
    if (fd < 0 || bind(fd, (struct sockaddr *)&address, sizeof address) != 0) {
        perror(argv[2]);
        return EXIT_FAILURE;
    }
    if (argc == 4)
        return time_round_trips(fd, argv[3]);
    puts("ready");
    fflush(stdout);
    return echo(fd);
}
