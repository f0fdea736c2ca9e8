/* A classic CAN frame. */
#ifndef PMSIM_BASE_CAN_H
#define PMSIM_BASE_CAN_H

#include <stdbool.h>

#include "sim/base/buffer.h"
#include "sim/base/tag.h"

#define CAN_MSG_DATA_MAX 8
#define CAN_MSG_STANDARD_ID_MAX 0x7FFU
#define CAN_MSG_EXTENDED_ID_MAX 0x1FFFFFFFU

/* Classes of an error frame, with the values that SocketCAN gives them. */
#define CAN_MSG_ERROR_CONTROLLER 0x004U
#define CAN_MSG_ERROR_PROTOCOL 0x008U
#define CAN_MSG_ERROR_NO_ACK 0x020U
#define CAN_MSG_ERROR_BUS_OFF 0x040U
#define CAN_MSG_ERROR_BUS 0x080U
#define CAN_MSG_ERROR_RESTARTED 0x100U
#define CAN_MSG_ERROR_COUNTERS 0x200U
/* Marks the identifier of an error frame in can-utils notation. */
#define CAN_MSG_ERROR_FLAG 0x20000000U

struct can_msg {
    uint32_t id;
    uint8_t length; /* 0 to 8; of a remote frame, the length that it asks for */
    bool extended;  /* a 29-bit identifier */
    bool remote;
    bool error; /* an error frame as SocketCAN reports one: `id` holds its classes */
    uint8_t data[CAN_MSG_DATA_MAX];
};

/* Where a protocol puts its frames. `send` copies them, and never calls back into the protocol. */
struct can_sink {
    void (*send)(void *context, const struct can_msg *msg, struct tag tag);
    void *context;
};

/* Appends the frame in can-utils notation: 601#4000180000000000, 701#R. */
void can_msg_format(const struct can_msg *msg, struct buffer *out);

/* Its true length on the wire: stuff bits, end of frame and intermission included. */
unsigned can_msg_bits(const struct can_msg *msg);

/* Of two frames, the one with the lower rank wins arbitration. */
uint32_t can_msg_rank(const struct can_msg *msg);

#endif
