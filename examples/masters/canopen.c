/* A CANopen master on SocketCAN. It polls voltage and current by SDO, and has the power sent by
 * PDO.
 *
 *     cc -o canopen canopen.c
 *     pmsim gauntlet --emulate-can can0 --shows '{v.a} V, {i.a} A, {kw.a} kW' -- ./canopen can0 1
 */
#include <errno.h>
#include <linux/can.h>
#include <math.h>
#include <net/if.h>
#include <poll.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

enum { PERIOD_MS = 500, TIMEOUT_MS = 300, PDO_LIFE_MS = 3 * PERIOD_MS };
enum { NMT = 0x000, TPDO_1 = 0x180, SDO_REPLY = 0x580, SDO_REQUEST = 0x600, BOOT_UP = 0x700 };
enum { UPLOAD = 0x40, UPLOADED = 0x43, SIZE_GIVEN = 0x01, DOWNLOAD_2 = 0x2B, DOWNLOADED = 0x60 };
enum { NMT_START = 0x01, TPDO_1_SETTINGS = 0x1800, EVENT_TIMER = 5 };
enum { VOLTAGE = 0x3202, CURRENT = 0x3203, CHANNEL_A = 1 };

struct master {
    const char *interface;
    uint8_t node;
    int fd; /* -1 while the interface cannot be used */
    float power;
    int64_t power_expires_ms;
};

static int64_t now_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static float float_at(const uint8_t *bytes)
{
    uint32_t bits = 0;
    for (int i = 3; i >= 0; i--)
        bits = bits << 8 | bytes[i];
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static void lose_bus(struct master *master)
{
    perror(master->interface);
    close(master->fd);
    master->fd = -1;
}

static void open_bus(struct master *master)
{
    struct sockaddr_can address = {.can_family = AF_CAN,
                                   .can_ifindex = (int)if_nametoindex(master->interface)};
    master->fd = address.can_ifindex ? socket(PF_CAN, SOCK_RAW | SOCK_NONBLOCK, CAN_RAW) : -1;
    if (master->fd < 0)
        perror(master->interface);
    else if (bind(master->fd, (struct sockaddr *)&address, sizeof address) < 0)
        lose_bus(master);
}

static void transmit(struct master *master, const struct can_frame *frame)
{
    /* The queue fills while no other node acknowledges. The frame is then lost like any other. */
    if (master->fd >= 0 && write(master->fd, frame, sizeof *frame) < 0 && errno != ENOBUFS &&
        errno != EAGAIN)
        lose_bus(master);
}

/* Takes note of what the meter sends unasked. */
static void notice(struct master *master, const struct can_frame *frame)
{
    canid_t service = frame->can_id - master->node;
    if (service == TPDO_1 && frame->can_dlc == 8) {
        master->power = float_at(frame->data);
        master->power_expires_ms = now_ms() + PDO_LIFE_MS;
    }
    if (service == BOOT_UP && frame->can_dlc >= 1 && frame->data[0] == 0)
        master->power_expires_ms = 0;
}

/* Gives the next frame, or false at the deadline. */
static bool receive(struct master *master, int64_t deadline_ms, struct can_frame *frame)
{
    for (int64_t left_ms; (left_ms = deadline_ms - now_ms()) > 0;) {
        if (poll(&(struct pollfd){.fd = master->fd, .events = POLLIN}, 1, (int)left_ms) <= 0)
            continue;
        if (read(master->fd, frame, sizeof *frame) == sizeof *frame) {
            notice(master, frame);
            return true;
        }
        if (errno != EAGAIN)
            lose_bus(master);
    }
    return false;
}

/* Makes one SDO exchange. The reply may be an abort, and may be as short as 4 bytes. */
static bool exchange(struct master *master, uint8_t command, uint16_t index, uint8_t sub,
                     uint16_t value, struct can_frame *reply)
{
    struct can_frame request = {
        .can_id = (canid_t)SDO_REQUEST + master->node,
        .can_dlc = 8,
        .data = {command, (uint8_t)index, (uint8_t)(index >> 8), sub, (uint8_t)value,
                 (uint8_t)(value >> 8)},
    };
    transmit(master, &request);

    /* One deadline for the whole wait, or other traffic could prolong it for ever. */
    int64_t deadline_ms = now_ms() + TIMEOUT_MS;
    while (receive(master, deadline_ms, reply)) {
        if (reply->can_id != (canid_t)SDO_REPLY + master->node || reply->can_dlc < 4)
            continue;
        /* A reply that names another entry is a late or repeated one. */
        if (memcmp(&reply->data[1], &request.data[1], 3) == 0)
            return true;
    }
    return false;
}

/* NAN if there is no value. The next round is soon enough to ask again. */
static float read_float(struct master *master, uint16_t index, uint8_t sub)
{
    struct can_frame reply;
    if (!exchange(master, UPLOAD, index, sub, 0, &reply))
        return NAN;
    if ((reply.data[0] | SIZE_GIVEN) != UPLOADED)
        return NAN;
    if (reply.can_dlc != 8)
        return NAN;
    return float_at(&reply.data[4]);
}

/* The meter forgets this whenever it boots. */
static void start_pdo(struct master *master)
{
    struct can_frame reply;
    if (exchange(master, DOWNLOAD_2, TPDO_1_SETTINGS, EVENT_TIMER, PERIOD_MS, &reply) &&
        reply.data[0] == DOWNLOADED) {
        transmit(master, &(struct can_frame){
                             .can_id = NMT, .can_dlc = 2, .data = {NMT_START, master->node}});
        master->power = NAN;
        master->power_expires_ms = now_ms() + PDO_LIFE_MS;
    }
}

static void show(float value, const char *unit)
{
    if (isfinite(value))
        printf("%.2f %s", value, unit);
    else
        printf("-- %s", unit);
}

static void take_round(struct master *master)
{
    if (master->fd < 0)
        open_bus(master);
    if (now_ms() >= master->power_expires_ms)
        start_pdo(master);
    show(read_float(master, VOLTAGE, CHANNEL_A), "V, ");
    show(read_float(master, CURRENT, CHANNEL_A), "A, ");
    show(now_ms() < master->power_expires_ms ? master->power : NAN, "kW\n");
    fflush(stdout);

    struct can_frame frame;
    for (int64_t next_ms = now_ms() + PERIOD_MS; receive(master, next_ms, &frame);)
        continue;
}

int main(int argc, char **argv)
{
    long node = argc > 2 ? strtol(argv[2], NULL, 10) : 1;
    if (argc < 2 || argc > 3 || node < 1 || node > 127) {
        fprintf(stderr, "usage: %s INTERFACE [NODE]\n", argv[0]);
        return 2;
    }
    struct master master = {.interface = argv[1], .node = (uint8_t)node, .fd = -1};
    for (;;)
        take_round(&master);
}
