#include "sim/device/modbus/frame.h"

#include <assert.h>

#include "sim/base/bytes.h"

/* The places in an MBAP header. Its length counts the bytes from the unit on. */
enum { MBAP_TRANSACTION = 0, MBAP_PROTOCOL = 2, MBAP_LENGTH = 4, MBAP_UNIT = 6 };

#define CRC_POLYNOMIAL 0xA001U

static uint16_t crc_of(const uint8_t *bytes, size_t length)
{
    unsigned crc = 0xFFFF;
    for (size_t i = 0; i < length; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? CRC_POLYNOMIAL : 0);
    }
    return (uint16_t)crc;
}

size_t modbus_crc_append(uint8_t *bytes, size_t length)
{
    store_le(bytes + length, MODBUS_CRC_SIZE, crc_of(bytes, length));
    return length + MODBUS_CRC_SIZE;
}

bool modbus_crc_holds(const uint8_t *bytes, size_t length)
{
    return length >= MODBUS_RTU_FRAME_MIN && crc_of(bytes, length) == 0;
}

size_t modbus_mbap_frame_length(const uint8_t *bytes, size_t count)
{
    if (count >= MBAP_LENGTH && load_be(bytes + MBAP_PROTOCOL, 2) != 0)
        return MODBUS_MBAP_BAD;
    if (count < MBAP_UNIT)
        return 0;
    size_t length = MBAP_UNIT + load_be(bytes + MBAP_LENGTH, 2);
    return length > MODBUS_MBAP_SIZE && length <= MODBUS_TCP_FRAME_MAX ? length : MODBUS_MBAP_BAD;
}

bool modbus_frame_unpack(enum modbus_framing framing, const uint8_t *bytes, size_t length,
                         struct modbus_frame *frame)
{
    if (framing == MODBUS_RTU) {
        if (length > MODBUS_RTU_FRAME_MAX || !modbus_crc_holds(bytes, length))
            return false;
        *frame = (struct modbus_frame){0, bytes[0], bytes + 1, length - 1 - MODBUS_CRC_SIZE};
        return true;
    }
    if (length <= MODBUS_MBAP_SIZE || modbus_mbap_frame_length(bytes, length) != length)
        return false;
    *frame = (struct modbus_frame){(uint16_t)load_be(bytes + MBAP_TRANSACTION, 2), bytes[MBAP_UNIT],
                                   bytes + MODBUS_MBAP_SIZE, length - MODBUS_MBAP_SIZE};
    return true;
}

size_t modbus_frame_pack(enum modbus_framing framing, const struct modbus_frame *frame,
                         uint8_t *bytes)
{
    assert(frame->pdu_length <= MODBUS_PDU_MAX);
    size_t length = 1 + frame->pdu_length;
    if (framing == MODBUS_RTU) {
        bytes[0] = frame->unit;
        memcpy(bytes + 1, frame->pdu, frame->pdu_length);
        return modbus_crc_append(bytes, length);
    }
    store_be(bytes + MBAP_TRANSACTION, 2, frame->transaction);
    store_be(bytes + MBAP_PROTOCOL, 2, 0);
    store_be(bytes + MBAP_LENGTH, 2, (uint32_t)length);
    bytes[MBAP_UNIT] = frame->unit;
    memcpy(bytes + MODBUS_MBAP_SIZE, frame->pdu, frame->pdu_length);
    return MBAP_UNIT + length;
}

time_ns modbus_character_time(struct modbus_serial serial)
{
    time_ns bits = 1 + 8 + serial.stop_bits;
    return (bits * NS_PER_S + serial.baud / 2) / serial.baud;
}

time_ns modbus_silence_time(struct modbus_serial serial)
{
    return serial.baud > 19200 ? 1750 * NS_PER_US : modbus_character_time(serial) * 7 / 2;
}
