/* One TCP connection of a capture. tcp.c puts its bytes in order, and tcp_flow.c makes events. */
#ifndef PMSIM_HOST_CAPTURE_FORMATS_TCP_FLOW_H
#define PMSIM_HOST_CAPTURE_FORMATS_TCP_FLOW_H

#include "sim/host/capture/formats/tcp.h"

#define MODBUS_PORT 502
#define TCP_EARLY_MAX 1024

/* What one end sends. */
struct tcp_half {
    struct tcp_end end;
    bool has_sent; /* any data */
    bool in_step;  /* `next` is known */
    uint32_t next; /* the sequence number that is due */

    /* A run of bytes that came before its turn. */
    uint32_t early_sequence;
    size_t early_length;
    uint8_t early[TCP_EARLY_MAX];

    /* The beginning of a frame, and the first segment that brought some of it. */
    size_t held_length, first_length;
    time_ns first_time;
    uint64_t first_place;
    uint8_t held[EVENT_BYTES_MAX];
};

struct tcp_flow {
    struct reader *reader;
    uint32_t *connections; /* how many flows have been numbered */
    struct tcp_half halves[2];
    const struct tcp_half *server; /* NULL until it is known */
    uint32_t connection;           /* 0 until it is known to carry Modbus */
    bool ended;
    char wire[CAPTURE_WIRE_MAX + 1];
};

/* Takes the next bytes of one end, in order. */
void flow_take_bytes(struct tcp_flow *flow, struct tcp_half *half, const uint8_t *bytes,
                     size_t length);
void flow_take_frame(struct tcp_flow *flow, struct tcp_half *half, const struct tcp_segment *frame,
                     enum medium medium);

/* The capture lacks some of that end's bytes. */
void flow_note_gap(struct tcp_flow *flow, struct tcp_half *half);

/* That end has refused the connection, or has ended it. */
void flow_note_refusal(struct tcp_flow *flow, const struct tcp_half *half);
void flow_note_end(struct tcp_flow *flow, const struct tcp_half *half);

static inline struct tcp_half *flow_peer(struct tcp_flow *flow, const struct tcp_half *half)
{
    return &flow->halves[half == &flow->halves[0]];
}

#endif
