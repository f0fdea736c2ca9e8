#include "sim/host/capture/formats/tcp.h"

#include <stdlib.h>
#include <string.h>

#include "sim/host/capture/formats/tcp_flow.h"

/* A connection has a place in one bucket. A full bucket forgets the one that matters least. */
#define BUCKETS 256
#define BUCKET_SIZE 8

enum { TCP_FIN = 0x01, TCP_SYN = 0x02, TCP_RESET = 0x04, TCP_ACK = 0x10 };

struct tcp_streams {
    struct reader *reader;
    uint32_t connections;
    struct slot {
        uint64_t used_at; /* 0 if it is free */
        struct tcp_flow flow;
    } * buckets[BUCKETS]; /* each is made when it is first needed */
};

struct tcp_streams *tcp_streams_create(struct reader *reader)
{
    struct tcp_streams *streams = calloc(1, sizeof *streams);
    if (streams)
        streams->reader = reader;
    return streams;
}

void tcp_streams_destroy(struct tcp_streams *streams)
{
    for (size_t i = 0; streams && i < BUCKETS; i++)
        free(streams->buckets[i]);
    free(streams);
}

static bool same_end(const struct tcp_end *a, const struct tcp_end *b)
{
    return a->port == b->port && memcmp(a->address, b->address, sizeof a->address) == 0;
}

static unsigned hash_end(const struct tcp_end *end)
{
    return (unsigned)end->port + end->address[3] + end->address[sizeof end->address - 1];
}

static struct tcp_half *half_of(struct tcp_flow *flow, const struct tcp_segment *segment)
{
    for (size_t i = 0; i < COUNT_OF(flow->halves); i++)
        if (same_end(&flow->halves[i].end, &segment->from) &&
            same_end(&flow->halves[!i].end, &segment->to))
            return &flow->halves[i];
    return NULL;
}

static void start_flow(struct tcp_streams *streams, struct tcp_flow *flow,
                       const struct tcp_segment *segment)
{
    *flow = (struct tcp_flow){.reader = streams->reader,
                              .connections = &streams->connections,
                              .halves = {{.end = segment->from}, {.end = segment->to}}};
    if (segment->flags & TCP_SYN)
        flow->server = &flow->halves[!(segment->flags & TCP_ACK)];
    else if (segment->from.port == MODBUS_PORT || segment->to.port == MODBUS_PORT)
        flow->server = &flow->halves[segment->to.port == MODBUS_PORT];
}

static bool matters_less(const struct slot *a, const struct slot *b)
{
    bool a_lives = a->flow.connection && !a->flow.ended;
    bool b_lives = b->flow.connection && !b->flow.ended;
    return a_lives != b_lives ? b_lives : a->used_at < b->used_at;
}

static struct slot *bucket_of(struct tcp_streams *streams, const struct tcp_segment *segment)
{
    struct slot **bucket =
        &streams->buckets[(hash_end(&segment->from) + hash_end(&segment->to)) % BUCKETS];
    if (!*bucket)
        *bucket = calloc(BUCKET_SIZE, sizeof **bucket);
    if (!*bucket)
        reader_mistake(streams->reader, "out of memory");
    return *bucket;
}

/* NULL without memory. */
static struct tcp_flow *find_flow(struct tcp_streams *streams, const struct tcp_segment *segment)
{
    struct slot *bucket = bucket_of(streams, segment);
    if (!bucket)
        return NULL;
    struct slot *least = bucket;
    for (struct slot *slot = bucket; slot < bucket + BUCKET_SIZE; slot++) {
        if (slot->used_at && half_of(&slot->flow, segment)) {
            slot->used_at = streams->reader->place;
            return &slot->flow;
        }
        if (matters_less(slot, least))
            least = slot;
    }
    least->used_at = streams->reader->place;
    start_flow(streams, &least->flow, segment);
    return &least->flow;
}

/* Sequence numbers wrap. */
static bool is_past(uint32_t sequence, uint32_t mark)
{
    return (int32_t)(sequence - mark) > 0;
}

