#include "sim/host/master/emulated_can/raw.h"

#include <errno.h>
#include <linux/can/raw.h>
#include <string.h>

void emulated_raw_init(struct emulated_raw *raw)
{
    /* The one filter is all zeros, and passes everything. */
    *raw = (struct emulated_raw){.loopback = 1, .filter_count = 1};
}

static int *find_option(struct emulated_raw *raw, int name)
{
    switch (name) {
    case CAN_RAW_ERR_FILTER:
        return &raw->error_mask;
    case CAN_RAW_LOOPBACK:
        return &raw->loopback;
    case CAN_RAW_RECV_OWN_MSGS:
        return &raw->own_messages;
    case CAN_RAW_FD_FRAMES: /* A kernel takes it on a classic interface too, to no effect. */
        return &raw->fd_frames;
    case CAN_RAW_JOIN_FILTERS:
        return &raw->join_filters;
    default:
        return NULL;
    }
}

int emulated_raw_set_option(struct emulated_raw *raw, int name, const void *bytes, size_t count)
{
    if (name == CAN_RAW_FILTER) {
        if (count % sizeof(struct can_filter) != 0 || count > sizeof raw->filters)
            return EINVAL;
        memcpy(raw->filters, bytes, count);
        raw->filter_count = count / sizeof(struct can_filter);
        return 0;
    }

    int *option = find_option(raw, name);
    if (!option)
        return ENOPROTOOPT;
    if (count != sizeof *option)
        return EINVAL;
    memcpy(option, bytes, count);
    raw->error_mask &= (int)CAN_ERR_MASK;
    return 0;
}

int emulated_raw_get_option(struct emulated_raw *raw, int name, int *value)
{
    const int *option = find_option(raw, name);
    if (!option)
        return ENOPROTOOPT;
    *value = *option;
    return 0;
}

static bool filter_passes(struct can_filter filter, canid_t id)
{
    /* Error frames pass only the filters that are marked for them, by any class that they share. */
    if ((id | filter.can_mask) & CAN_ERR_FLAG)
        return (id & filter.can_mask & CAN_ERR_FLAG) && (id & filter.can_mask & CAN_ERR_MASK);

    canid_t mask = filter.can_mask;
    if (mask & CAN_EFF_FLAG && !(filter.can_id & CAN_EFF_FLAG))
        mask &= CAN_SFF_MASK | CAN_EFF_FLAG | CAN_RTR_FLAG;
    bool same = ((id ^ filter.can_id) & mask) == 0;
    return filter.can_id & CAN_INV_FILTER ? !same : same;
}

bool emulated_raw_wants(const struct emulated_raw *raw, const struct can_frame *frame, bool own)
{
    if (own && !raw->own_messages)
        return false;
    struct can_filter errors = {.can_mask = (canid_t)raw->error_mask | CAN_ERR_FLAG};
    size_t passed = filter_passes(errors, frame->can_id);
    for (size_t i = 0; i < raw->filter_count; i++)
        passed += filter_passes(raw->filters[i], frame->can_id);
    return passed > 0 && (!raw->join_filters || passed >= raw->filter_count);
}
