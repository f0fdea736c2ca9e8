/* The broadcast manager's sending half. */
#include <linux/can/bcm.h>
#include <poll.h>
#include <time.h>

#include "sim/host/os/clock.h"
#include "tests/vcan/conformance/probe.h"

#define FRAMES_MAX 3
#define HEAD(...) (&(struct bcm_msg_head){__VA_ARGS__})

/* Sends a head and `count` frames, whose identifiers run up from `first`. */
static long tell(int fd, struct bcm_msg_head *head, canid_t first, size_t count)
{
    struct can_frame frames[FRAMES_MAX] = {
        {.can_id = first}, {.can_id = first + 1}, {.can_id = first + 2}};
    struct iovec parts[] = {{head, sizeof *head}, {frames, count * sizeof frames[0]}};
    return sendmsg(fd, &(struct msghdr){.msg_iov = parts, .msg_iovlen = 2}, 0);
}

static void show_answer(int fd)
{
    char bytes[sizeof(struct bcm_msg_head) + FRAMES_MAX * sizeof(struct can_frame)];
    struct bcm_msg_head head;
    long length = must(read(fd, bytes, sizeof bytes));
    memcpy(&head, bytes, sizeof head);
    printf("answer: %ld bytes, opcode %u, flags %X, count %u, %ld us, %ld us, %X, %u frames\n",
           length, head.opcode, head.flags, head.count, head.ival1.tv_usec, head.ival2.tv_usec,
           head.can_id, head.nframes);
}

void probe_bcm_requests(const struct probe *probe)
{
    int fd = (int)must(socket(PF_CAN, SOCK_DGRAM, CAN_BCM));
    int listener = bound_socket(probe->index);
    SHOW(tell(fd, HEAD(TX_SEND, .nframes = 1), 0x1A1, 1));
    SHOW(bind_to(fd, probe->index));
    SHOW(connect_to(fd, 9999));
    SHOW(connect_to(fd, probe->index));
    SHOW(connect_to(fd, probe->index));
    SHOW(set_int(fd, SOL_CAN_RAW, CAN_RAW_LOOPBACK, 0));
    SHOW(tell(bcm_socket(0), HEAD(TX_SEND, .nframes = 1), 0x1A1, 1));

    SHOW(write(fd, "short", 5));
    SHOW(tell(fd, HEAD(99, .nframes = 1), 0x1A1, 1));
    SHOW(tell(fd, HEAD(TX_SEND, .nframes = 1), 0x1A1, 1));
    SHOW(tell(fd, HEAD(TX_SEND, .nframes = 2), 0x1A1, 2));
    SHOW(tell(fd, HEAD(TX_READ, .can_id = 7), 0, 0));
    SHOW(tell(fd, HEAD(TX_DELETE, .can_id = 7), 0, 0));
    SHOW(tell(fd, HEAD(RX_DELETE, .can_id = 7), 0, 0));
    SHOW(tell(fd, HEAD(TX_SETUP, .can_id = 7), 0, 0));
    SHOW(tell(fd, HEAD(TX_SETUP, .can_id = 7, .nframes = 2), 0x1A2, 1));
    SHOW(tell(fd, HEAD(TX_SETUP, SETTIMER, .ival2.tv_usec = 1000000, .nframes = 1), 0x1A2, 1));

    SHOW(tell(fd, HEAD(TX_SETUP, SETTIMER, 5, {0, 7}, {0, 9}, 7, 2), 0x1A2, 2));
    SHOW(tell(fd, HEAD(TX_READ, .can_id = 7), 0, 0));
    show_answer(fd);
    SHOW(tell(fd, HEAD(TX_SETUP, .can_id = 7, .nframes = 3), 0x1A4, 3));
    SHOW(tell(fd, HEAD(TX_SETUP, TX_ANNOUNCE, .can_id = 7, .nframes = 2), 0x1A4, 2));
    SHOW(tell(fd, HEAD(TX_SETUP, TX_ANNOUNCE, .can_id = 7, .nframes = 2), 0x1A4, 2));
    SHOW(tell(fd, HEAD(TX_SETUP, TX_ANNOUNCE | TX_CP_CAN_ID, .can_id = 7, .nframes = 1), 0, 1));
    SHOW(tell(fd, HEAD(TX_READ, .can_id = 7), 0, 0));
    show_answer(fd);
    SHOW(tell(fd, HEAD(TX_DELETE, .can_id = 7, .nframes = 1), 0, 0));
    SHOW(tell(fd, HEAD(TX_READ, .can_id = 7), 0, 0));
    show_waiting("sent", listener);
}

static void show_silence(int listener)
{
    struct can_frame frame;
    while (recv(listener, &frame, sizeof frame, MSG_DONTWAIT) > 0)
        continue;
    show("frames after the end", poll(&(struct pollfd){.fd = listener, .events = POLLIN}, 1, 50));
}

void probe_bcm_timers(const struct probe *probe)
{
    const uint32_t start = SETTIMER | STARTTIMER;
    int fd = bcm_socket(probe->index);
    int listener = bound_socket(probe->index);

    time_ns began = clock_read(CLOCK_MONOTONIC);
    must(tell(fd, HEAD(TX_SETUP, start | TX_COUNTEVT, 5, {0, 10000}, .can_id = 1, 2), 0x1B1, 2));
    show_answer(fd);
    SHOW(clock_read(CLOCK_MONOTONIC) - began >= 40 * NS_PER_MS);
    for (int i = 0; i < 5; i++)
        SHOW(read_id(listener));
    show_silence(listener);

    must(tell(fd, HEAD(TX_SETUP, start, .ival2 = {0, 5000}, 2, 1), 0x1B3, 1));
    SHOW(read_id(listener) == 0x1B3 && read_id(listener) == 0x1B3 && read_id(listener) == 0x1B3);
    must(tell(fd, HEAD(TX_SETUP, .can_id = 2, 1), 0x1B4, 1));
    long id;
    while ((id = read_id(listener)) == 0x1B3)
        continue;
    show("after an update", id);
    must(tell(fd, HEAD(TX_DELETE, .can_id = 2), 0, 0));
    show_silence(listener);

    must(tell(fd, HEAD(TX_SETUP, start, .ival2 = {0, 5000}, 3, 1), 0x1B5, 1));
    close(fd);
    close(bound_socket(probe->index)); /* by when the first close has taken effect */
    show_silence(listener);
}
