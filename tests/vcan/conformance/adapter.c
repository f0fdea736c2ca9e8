/* What an adapter has and vcan lacks: a bit rate, error states, a queue that fills, and a plug. */
#include <libsocketcan.h>
#include <linux/can/bcm.h>
#include <linux/can/error.h>
#include <net/if.h>
#include <poll.h>
#include <sys/ioctl.h>

#include "tests/vcan/conformance/probe.h"

#define PATIENCE_MS 20000
#define SETTLE_MS 300

static void change(const struct probe *probe, const char *word)
{
    char command[512];
    printf("(%s)\n", word);
    snprintf(command, sizeof command, "%s %s", probe->change, word);
    run(command);
}

static long state(const struct probe *probe)
{
    int value;
    return can_get_state(probe->interface, &value) == 0 ? value : -1;
}

static long bitrate(const struct probe *probe)
{
    struct can_bittiming timing;
    return can_get_bittiming(probe->interface, &timing) == 0 ? (long)timing.bitrate : -1;
}

void probe_bitrate(const struct probe *probe)
{
    const char *name = probe->interface;
    SHOW(can_do_stop(name));
    SHOW(state(probe));
    SHOW(can_set_bitrate(name, 250000));
    SHOW(bitrate(probe) == 250000);
    SHOW(can_set_bitrate(name, 0));
    SHOW(can_set_ctrlmode(
        name, &(struct can_ctrlmode){CAN_CTRLMODE_FD_NON_ISO, CAN_CTRLMODE_FD_NON_ISO}));
    SHOW(can_set_bitrate(name, 125000));
    SHOW(can_do_start(name));
    SHOW(state(probe));
    SHOW(can_set_bitrate(name, 250000));
    SHOW(bitrate(probe) == 125000);
}

static void show_error_frame(const struct probe *probe, int fd, const char *word)
{
    struct can_frame frame;
    change(probe, word);
    must(poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, PATIENCE_MS) - 1);
    must(read(fd, &frame, sizeof frame));
    printf("%08X#", frame.can_id);
    /* Drivers differ in the counters that they leave in a bus-off's frame. */
    for (int i = 0; i < (frame.can_id & CAN_ERR_BUSOFF ? 6 : frame.can_dlc); i++)
        printf("%02X", frame.data[i]);
    printf(", state %ld\n", state(probe));
}

/* The kernel may take a second to act on a lost carrier. */
static long flags_without_carrier(const struct probe *probe, int fd)
{
    for (int i = 0; i < PATIENCE_MS / SETTLE_MS && ask(probe, fd, SIOCGIFFLAGS, 0) & IFF_RUNNING;
         i++)
        poll(NULL, 0, SETTLE_MS);
    return ask(probe, fd, SIOCGIFFLAGS, 0);
}

/* Returns how many frames went before one failed, or `most`. */
static int send_many(int fd, int most)
{
    struct can_frame frame = {.can_id = CAN_EFF_FLAG | 0x1F1, .can_dlc = CAN_MAX_DLEN};
    int sent = 0;
    while (sent < most && send(fd, &frame, sizeof frame, MSG_DONTWAIT) > 0)
        sent++;
    return sent;
}

void probe_error_states(const struct probe *probe)
{
    int fd = bound_socket(probe->index);
    int plain = bound_socket(probe->index);
    must(set_int(fd, SOL_CAN_RAW, CAN_RAW_ERR_FILTER, CAN_ERR_MASK));
    show_error_frame(probe, fd, "warning");
    show_error_frame(probe, fd, "passive");
    show_error_frame(probe, fd, "active");
    show_error_frame(probe, fd, "bus-off");
    SHOW(flags_without_carrier(probe, fd));
    SHOW(events_of(plain));
    SHOW(send_many(plain, 30));

    struct can_device_stats counted;
    must(can_get_device_stats(probe->interface, &counted));
    printf("warnings %u, passive %u, bus-off %u\n", counted.error_warning, counted.error_passive,
           counted.bus_off);
    SHOW(can_do_stop(probe->interface) ?: can_do_start(probe->interface));
    SHOW(state(probe));
}

void probe_full_queue(const struct probe *probe)
{
    int filler = bound_socket(probe->index);
    change(probe, "stall");
    SHOW(ask(probe, filler, SIOCGIFTXQLEN, 0));
    /* A serial line swallows much before it stalls. */
    for (int refused = 0; refused < SETTLE_MS; poll(NULL, 0, 1))
        refused = send_many(filler, 1000) > 0 ? 0 : refused + 1;
    SHOW(send_id(filler, 0x1F2));
    SHOW(events_of(filler) & POLLOUT);

    must(ask(probe, filler, SIOCSIFTXQLEN, 1000));
    int usual = bound_socket(probe->index);
    int small = bound_socket(probe->index);
    must(set_int(small, SOL_SOCKET, SO_SNDBUF, 0));
    for (int i = 0; i < 8; i++)
        SHOW(send_many(small, 1) ? events_of(small) & POLLOUT : -1);
    must(set_int(usual, SOL_SOCKET, SO_SNDBUF, 106496));
    SHOW(send_many(usual, 1000));

    struct timeval brief = {.tv_usec = 20000};
    must(setsockopt(small, SOL_SOCKET, SO_SNDTIMEO, &brief, sizeof brief));
    show("a write that times out", send_id(small, 0x1F3));
    must(setsockopt(small, SOL_SOCKET, SO_SNDTIMEO, &(struct timeval){0}, sizeof brief));
    change(probe, "resume");
    show("a write that waits", send_id(small, 0x1F4));
}

void probe_unplugging(const struct probe *probe)
{
    int reader = bound_socket(probe->index);
    int writer = bound_socket(probe->index);
    int manager = bcm_socket(probe->index);
    int any = bound_socket(0);
    must(setsockopt(any, SOL_CAN_RAW, CAN_RAW_FILTER, NULL, 0));
    must(setsockopt(reader, SOL_CAN_RAW, CAN_RAW_FILTER, NULL, 0));
    change(probe, "remove");
    SHOW(events_of(reader));
    SHOW(read_id(reader));
    SHOW(events_of(reader));
    SHOW(send_id(writer, 0x1F5));
    SHOW(get_int(writer, SOL_SOCKET, SO_ERROR));
    SHOW(get_int(manager, SOL_SOCKET, SO_ERROR));
    SHOW(write(manager, &(struct bcm_msg_head){.opcode = TX_DELETE}, sizeof(struct bcm_msg_head)));
    SHOW(events_of(any));
    SHOW(if_nametoindex(probe->interface) ? 0 : -1);
    SHOW(ask(probe, any, SIOCGIFFLAGS, 0));

    change(probe, "add");
    int index = (int)if_nametoindex(probe->interface);
    SHOW(index != 0 && index != probe->index);
    SHOW(send_id(writer, 0x1F6));
    SHOW(bind_to(writer, probe->index));
    SHOW(bind_to(writer, index));
    SHOW(send_id(writer, 0x1F7));
}
