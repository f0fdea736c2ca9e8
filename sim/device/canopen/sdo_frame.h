/* The layout of an SDO frame and the abort codes, for whoever makes, reads or spoils one. */
#ifndef PMSIM_DEVICE_CANOPEN_SDO_FRAME_H
#define PMSIM_DEVICE_CANOPEN_SDO_FRAME_H

#include "sim/base/bytes.h"
#include "sim/base/can.h"

#define SDO_FRAME_LENGTH 8
#define SDO_EXPEDITED_MAX 4 /* bytes of data, from byte 4 */
#define SDO_SEGMENT_MAX 7   /* from byte 1 */

/* The top three bits of byte 0. */
#define SDO_COMMAND_MASK 0xE0U
enum sdo_request {
    SDO_DOWNLOAD_SEGMENT = 0x00,
    SDO_DOWNLOAD = 0x20,
    SDO_UPLOAD = 0x40,
    SDO_UPLOAD_SEGMENT = 0x60,
    SDO_ABORT = 0x80, /* in both directions */
    SDO_BLOCK_UPLOAD = 0xA0,
    SDO_BLOCK_DOWNLOAD = 0xC0
};
enum sdo_reply {
    SDO_UPLOAD_SEGMENT_REPLY = 0x00,
    SDO_DOWNLOAD_SEGMENT_REPLY = 0x20,
    SDO_UPLOAD_REPLY = 0x40,
    SDO_DOWNLOAD_REPLY = 0x60
};

/* The other bits of byte 0: two that begin a transfer, and two of a segment. */
#define SDO_EXPEDITED 0x02U
#define SDO_SIZED 0x01U
#define SDO_TOGGLE 0x10U
#define SDO_LAST 0x01U

/* Why a transfer is refused. These are the codes that the meter sends. */
enum sdo_abort {
    SDO_OK = 0,
    SDO_ABORT_TOGGLE = 0x05030000,
    SDO_ABORT_TIMEOUT = 0x05040000,
    SDO_ABORT_COMMAND = 0x05040001,
    SDO_ABORT_READ_ONLY = 0x06010002,
    SDO_ABORT_NO_OBJECT = 0x06020000,
    SDO_ABORT_HARDWARE = 0x06060000,
    SDO_ABORT_TOO_LONG = 0x06070012,
    SDO_ABORT_TOO_SHORT = 0x06070013,
    SDO_ABORT_NO_SUB = 0x06090011,
    SDO_ABORT_VALUE = 0x06090030,
    SDO_ABORT_TOO_HIGH = 0x06090031,
    SDO_ABORT_TOO_LOW = 0x06090032,
    SDO_ABORT_NOT_STORED = 0x08000020
};

static inline unsigned sdo_command(const struct can_msg *msg)
{
    return msg->data[0] & SDO_COMMAND_MASK;
}

static inline uint16_t sdo_index(const struct can_msg *msg)
{
    return (uint16_t)load_le(msg->data + 1, 2);
}

static inline uint8_t sdo_sub(const struct can_msg *msg)
{
    return msg->data[3];
}

/* Bytes 4 to 7: expedited data, the size of a segmented transfer, or an abort code. */
static inline uint32_t sdo_word(const struct can_msg *msg)
{
    return load_le(msg->data + 4, 4);
}

/* Of an expedited frame with SDO_SIZED. */
static inline size_t sdo_expedited_size(const struct can_msg *msg)
{
    return SDO_EXPEDITED_MAX - (msg->data[0] >> 2 & 3U);
}

static inline size_t sdo_segment_size(const struct can_msg *msg)
{
    return SDO_SEGMENT_MAX - (msg->data[0] >> 1 & 7U);
}

/* The bits of byte 0 that announce 1 to 4 expedited bytes. */
static inline unsigned sdo_expedited_bits(size_t size)
{
    return (unsigned)(SDO_EXPEDITED_MAX - size) << 2 | SDO_EXPEDITED | SDO_SIZED;
}

/* The bits of byte 0 that announce a segment of 0 to 7 bytes. */
static inline unsigned sdo_segment_bits(size_t size)
{
    return (unsigned)(SDO_SEGMENT_MAX - size) << 1;
}

static inline struct can_msg sdo_frame(uint32_t id, unsigned byte_0, uint16_t index, uint8_t sub,
                                       uint32_t word)
{
    struct can_msg msg = {.id = id, .length = SDO_FRAME_LENGTH};
    msg.data[0] = (uint8_t)byte_0;
    store_le(msg.data + 1, 2, index);
    msg.data[3] = sub;
    store_le(msg.data + 4, 4, word);
    return msg;
}

#endif
