#include "sim/host/master/emulated_can/stamps.h"

#include <errno.h>
#include <linux/net_tstamp.h>
#include <sys/socket.h>

#include "sim/host/master/emulated_can/socket.h"

/* About what a kernel's receive buffer holds. More are lost in silence, as they are there. */
#define QUEUED_MAX 256

static void set_extra(struct emulated_stamps *stamps, uint32_t extra, bool on)
{
    stamps->extras = on ? stamps->extras | extra : stamps->extras & ~extra;
}

static int set_timestamping(struct emulated_socket *socket, int value)
{
    struct emulated_stamps *stamps = &socket->stamps;
    if (value & ~SOF_TIMESTAMPING_MASK)
        return EINVAL;
    if (value & SOF_TIMESTAMPING_TX_HARDWARE && !(value & SOF_TIMESTAMPING_TX_SOFTWARE))
        reporter_say(socket->device->host.reporter,
                     "%s has no clock of its own, so no hardware timestamps will come; ask for "
                     "SOF_TIMESTAMPING_TX_SOFTWARE",
                     socket->device->host.name);
    if (value & ~stamps->timestamping & SOF_TIMESTAMPING_OPT_ID)
        stamps->next_key = 0;
    stamps->timestamping = value;
    set_extra(stamps, PRELOAD_EXTRA_TIMESTAMPING, value & SOF_TIMESTAMPING_SOFTWARE);
    return 0;
}

static void set_receive_stamps(struct emulated_stamps *stamps, uint32_t extra, bool wide, bool on)
{
    set_extra(stamps, PRELOAD_EXTRA_TIMESTAMP | PRELOAD_EXTRA_TIMESTAMPNS, false);
    set_extra(stamps, extra, on);
    if (on)
        set_extra(stamps, PRELOAD_EXTRA_NEW_TIME, wide);
}

int emulated_stamps_set_option(struct emulated_socket *socket, int name, int value)
{
    struct emulated_stamps *stamps = &socket->stamps;
    switch (name) {
    case SO_TIMESTAMP_OLD:
    case SO_TIMESTAMP_NEW:
        set_receive_stamps(stamps, PRELOAD_EXTRA_TIMESTAMP, name == SO_TIMESTAMP_NEW, value);
        return 0;
    case SO_TIMESTAMPNS_OLD:
    case SO_TIMESTAMPNS_NEW:
        set_receive_stamps(stamps, PRELOAD_EXTRA_TIMESTAMPNS, name == SO_TIMESTAMPNS_NEW, value);
        return 0;
    case SO_TIMESTAMPING_OLD:
    case SO_TIMESTAMPING_NEW:
        set_extra(stamps, PRELOAD_EXTRA_NEW_TIME, name == SO_TIMESTAMPING_NEW);
        return set_timestamping(socket, value);
    case SO_RXQ_OVFL:
        set_extra(stamps, PRELOAD_EXTRA_DROPS, value);
        return 0;
    default:
        return ENOPROTOOPT;
    }
}

int emulated_stamps_get_option(const struct emulated_stamps *stamps, int name, int *value)
{
    bool wide = stamps->extras & PRELOAD_EXTRA_NEW_TIME;
    bool coarse = stamps->extras & PRELOAD_EXTRA_TIMESTAMP;
    bool fine = stamps->extras & PRELOAD_EXTRA_TIMESTAMPNS;
    switch (name) {
    case SO_TIMESTAMP_OLD:
        *value = coarse && !wide;
        return 0;
    case SO_TIMESTAMP_NEW: /* The kernel says yes for either of the new ones. */
        *value = (coarse || fine) && wide;
        return 0;
    case SO_TIMESTAMPNS_OLD:
    case SO_TIMESTAMPNS_NEW:
        *value = fine && wide == (name == SO_TIMESTAMPNS_NEW);
        return 0;
    case SO_TIMESTAMPING_OLD:
    case SO_TIMESTAMPING_NEW:
        *value = wide || name == SO_TIMESTAMPING_OLD ? stamps->timestamping : 0;
        return 0;
    case SO_RXQ_OVFL:
        *value = (stamps->extras & PRELOAD_EXTRA_DROPS) != 0;
        return 0;
    default:
        return ENOPROTOOPT;
    }
}

struct stamp_request emulated_stamps_request(struct emulated_stamps *stamps)
{
    bool counts = stamps->timestamping & SOF_TIMESTAMPING_OPT_ID &&
                  stamps->timestamping & SOF_TIMESTAMPING_TX_RECORD_MASK;
    return (struct stamp_request){stamps->timestamping, counts ? stamps->next_key++ : 0};
}

void emulated_stamps_add(struct emulated_socket *socket, struct stamp_request request,
                         uint32_t stage, const struct can_frame *frame)
{
    struct buffer *queue = &socket->stamps.queue;
    int flag = stage == SCM_TSTAMP_SND ? SOF_TIMESTAMPING_TX_SOFTWARE : SOF_TIMESTAMPING_TX_SCHED;
    if (!(request.timestamping & flag) ||
        queue->length >= QUEUED_MAX * sizeof(struct preload_stamp))
        return;

    struct preload_stamp stamp;
    memset(&stamp, 0, sizeof stamp); /* its padding is sent too */
    stamp.frame = *frame;
    stamp.length = request.timestamping & SOF_TIMESTAMPING_OPT_TSONLY ? 0 : sizeof *frame;
    stamp.trailer = emulated_socket_trailer(socket);
    stamp.cause = (struct sock_extended_err){.ee_errno = ENOMSG,
                                             .ee_origin = SO_EE_ORIGIN_TIMESTAMPING,
                                             .ee_info = stage,
                                             .ee_data = request.key};
    buffer_append(queue, &stamp, sizeof stamp);
    if (queue->length == sizeof stamp)
        socket->sink.signal_error(socket->sink.context);
}

int emulated_stamps_take(struct emulated_stamps *stamps, struct emulated_call *call)
{
    if (stamps->queue.length == 0)
        return EAGAIN;
    emulated_call_give(call, stamps->queue.data, sizeof(struct preload_stamp));
    buffer_drop_front(&stamps->queue, sizeof(struct preload_stamp));
    return 0;
}
