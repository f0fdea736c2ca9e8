#include "sim/host/master/emulated_can/bcm.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "sim/host/master/emulated_can/socket.h"

#define HEAD_SIZE sizeof(struct bcm_msg_head)
#define FRAME_SIZE sizeof(struct can_frame)
#define INTERVAL_MAX_S (400L * 24 * 60 * 60)

struct bcm_task {
    struct emulated_socket *socket;
    LIST_ENTRY(bcm_task) link;
    struct timer timer;

    canid_t can_id;
    uint32_t flags;
    uint32_t count; /* of frames still to go at the first interval */
    struct bcm_timeval first_interval, interval;
    uint32_t frame_count, next_frame;
    struct can_frame frames[];
};

static bool is_valid_interval(struct bcm_timeval interval)
{
    return interval.tv_sec >= 0 && interval.tv_sec <= INTERVAL_MAX_S && interval.tv_usec >= 0 &&
           interval.tv_usec < NS_PER_S / NS_PER_US;
}

static time_ns duration_of(struct bcm_timeval interval)
{
    return interval.tv_sec * NS_PER_S + interval.tv_usec * NS_PER_US;
}

static bool is_counting(const struct bcm_task *task)
{
    return task->count > 0 && duration_of(task->first_interval) > 0;
}

static void tell_owner(const struct bcm_task *task, uint32_t opcode, uint32_t frame_count)
{
    struct bcm_msg_head head;
    memset(&head, 0, sizeof head); /* its padding is sent too */
    head.opcode = opcode;
    head.flags = task->flags;
    head.count = task->count;
    head.ival1 = task->first_interval;
    head.ival2 = task->interval;
    head.can_id = task->can_id;
    head.nframes = frame_count;

    uint8_t bytes[PRELOAD_PAYLOAD_MAX];
    memcpy(bytes, &head, HEAD_SIZE);
    memcpy(bytes + HEAD_SIZE, task->frames, frame_count * FRAME_SIZE);
    emulated_socket_deliver(task->socket, bytes, HEAD_SIZE + frame_count * FRAME_SIZE, 0);
}

/* As in the kernel, a frame that the interface refuses is lost and the task goes on. */
static void send_next_frame(struct bcm_task *task)
{
    emulated_device_transmit(task->socket->device, task->socket, &task->frames[task->next_frame]);
    task->next_frame = (task->next_frame + 1) % task->frame_count;
}

static void schedule(struct bcm_task *task)
{
    struct emulated_device *device = task->socket->device;
    time_ns period = duration_of(is_counting(task) ? task->first_interval : task->interval);
    /* A late frame keeps the beat, but beats that were missed whole are not made up. */
    time_ns due = device->timers.now + period;
    if (due <= device->wall)
        due = device->wall + period;
    timer_set(&device->timers, &task->timer, period > 0 ? due : TIME_NEVER);
}

static void on_due(void *context)
{
    struct bcm_task *task = context;
    const struct emulated_sink *sink = &task->socket->sink;
    if (!sink->is_open(sink->context))
        return;
    if (is_counting(task)) {
        if (--task->count == 0 && task->flags & TX_COUNTEVT)
            tell_owner(task, TX_EXPIRED, 0);
        send_next_frame(task);
    } else if (duration_of(task->interval) > 0) {
        send_next_frame(task);
    }
    schedule(task);
}

static struct bcm_task *find_task(const struct emulated_socket *socket, canid_t can_id)
{
    for (struct bcm_task *task = LIST_FIRST(&socket->bcm.tasks); task; task = LIST_NEXT(task, link))
        if (task->can_id == can_id)
            return task;
    return NULL;
}

static struct bcm_task *add_task(struct emulated_socket *socket, const struct bcm_msg_head *head)
{
    if (socket->bcm.task_count == EMULATED_BCM_TASKS_MAX)
        return NULL;
    struct bcm_task *task = calloc(1, sizeof *task + head->nframes * FRAME_SIZE);
    if (!task)
        return NULL;
    task->socket = socket;
    task->timer = (struct timer){.fire = on_due, .context = task};
    task->can_id = head->can_id;
    LIST_INSERT_HEAD(&socket->bcm.tasks, task, link);
    socket->bcm.task_count++;
    return task;
}

static void delete_task(struct bcm_task *task)
{
    timer_stop(&task->socket->device->timers, &task->timer);
    task->socket->bcm.task_count--;
    LIST_REMOVE(task, link);
    free(task);
}

