/*
 * Puts TCP streams together again, finds those that carry Modbus, on whatever port, and cuts them
 * into frames. A capture may begin in mid-stream, repeat segments, disorder them, or miss some.
 */
#ifndef PMSIM_HOST_CAPTURE_FORMATS_TCP_H
#define PMSIM_HOST_CAPTURE_FORMATS_TCP_H

#include "sim/host/capture/formats/reader.h"

struct tcp_end {
    uint8_t address[16];
    uint16_t port;
    bool ipv6;
};

struct tcp_segment {
    struct tcp_end from, to;
    uint32_t sequence, acknowledged;
    uint8_t flags;
    const uint8_t *bytes;
    size_t length;
};

struct tcp_streams;

/* NULL without memory. */
struct tcp_streams *tcp_streams_create(struct reader *reader);
void tcp_streams_destroy(struct tcp_streams *streams);

void tcp_take_segment(struct tcp_streams *streams, const struct tcp_segment *segment);

/* A frame that somebody has cut out already. Only the ends and the bytes of `frame` count. */
void tcp_take_frame(struct tcp_streams *streams, const struct tcp_segment *frame,
                    enum medium medium);

#endif
