/* The bytes of an error frame, as SocketCAN lays them out, and what they say. */
#ifndef PMSIM_ENGINE_WORLD_CAN_ERROR_FRAME_H
#define PMSIM_ENGINE_WORLD_CAN_ERROR_FRAME_H

#include "sim/base/can.h"

enum error_frame_byte {
    ERROR_FRAME_CONTROLLER = 1, /* with CAN_MSG_ERROR_CONTROLLER: the bits below */
    ERROR_FRAME_VIOLATION = 2,  /* with CAN_MSG_ERROR_PROTOCOL: what went wrong */
    ERROR_FRAME_LOCATION = 3,   /* and in which field */
    ERROR_FRAME_TX_ERRORS = 6,  /* with CAN_MSG_ERROR_COUNTERS */
    ERROR_FRAME_RX_ERRORS = 7,
};

#define ERROR_FRAME_RX_WARNING 0x04U
#define ERROR_FRAME_TX_WARNING 0x08U
#define ERROR_FRAME_RX_PASSIVE 0x10U
#define ERROR_FRAME_TX_PASSIVE 0x20U
#define ERROR_FRAME_ACTIVE 0x40U

#define ERROR_FRAME_IN_ACK_SLOT 0x19U

/* An error frame of the given classes, with no details. */
static inline struct can_msg error_frame(uint32_t classes)
{
    return (struct can_msg){.id = classes, .length = CAN_MSG_DATA_MAX, .error = true};
}

/* Appends each class with its details: "error frame: controller (tx passive), counters ...". */
void error_frame_describe(const struct can_msg *frame, struct buffer *out);

#endif
