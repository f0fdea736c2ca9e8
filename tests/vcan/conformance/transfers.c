/* The read, write, recv and send families. */
#include <sys/uio.h>
#include <time.h>

#include "tests/vcan/conformance/probe.h"

#define BATCH 4

void probe_sending(const struct probe *probe)
{
    int fd = bound_socket(probe->index);
    int listener = bound_socket(probe->index);
    struct can_frame frame = {.can_id = 0x121, .can_dlc = 8, .data = "12345678"};
    struct canfd_frame flexible = {.can_id = 0x122, .len = 64};
    struct iovec halves[] = {{&frame, 5}, {(char *)&frame + 5, 11}};

    SHOW(write(fd, &frame, sizeof frame));
    SHOW(send(fd, &frame, sizeof frame, MSG_DONTWAIT));
    SHOW(sendto(fd, &frame, sizeof frame, 0, NULL, 0));
    SHOW(writev(fd, halves, 2));
    SHOW(sendmsg(fd, &(struct msghdr){.msg_iov = halves, .msg_iovlen = 2}, 0));
    SHOW(write(fd, &frame, 0));
    SHOW(write(fd, &frame, 15));
    SHOW(write(fd, &flexible, 32));
    SHOW(write(fd, &flexible, sizeof flexible));
    SHOW(write(fd, &(struct can_frame){.can_dlc = 9}, sizeof frame));
    must(set_int(fd, SOL_CAN_RAW, CAN_RAW_FD_FRAMES, 1));
    SHOW(write(fd, &flexible, sizeof flexible));

    struct can_frame got;
    SHOW(read(listener, &got, sizeof got) == sizeof got && !memcmp(got.data, "12345678", 8));
    show_waiting("the rest", listener);

    FILE *stream = fdopen(dup(fd), "w");
    SHOW(fwrite(&frame, sizeof frame, 1, stream) == 1 && fclose(stream) == 0);
    SHOW(read_id(listener));
}

void probe_receiving(const struct probe *probe)
{
    int fd = bound_socket(probe->index);
    int sender = bound_socket(probe->index);
    for (canid_t id = 0x131; id <= 0x13A; id++)
        send_id(sender, id);

    struct canfd_frame big;
    struct iovec halves[] = {{&big, 3}, {(char *)&big + 3, 40}};
    SHOW(read(fd, &big, 0));
    SHOW(recv(fd, &big, sizeof big, MSG_PEEK));
    SHOW(read(fd, &big, sizeof big));
    SHOW(big.can_id);
    SHOW(readv(fd, halves, 2));
    SHOW(big.can_id);
    SHOW(recv(fd, &big, sizeof big, MSG_WAITALL));
    SHOW(recv(fd, &big, 4, MSG_TRUNC));
    SHOW(recv(fd, &big, sizeof big, MSG_ERRQUEUE));

    struct msghdr message = {.msg_iov = halves, .msg_iovlen = 1};
    SHOW(recvmsg(fd, &message, 0));
    SHOW(message.msg_flags);

    /* A length that the compiler cannot know makes it use the fortified forms. */
    volatile size_t length = sizeof big;
    SHOW(read(fd, &big, length));
    SHOW(recv(fd, &big, length, 0));
    SHOW(recvfrom(fd, &big, length, 0, NULL, NULL));
    show_waiting("the rest", fd);
}

void probe_batches(const struct probe *probe)
{
    int fd = bound_socket(probe->index);
    int sender = bound_socket(probe->index);
    struct can_frame frames[BATCH];
    struct iovec parts[BATCH];
    struct mmsghdr batch[BATCH];
    for (canid_t i = 0; i < BATCH; i++) {
        frames[i] = (struct can_frame){.can_id = 0x141 + i};
        parts[i] = (struct iovec){&frames[i], sizeof frames[i]};
        batch[i] = (struct mmsghdr){.msg_hdr = {.msg_iov = &parts[i], .msg_iovlen = 1}};
    }

    SHOW(sendmmsg(sender, batch, BATCH, 0));
    SHOW(batch[3].msg_len);
    frames[2].can_dlc = 9;
    SHOW(sendmmsg(sender, batch, BATCH, 0));
    SHOW(sendmmsg(sender, batch + 2, 2, 0));

    SHOW(recvmmsg(fd, batch, BATCH, 0, &(struct timespec){0}));
    SHOW(recvmmsg(fd, batch, 2, 0, &(struct timespec){.tv_sec = 60}));
    SHOW(frames[1].can_id);
    SHOW(recvmmsg(fd, batch, BATCH, MSG_WAITFORONE, NULL));
    SHOW(frames[2].can_id);
    SHOW(recvmmsg(fd, batch, BATCH, MSG_DONTWAIT, NULL));
}
