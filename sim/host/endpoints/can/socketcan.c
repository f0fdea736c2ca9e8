#include "sim/host/endpoints/can/socketcan.h"

#include <errno.h>
#include <sched.h>
#include <stdlib.h>
#include <unistd.h>

#include "sim/engine/world/can/bus.h"
#include "sim/engine/world/world.h"
#include "sim/host/endpoints/can/kernel_frame.h"
#include "sim/host/endpoints/can/kernel_link.h"
#include "sim/host/loop/backoff.h"

/* An adapter queues 10 frames, and one SYNC can draw 20 from each of 127 meters. */
#define BACKLOG_FRAMES_MAX 4096
#define FRAMES_A_TURN 32
/* A buffer that has overflowed holds far more, so no drop goes unseen until the next frame. */
#define FRAMES_A_LOOK_FOR_DROPS 32
/* If the core stays away for longer, somebody else wants it, and is spared for so many frames. */
#define HAND_OVER_MAX_NS NS_PER_MS
#define FRAMES_AFTER_A_RIVAL 500
/* The kernel gives no sign when a full transmit queue has room again. */
#define RETRY_S 0.001
/* Nor does a socket learn that its link is back. */
#define WATCH_S 0.1

struct socketcan {
    struct endpoint endpoint;
    struct loop *loop;
    struct kernel_link link;
    enum kernel_link_state state;
    struct can_port port;
    ev_io input;
    ev_timer retry, watch;
    struct backoff handing_over;
    uint32_t frames_read, drops_counted;

    struct can_frame backlog[BACKLOG_FRAMES_MAX];
    size_t first_waiting, waiting_count;
    bool said_full, said_overflow, restart_refused;
};

static void say(const struct socketcan *can, const char *news)
{
    reporter_say(&can->loop->reporter, "%s: %s", can->link.name, news);
}

static void set_state(struct socketcan *can, enum kernel_link_state state)
{
    static const char *const news[] = {
        [KERNEL_LINK_UP] = "the link is up again",
        [KERNEL_LINK_BUS_OFF] = "the adapter is bus-off; check the bit rate and the termination",
        [KERNEL_LINK_DOWN] = "the link is down; frames are lost until it is up again",
        [KERNEL_LINK_GONE] = "the interface is gone; frames are lost until it is back",
    };
    if (state == can->state)
        return;
    can->state = state;
    say(can, news[state]);

    struct ev_loop *ev = can->loop->ev;
    if (state == KERNEL_LINK_UP) {
        ev_timer_stop(ev, &can->watch);
        return;
    }
    /* What waits would be stale by then. */
    can->waiting_count = 0;
    ev_timer_stop(ev, &can->retry);
    ev_timer_again(ev, &can->watch);
}

static void count_drops(struct socketcan *can)
{
    uint32_t drops = kernel_link_drops(&can->link);
    if (drops > 0 && can->drops_counted == 0)
        say(can, "the kernel dropped frames that pmsim did not read in time; `status` counts them "
                 "as unread");
    can->loop->world->counters[COUNTER_UNREAD] += drops - can->drops_counted;
    can->drops_counted = drops;
}

static void start_reading(struct socketcan *can)
{
    ev_io_set(&can->input, can->link.fd, EV_READ);
    ev_io_start(can->loop->ev, &can->input);
}

/* A USB adapter that is plugged in again comes back down, and without its bit rate. */
static void reopen(struct socketcan *can)
{
    struct kernel_link link;
    struct error error;
    if (!kernel_link_open(&link, can->link.name, &error))
        return;
    if (link.kind == KERNEL_LINK_CONTROLLER &&
        !kernel_link_start(&link, can_bus_bitrate(can->loop->world->can), &error))
        reporter_say(&can->loop->reporter, "%s", error.text);
    ev_io_stop(can->loop->ev, &can->input);
    count_drops(can);
    kernel_link_close(&can->link);
    can->link = link;
    can->drops_counted = 0;
    start_reading(can);
}

static void on_watch(struct ev_loop *ev, ev_timer *timer, int events)
{
    (void)ev, (void)events;
    struct socketcan *can = timer->data;
    if (can->state == KERNEL_LINK_GONE)
        reopen(can);
    set_state(can, kernel_link_state(&can->link));

    if (can->state == KERNEL_LINK_BUS_OFF && !can->restart_refused &&
        !kernel_link_restart(&can->link)) {
        can->restart_refused = true;
        reporter_say(&can->loop->reporter,
                     "%s cannot be restarted. Run: sudo ip link set %s type can restart",
                     can->link.name, can->link.name);
    }
}

/* False if the frame should be tried again. */
static bool write_frame(struct socketcan *can, const struct can_frame *frame)
{
    if (write(can->link.fd, frame, sizeof *frame) >= 0)
        return true;
    if (errno == ENOBUFS || errno == EAGAIN || errno == EINTR)
        return false;
    /* The error may be left over from an outage that has ended. */
    set_state(can, kernel_link_state(&can->link));
    return can->state != KERNEL_LINK_UP;
}

static void on_retry(struct ev_loop *ev, ev_timer *timer, int events)
{
    (void)events;
    struct socketcan *can = timer->data;
    while (can->waiting_count > 0) {
        if (!write_frame(can, &can->backlog[can->first_waiting]) || can->waiting_count == 0)
            return;
        can->first_waiting = (can->first_waiting + 1) % BACKLOG_FRAMES_MAX;
        can->waiting_count--;
    }
    ev_timer_stop(ev, timer);
}

