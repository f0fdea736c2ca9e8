/* A PDU in its envelope: an address and a CRC over RTU, an MBAP header over TCP. */
#ifndef PMSIM_DEVICE_MODBUS_FRAME_H
#define PMSIM_DEVICE_MODBUS_FRAME_H

#include "sim/device/meter/model.h"
#include "sim/device/modbus/pdu.h"

#define MODBUS_RTU_FRAME_MIN 4
#define MODBUS_RTU_FRAME_MAX 256
#define MODBUS_CRC_SIZE 2
#define MODBUS_MBAP_SIZE 7
#define MODBUS_TCP_FRAME_MAX 260
#define MODBUS_BROADCAST 0

enum modbus_framing { MODBUS_RTU, MODBUS_TCP, MODBUS_FRAMING_COUNT };

/* That of a Modbus meter's own interface. */
static inline enum modbus_framing modbus_framing_for(const struct model *model)
{
    return model->interface == INTERFACE_MODBUS_TCP ? MODBUS_TCP : MODBUS_RTU;
}

struct modbus_frame {
    uint16_t transaction; /* TCP only */
    uint8_t unit;
    const uint8_t *pdu;
    size_t pdu_length; /* at least 1 */
};

/* False unless the bytes are exactly one sound frame. `frame` then points into them. */
bool modbus_frame_unpack(enum modbus_framing framing, const uint8_t *bytes, size_t length,
                         struct modbus_frame *frame);

/* Returns the length, at most MODBUS_TCP_FRAME_MAX. */
size_t modbus_frame_pack(enum modbus_framing framing, const struct modbus_frame *frame,
                         uint8_t *bytes);

/* Puts the CRC of `length` bytes after them, and returns the new length. */
size_t modbus_crc_append(uint8_t *bytes, size_t length);

/* Whether the last two of at least MODBUS_RTU_FRAME_MIN bytes are the CRC of the others. */
bool modbus_crc_holds(const uint8_t *bytes, size_t length);

/*
 * The length of the TCP frame that begins with these bytes: 0 if they are too few to tell, and
 * MODBUS_MBAP_BAD as soon as they cannot begin one.
 */
#define MODBUS_MBAP_BAD SIZE_MAX
size_t modbus_mbap_frame_length(const uint8_t *bytes, size_t count);

/* The settings of a serial line, which has eight data bits and no parity. */
struct modbus_serial {
    uint32_t baud;
    uint8_t stop_bits;
};

time_ns modbus_character_time(struct modbus_serial serial);

/* The silence that parts two frames: 3.5 characters, and 1.75 ms above 19200 baud. */
time_ns modbus_silence_time(struct modbus_serial serial);

#endif