static int check_setup(const struct bcm_msg_head *head, const struct bcm_task *task,
                       const uint8_t *frames, size_t frames_given)
{
    if (head->nframes < 1 || head->nframes > PRELOAD_BCM_FRAMES_MAX ||
        (head->flags & SETTIMER &&
         (!is_valid_interval(head->ival1) || !is_valid_interval(head->ival2))))
        return EINVAL;
    if (task && head->nframes > task->frame_count)
        return E2BIG;
    if (head->nframes > frames_given)
        return EFAULT;
    for (size_t i = 0; i < head->nframes; i++)
        if (frames[i * FRAME_SIZE + offsetof(struct can_frame, can_dlc)] > CAN_MAX_DLEN)
            return EINVAL;
    return 0;
}

static void apply_setup(struct bcm_task *task, const struct bcm_msg_head *head,
                        const uint8_t *frames)
{
    memcpy(task->frames, frames, head->nframes * FRAME_SIZE);
    for (size_t i = 0; head->flags & TX_CP_CAN_ID && i < head->nframes; i++)
        task->frames[i].can_id = head->can_id;
    if (head->nframes != task->frame_count || head->flags & TX_RESET_MULTI_IDX)
        task->next_frame = 0;
    task->frame_count = head->nframes;
    task->flags = head->flags | (head->flags & STARTTIMER ? TX_ANNOUNCE : 0);

    if (task->flags & SETTIMER) {
        task->count = head->count;
        task->first_interval = head->ival1;
        task->interval = head->ival2;
        if (duration_of(head->ival1) == 0 && duration_of(head->ival2) == 0)
            timer_stop(&task->socket->device->timers, &task->timer);
    }
    if (task->flags & TX_ANNOUNCE) {
        send_next_frame(task);
        task->count -= task->count > 0;
    }
    if (task->flags & STARTTIMER)
        schedule(task);
}

static int set_up(struct emulated_socket *socket, const struct bcm_msg_head *head,
                  const uint8_t *frames, size_t frames_given)
{
    struct bcm_task *task = find_task(socket, head->can_id);
    int error = check_setup(head, task, frames, frames_given);
    if (error)
        return error;
    if (!task)
        task = add_task(socket, head);
    if (!task)
        return ENOMEM;
    apply_setup(task, head, frames);
    return 0;
}

static int send_once(struct emulated_socket *socket, const struct bcm_msg_head *head,
                     const uint8_t *frames, size_t frames_given)
{
    struct can_frame frame;
    if (head->nframes != 1 || frames_given != 1)
        return EINVAL;
    memcpy(&frame, frames, sizeof frame);
    return emulated_device_transmit(socket->device, socket, &frame);
}

static int read_or_delete(struct emulated_socket *socket, int ifindex,
                          const struct bcm_msg_head *head)
{
    struct bcm_task *task = ifindex != 0 ? find_task(socket, head->can_id) : NULL;
    if (!task)
        return EINVAL;
    if (head->opcode == TX_READ)
        tell_owner(task, TX_STATUS, task->frame_count);
    else
        delete_task(task);
    return 0;
}

int emulated_bcm_send(struct emulated_socket *socket, int ifindex, const uint8_t *bytes,
                      size_t count, uint32_t *taken)
{
    struct bcm_msg_head head;
    if (count < HEAD_SIZE || (count - HEAD_SIZE) % FRAME_SIZE != 0)
        return EINVAL;
    memcpy(&head, bytes, HEAD_SIZE);
    if (head.flags & CAN_FD_FRAME)
        return EINVAL;

    size_t frames_given = (count - HEAD_SIZE) / FRAME_SIZE;
    switch (head.opcode) {
    case TX_SETUP:
    case TX_SEND:
        if (ifindex == 0)
            return ENODEV;
        *taken = (uint32_t)(HEAD_SIZE + head.nframes * FRAME_SIZE);
        return head.opcode == TX_SETUP ? set_up(socket, &head, bytes + HEAD_SIZE, frames_given)
                                       : send_once(socket, &head, bytes + HEAD_SIZE, frames_given);
    case TX_READ:
    case TX_DELETE:
        *taken = HEAD_SIZE;
        return read_or_delete(socket, ifindex, &head);
    case RX_SETUP:
        reporter_say(socket->device->host.reporter,
                     "CAN_BCM's RX_SETUP is not emulated, and fails with EINVAL; receive through "
                     "CAN_RAW, or use a vcan interface with --can");
        return EINVAL;
    default:
        return EINVAL;
    }
}

void emulated_bcm_close(struct emulated_socket *socket)
{
    for (struct bcm_task *task = LIST_FIRST(&socket->bcm.tasks), *next; task; task = next) {
        next = LIST_NEXT(task, link);
        delete_task(task);
    }
}