static void keep_frame(struct socketcan *can, const struct can_frame *frame)
{
    if (!can->said_full)
        say(can, "the transmit queue is full; frames wait for room in it");
    can->said_full = true;

    if (can->waiting_count == BACKLOG_FRAMES_MAX) {
        can->loop->world->counters[COUNTER_QUEUE_OVERFLOWS]++;
        if (!can->said_overflow)
            say(can, "frames are being lost: the bus is overloaded, or no node acknowledges");
        can->said_overflow = true;
        return;
    }
    if (can->waiting_count == 0) {
        can->said_overflow = false;
        ev_timer_again(can->loop->ev, &can->retry);
    }
    can->backlog[(can->first_waiting + can->waiting_count++) % BACKLOG_FRAMES_MAX] = *frame;
}

static void on_bus_frame(void *context, const struct event *event)
{
    struct socketcan *can = context;
    /* An adapter would put an error frame on the wire as an ordinary one. */
    if (event->can.error && can->link.kind != KERNEL_LINK_VIRTUAL)
        return;
    /* A link that is down is tried: it may be back before the watch has seen it. */
    if (can->state == KERNEL_LINK_BUS_OFF || can->state == KERNEL_LINK_GONE)
        return;
    struct can_frame frame = kernel_frame_from(&event->can);
    if (can->waiting_count > 0 || !write_frame(can, &frame))
        keep_frame(can, &frame);
}

/* False if there was no frame for the bus. */
static bool take_frame(struct socketcan *can)
{
    struct world *world = can->loop->world;
    struct can_frame frame;
    ssize_t length = read(can->link.fd, &frame, sizeof frame);
    if (length < 0) {
        if (errno == ENETDOWN || errno == ENODEV)
            set_state(can, errno == ENETDOWN ? KERNEL_LINK_DOWN : KERNEL_LINK_GONE);
        return false;
    }
    if (++can->frames_read % FRAMES_A_LOOK_FOR_DROPS == 0)
        count_drops(can);
    if (length != sizeof frame || frame.can_dlc > CAN_MAX_DLEN) {
        world->counters[COUNTER_MALFORMED]++;
        return false;
    }
    if (frame.can_id & CAN_ERR_FLAG) {
        set_state(can, kernel_link_state(&can->link));
        return false;
    }

    struct can_msg msg = kernel_frame_to_msg(&frame);
    loop_catch_up(can->loop);
    if (!can_bus_inject(world->can, &can->port, &msg))
        world->counters[COUNTER_QUEUE_OVERFLOWS]++;
    return true;
}

/*
 * A master that shares the core is handed it, and has often sent its next request by the time that
 * it comes back. That saves a sleep and a turn of the loop, which cost more than the answer.
 */
static void on_input(struct ev_loop *ev, ev_io *input, int events)
{
    (void)ev, (void)events;
    struct socketcan *can = input->data;
    const struct loop *loop = can->loop;
    bool goes_on = take_frame(can);
    for (int taken = 1; goes_on && taken < FRAMES_A_TURN; taken++) {
        if (!ev_is_active(input) || !backoff_allows(&can->handing_over))
            return;
        time_ns before = loop->slice_began;
        sched_yield();
        goes_on = take_frame(can);
        backoff_note(&can->handing_over, goes_on);
        if (loop->slice_began - before > HAND_OVER_MAX_NS)
            can->handing_over.left = FRAMES_AFTER_A_RIVAL;
    }
}

static void close_socketcan(struct endpoint *endpoint)
{
    struct socketcan *can = (struct socketcan *)endpoint;
    can_bus_detach(can->loop->world->can, &can->port);
    ev_io_stop(can->loop->ev, &can->input);
    ev_timer_stop(can->loop->ev, &can->retry);
    ev_timer_stop(can->loop->ev, &can->watch);
    kernel_link_close(&can->link);
    free(can);
}

struct endpoint *socketcan_open(struct loop *loop, const char *interface, struct error *error)
{
    struct socketcan *can = calloc(1, sizeof *can);
    if (!can) {
        error_set(error, "out of memory");
        return NULL;
    }
    if (!kernel_link_open(&can->link, interface, error) ||
        !kernel_link_start(&can->link, can_bus_bitrate(loop->world->can), error)) {
        kernel_link_close(&can->link);
        free(can);
        return NULL;
    }
    /* Binding to a link that was down left an error behind. */
    int stale;
    getsockopt(can->link.fd, SOL_SOCKET, SO_ERROR, &stale, &(socklen_t){sizeof stale});

    can->endpoint = (struct endpoint){can->link.name, close_socketcan};
    can->loop = loop;
    loop_note_outsider(loop, "--can");
    can->port = (struct can_port){.receive = on_bus_frame, .context = can};
    can_bus_attach(loop->world->can, &can->port);
    ev_init(&can->input, on_input);
    ev_timer_init(&can->retry, on_retry, 0, RETRY_S);
    ev_timer_init(&can->watch, on_watch, 0, WATCH_S);
    can->input.data = can->retry.data = can->watch.data = can;
    start_reading(can);
    set_state(can, kernel_link_state(&can->link));
    return &can->endpoint;
}
