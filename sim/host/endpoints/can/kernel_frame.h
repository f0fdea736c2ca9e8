/* Between our frames and SocketCAN's. */
#ifndef PMSIM_HOST_ENDPOINTS_CAN_KERNEL_FRAME_H
#define PMSIM_HOST_ENDPOINTS_CAN_KERNEL_FRAME_H

#include <assert.h>
#include <linux/can.h>
#include <string.h>

#include "sim/base/can.h"

static inline struct can_frame kernel_frame_from(const struct can_msg *msg)
{
    struct can_frame frame = {.can_id = msg->id | (msg->extended ? CAN_EFF_FLAG : 0) |
                                        (msg->remote ? CAN_RTR_FLAG : 0) |
                                        (msg->error ? CAN_ERR_FLAG : 0),
                              .can_dlc = msg->length};
    if (!msg->remote)
        memcpy(frame.data, msg->data, msg->length);
    return frame;
}

/* The frame's length is at most 8. Bits that a controller would not send are dropped. */
static inline struct can_msg kernel_frame_to_msg(const struct can_frame *frame)
{
    assert(frame->can_dlc <= CAN_MSG_DATA_MAX);
    struct can_msg msg = {.length = frame->can_dlc,
                          .extended = frame->can_id & CAN_EFF_FLAG,
                          .remote = frame->can_id & CAN_RTR_FLAG,
                          .error = frame->can_id & CAN_ERR_FLAG};
    msg.id = frame->can_id & (msg.extended || msg.error ? CAN_EFF_MASK : CAN_SFF_MASK);
    if (!msg.remote)
        memcpy(msg.data, frame->data, msg.length);
    return msg;
}

#endif
