/*
 * Cuts the bytes that a master sends into frames, however they were cut on their way.
 *
 * RTU parts its frames by silence, which a pty, a socket or a USB adapter does not carry. So a
 * request is known by its shape and its CRC the moment that it is complete, whatever noise came
 * before it, unless it may be the data of a longer frame. Silence settles what is left.
 */
#ifndef PMSIM_DEVICE_MODBUS_FRAMER_H
#define PMSIM_DEVICE_MODBUS_FRAMER_H

#include "sim/device/modbus/frame.h"

/*
 * Set the first three fields and zero the rest. Every byte comes out through `take`, in order, in
 * pieces of at most MODBUS_TCP_FRAME_MAX. A piece is a frame or noise: modbus_frame_unpack tells.
 * `take` may not call the framer.
 */
struct modbus_framer {
    enum modbus_framing framing;
    void (*take)(void *context, const uint8_t *piece, size_t length);
    void *context;

    size_t length; /* of what it holds */
    uint8_t bytes[2 * MODBUS_RTU_FRAME_MAX];
};

/* False at a bad MBAP header: no later frame can be found in that stream, and the rest is lost. */
bool modbus_framer_feed(struct modbus_framer *framer, const uint8_t *bytes, size_t count);

/* The line has fallen silent, or the connection has ended: gives up all that it holds. */
void modbus_framer_flush(struct modbus_framer *framer);

#endif
