#include "sim/device/modbus/framer.h"

#include <string.h>

#include "sim/base/bytes.h"

#define UNIT_MAX 247
#define FILE_REFERENCE 6 /* begins each record of functions 14h and 15h */

/* The length of an RTU request, for the functions to which the specification gives one. */
struct shape {
    uint8_t length;   /* without the counted bytes */
    uint8_t count_at; /* where its byte count is, or 0 */
};

static struct shape shape_of(uint8_t function)
{
    static const struct shape shapes[] = {
        [0x01] = {8, 0},   [0x02] = {8, 0}, [0x03] = {8, 0}, [0x04] = {8, 0}, [0x05] = {8, 0},
        [0x06] = {8, 0},   [0x07] = {4, 0}, [0x0B] = {4, 0}, [0x0C] = {4, 0}, [0x0F] = {9, 6},
        [0x10] = {9, 6},   [0x11] = {4, 0}, [0x14] = {5, 2}, [0x15] = {5, 2}, [0x16] = {10, 0},
        [0x17] = {13, 10}, [0x18] = {6, 0},
    };
    return function < COUNT_OF(shapes) ? shapes[function] : (struct shape){0};
}

/* The length of the whole request of a known shape that begins at `start`, or 0 if none does. */
static size_t shaped_request_at(const struct modbus_framer *framer, size_t start)
{
    const uint8_t *bytes = framer->bytes + start;
    size_t held = framer->length - start;
    struct shape shape = shape_of(bytes[1]);
    if (held < shape.length)
        return 0;
    size_t length = shape.length + (shape.count_at ? bytes[shape.count_at] : 0U);
    bool whole = length <= held && length <= MODBUS_RTU_FRAME_MAX;
    return whole && modbus_crc_holds(bytes, length) ? length : 0;
}

/* The length of a request whose header bears out its own byte count, or 0. */
static size_t announced_length(const uint8_t *bytes, size_t held)
{
    struct shape shape = shape_of(bytes[1]);
    if (!shape.count_at || held < shape.length)
        return 0;
    const uint8_t *count = bytes + shape.count_at;
    enum modbus_table table = bytes[1] == 0x0F ? MODBUS_COILS : MODBUS_HOLDING;
    bool agrees = shape.count_at == 2 ? count[1] == FILE_REFERENCE
                                      : *count == modbus_data_size(table, load_be(count - 2, 2));
    return agrees ? shape.length + *count : 0U;
}

/* What follows a frame or a silence may also be another unit's reply, or of an unknown function. */
static size_t possible_length(const uint8_t *bytes)
{
    uint8_t function = bytes[1];
    if (bytes[0] > UNIT_MAX || function == 0 || function & MODBUS_EXCEPTION_FLAG)
        return 0;
    if (shape_of(function).length == 0)
        return MODBUS_RTU_FRAME_MAX;
    bool reads_bits = function <= 0x02;
    bool reads_words = (function <= 0x04 || function == 0x17) && bytes[2] % 2 == 0;
    return bytes[0] != MODBUS_BROADCAST && (reads_bits || reads_words) ? 5U + bytes[2] : 0;
}

/*
 * Whether the bytes from `start` to `end` may be the data of a longer frame. After a silence that
 * frame is known to be cut short, and only the start of a request to another unit still counts.
 */
static bool is_enclosed(const struct modbus_framer *framer, size_t start, size_t end, bool silent)
{
    if (start > 0 && !silent && possible_length(framer->bytes) >= end + MODBUS_CRC_SIZE)
        return true;
    for (size_t at = 0; at < start; at++) {
        const uint8_t *outer = framer->bytes + at;
        if (at + announced_length(outer, framer->length - at) >= end + MODBUS_CRC_SIZE &&
            (!silent || outer[0] != framer->bytes[start]))
            return true;
    }
    return false;
}

static void give(struct modbus_framer *framer, size_t count)
{
    for (size_t given = 0; given < count; given += MODBUS_TCP_FRAME_MAX) {
        size_t left = count - given;
        framer->take(framer->context, framer->bytes + given,
                     left < MODBUS_TCP_FRAME_MAX ? left : MODBUS_TCP_FRAME_MAX);
    }
    framer->length -= count;
    memmove(framer->bytes, framer->bytes + count, framer->length);
}

static void cut_rtu(struct modbus_framer *framer)
{
    for (size_t start = 0; start + MODBUS_RTU_FRAME_MIN <= framer->length;) {
        size_t length = shaped_request_at(framer, start);
        if (length == 0 || is_enclosed(framer, start, start + length, false)) {
            start++;
            continue;
        }
        give(framer, start);
        give(framer, length);
        start = 0;
    }
    /* What is older than the longest frame cannot begin one any more. */
    if (framer->length == sizeof framer->bytes)
        give(framer, framer->length - MODBUS_RTU_FRAME_MAX);
}

/* A request of no known shape is taken to end where the bytes do, if its CRC bears that out. */
static bool cut_shapeless(struct modbus_framer *framer, size_t length)
{
    if (length < MODBUS_RTU_FRAME_MIN || length > MODBUS_RTU_FRAME_MAX || length > framer->length)
        return false;
    size_t start = framer->length - length;
    const uint8_t *bytes = framer->bytes + start;
    if (shape_of(bytes[1]).length != 0 || !modbus_crc_holds(bytes, length) ||
        is_enclosed(framer, start, framer->length, false))
        return false;
    give(framer, start);
    give(framer, length);
    return true;
}

static bool cut_tcp(struct modbus_framer *framer)
{
    for (;;) {
        size_t length = modbus_mbap_frame_length(framer->bytes, framer->length);
        if (length == MODBUS_MBAP_BAD) {
            modbus_framer_flush(framer);
            return false;
        }
        if (length == 0 || length > framer->length)
            return true;
        give(framer, length);
    }
}

bool modbus_framer_feed(struct modbus_framer *framer, const uint8_t *bytes, size_t count)
{
    for (size_t fed = 0; fed < count;) {
        size_t room = sizeof framer->bytes - framer->length;
        size_t part = count - fed < room ? count - fed : room;
        memcpy(framer->bytes + framer->length, bytes + fed, part);
        framer->length += part;
        fed += part;
        if (framer->framing == MODBUS_RTU)
            cut_rtu(framer);
        else if (!cut_tcp(framer))
            return false;
    }
    /* It began after the last frame or, if noise came between, with these very bytes. */
    if (framer->framing == MODBUS_RTU && !cut_shapeless(framer, framer->length))
        cut_shapeless(framer, count);
    return true;
}

/* A master that has sent a request and waits was not in the middle of a longer frame. */
static void cut_last_request(struct modbus_framer *framer)
{
    for (size_t start = 1; start + MODBUS_RTU_FRAME_MIN <= framer->length; start++) {
        if (start + shaped_request_at(framer, start) == framer->length &&
            !is_enclosed(framer, start, framer->length, true)) {
            give(framer, start);
            return;
        }
    }
}

void modbus_framer_flush(struct modbus_framer *framer)
{
    if (framer->framing == MODBUS_RTU && !modbus_crc_holds(framer->bytes, framer->length))
        cut_last_request(framer);
    /* In one piece, so that no later part of a broken TCP stream can pass for a frame. */
    if (framer->framing == MODBUS_TCP && framer->length > MODBUS_TCP_FRAME_MAX)
        framer->length = MODBUS_TCP_FRAME_MAX;
    give(framer, framer->length);
}
