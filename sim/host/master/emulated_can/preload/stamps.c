#include "sim/host/master/emulated_can/preload/stamps.h"

#include <linux/can/raw.h>
#include <linux/sockios.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/ioctl.h>

#include "sim/base/units.h"
#include "sim/host/master/emulated_can/preload/message.h"

/* As many as there can be sockets at once. */
#define LAST_READ_SLOTS 1024

/* SO_TIMESTAMPING gives three times, of which the first is the software's. */
#define TIMESTAMPING_TIMES 3

/* The simulator cannot keep this: it does not know when a frame is read. */
static struct last_read {
    _Atomic uint32_t socket;
    _Atomic time_ns time;
} last_reads[LAST_READ_SLOTS];

/* Writes seconds and a fraction in `unit`, as two longs or two of 64 bits. Returns their size. */
static size_t put_time(void *out, time_ns time, time_ns unit, bool wide)
{
    int64_t new_form[] = {time / NS_PER_S, time % NS_PER_S / unit};
    long old_form[] = {(long)new_form[0], (long)new_form[1]};
    size_t size = wide ? sizeof new_form : sizeof old_form;
    memcpy(out, wide ? (void *)new_form : (void *)old_form, size);
    return size;
}

/* Returns the room for control messages. */
static size_t add_times(const struct preload_trailer *trailer, struct msghdr *message)
{
    static const struct {
        uint32_t extra;
        int old_type, new_type;
        time_ns unit;
        size_t count;
    } kinds[] = {
        {PRELOAD_EXTRA_TIMESTAMP, SO_TIMESTAMP_OLD, SO_TIMESTAMP_NEW, NS_PER_US, 1},
        {PRELOAD_EXTRA_TIMESTAMPNS, SO_TIMESTAMPNS_OLD, SO_TIMESTAMPNS_NEW, 1, 1},
        {PRELOAD_EXTRA_TIMESTAMPING, SO_TIMESTAMPING_OLD, SO_TIMESTAMPING_NEW, 1,
         TIMESTAMPING_TIMES},
    };
    bool wide = trailer->extras & PRELOAD_EXTRA_NEW_TIME;
    size_t room = message->msg_control ? message->msg_controllen : 0;
    message->msg_controllen = 0;
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (!(trailer->extras & kinds[i].extra))
            continue;
        int64_t times[2 * TIMESTAMPING_TIMES] = {0};
        size_t size = put_time(times, trailer->time_ns, kinds[i].unit, wide);
        message_add_control(message, room, SOL_SOCKET, wide ? kinds[i].new_type : kinds[i].old_type,
                            times, kinds[i].count * size);
    }
    return room;
}

void stamps_deliver(struct descriptor can, const struct preload_trailer *trailer,
                    struct msghdr *message)
{
    struct last_read *last = &last_reads[can.socket % LAST_READ_SLOTS];
    last->time = trailer->time_ns;
    last->socket = can.socket;

    size_t room = add_times(trailer, message);
    if (trailer->extras & PRELOAD_EXTRA_DROPS && trailer->drops > 0)
        message_add_control(message, room, SOL_SOCKET, SO_RXQ_OVFL, &trailer->drops,
                            sizeof trailer->drops);
}

ssize_t stamps_read_error_queue(struct descriptor can, struct msghdr *message)
{
    struct preload_stamp stamp;
    struct channel_call call = {.request = {PRELOAD_TAKE_STAMP, .room = sizeof stamp},
                                .result = &stamp};
    if (descriptor_call(can, &call) != 0)
        return -1;
    descriptor_renew_signal(can);

    message->msg_flags = MSG_ERRQUEUE;
    message->msg_namelen = 0;
    size_t room = add_times(&stamp.trailer, message);
    message_add_control(message, room, SOL_CAN_RAW, SCM_CAN_RAW_ERRQUEUE, &stamp.cause,
                        sizeof stamp.cause);
    return message_scatter(message, &stamp.frame, stamp.length);
}

bool stamps_is_ioctl(unsigned long request)
{
    return request == SIOCGSTAMP_OLD || request == SIOCGSTAMPNS_OLD || request == SIOCGSTAMP_NEW ||
           request == SIOCGSTAMPNS_NEW;
}

int stamps_ioctl(struct descriptor can, unsigned long request, void *result)
{
    const struct last_read *last = &last_reads[can.socket % LAST_READ_SLOTS];
    if (last->socket != can.socket)
        return libc_fail(ENOENT);
    if (!result)
        return libc_fail(EFAULT);
    put_time(result, last->time,
             request == SIOCGSTAMP_OLD || request == SIOCGSTAMP_NEW ? NS_PER_US : 1,
             request == SIOCGSTAMP_NEW || request == SIOCGSTAMPNS_NEW);
    return 0;
}