/* Hands on what is new in a run of bytes that begins no later than it is due. */
static void deliver(struct tcp_flow *flow, struct tcp_half *half, uint32_t sequence,
                    const uint8_t *bytes, size_t length)
{
    size_t seen = half->next - sequence;
    if (seen >= length)
        return;
    half->next += (uint32_t)(length - seen);
    flow_take_bytes(flow, half, bytes + seen, length - seen);
}

static void deliver_early(struct tcp_flow *flow, struct tcp_half *half)
{
    if (half->early_length == 0 || is_past(half->early_sequence, half->next))
        return;
    deliver(flow, half, half->early_sequence, half->early, half->early_length);
    half->early_length = 0;
}

/* Stops waiting for all before `sequence`. */
static void skip_to(struct tcp_flow *flow, struct tcp_half *half, uint32_t sequence)
{
    while (is_past(sequence, half->next)) {
        flow_note_gap(flow, half);
        bool early_first = half->early_length > 0 && is_past(sequence, half->early_sequence);
        half->next = early_first ? half->early_sequence : sequence;
        deliver_early(flow, half);
    }
}

static bool keep_early(struct tcp_half *half, const struct tcp_segment *segment)
{
    if (half->early_length == 0)
        half->early_sequence = segment->sequence;
    size_t at = segment->sequence - half->early_sequence;
    if (at > half->early_length || segment->length > sizeof half->early - at)
        return false;
    memcpy(half->early + at, segment->bytes, segment->length);
    if (at + segment->length > half->early_length)
        half->early_length = at + segment->length;
    return true;
}

static void take_data(struct tcp_flow *flow, struct tcp_half *half,
                      const struct tcp_segment *segment)
{
    if (!half->in_step)
        half->next = segment->sequence;
    half->in_step = half->has_sent = true;
    if (is_past(segment->sequence, half->next) && keep_early(half, segment))
        return;
    skip_to(flow, half, segment->sequence);
    deliver(flow, half, segment->sequence, segment->bytes, segment->length);
    deliver_early(flow, half);
}

static void take_end(struct tcp_flow *flow, struct tcp_half *half, uint8_t flags)
{
    /* A server may also accept a connection, only to reset it. */
    bool refused = (flags & TCP_RESET) && half == flow->server && !half->has_sent && !flow->ended &&
                   !flow->connection && flow_peer(flow, half)->in_step;
    if (refused)
        flow_note_refusal(flow, half);
    else if (!flow->ended)
        flow_note_end(flow, half);
    flow->ended = true;
}

void tcp_take_segment(struct tcp_streams *streams, const struct tcp_segment *segment)
{
    struct tcp_flow *flow = find_flow(streams, segment);
    if (!flow)
        return;
    if ((segment->flags & (TCP_SYN | TCP_ACK)) == TCP_SYN)
        start_flow(streams, flow, segment);
    struct tcp_half *half = half_of(flow, segment);
    struct tcp_half *peer = flow_peer(flow, half);
    if (segment->flags & TCP_SYN) {
        half->next = half->in_step ? half->next : segment->sequence + 1;
        half->in_step = true;
        return;
    }
    /* The peer's bytes have arrived, so the capture has missed them. A FIN takes one number. */
    if ((segment->flags & TCP_ACK) && peer->in_step &&
        is_past(segment->acknowledged, peer->next + 1))
        skip_to(flow, peer, segment->acknowledged);
    if (segment->length > 0 && !(segment->flags & TCP_RESET))
        take_data(flow, half, segment);
    if (segment->flags & (TCP_FIN | TCP_RESET))
        take_end(flow, half, segment->flags);
}

void tcp_take_frame(struct tcp_streams *streams, const struct tcp_segment *frame,
                    enum medium medium)
{
    struct tcp_flow *flow = find_flow(streams, frame);
    if (flow)
        flow_take_frame(flow, half_of(flow, frame), frame, medium);
}
