/* The filters and options of a CAN_RAW socket, by the kernel's rules. */
#ifndef PMSIM_HOST_MASTER_EMULATED_CAN_RAW_H
#define PMSIM_HOST_MASTER_EMULATED_CAN_RAW_H

#include <linux/can.h>
#include <stdbool.h>
#include <stddef.h>

struct emulated_raw {
    int loopback, own_messages, fd_frames, join_filters;
    int error_mask;
    size_t filter_count;
    struct can_filter filters[CAN_RAW_FILTER_MAX];
};

void emulated_raw_init(struct emulated_raw *raw);

/* Options of SOL_CAN_RAW. Both return an errno or 0; the second is for all but the filters. */
int emulated_raw_set_option(struct emulated_raw *raw, int name, const void *bytes, size_t count);
int emulated_raw_get_option(struct emulated_raw *raw, int name, int *value);

/* `own` says that this socket sent the frame. */
bool emulated_raw_wants(const struct emulated_raw *raw, const struct can_frame *frame, bool own);

#endif
