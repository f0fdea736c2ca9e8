#include "sim/host/capture/formats/tcp_flow.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

#include "sim/device/modbus/frame.h"

#define FUNCTION_MAX 0x2B

/* Whether the bytes are some Modbus frames, and nothing more. */
static bool are_whole_frames(const uint8_t *bytes, size_t length)
{
    for (size_t at = 0; at < length;) {
        size_t size = modbus_mbap_frame_length(bytes + at, length - at);
        if (size == 0 || size > length - at)
            return false;
        unsigned function = bytes[at + MODBUS_MBAP_SIZE] & ~MODBUS_EXCEPTION_FLAG;
        if (function == 0 || function > FUNCTION_MAX)
            return false;
        at += size;
    }
    return true;
}

/* For a stream that the capture joins late, on an unusual port. */
static const struct tcp_half *guess_server(struct tcp_flow *flow, const struct tcp_half *sender,
                                           const uint8_t *bytes, size_t length)
{
    const struct tcp_half *peer = flow_peer(flow, sender);
    struct modbus_frame frame;
    struct modbus_request request;
    if (modbus_frame_unpack(MODBUS_TCP, bytes, length, &frame) &&
        modbus_function_find(frame.pdu[0] & (uint8_t)~MODBUS_EXCEPTION_FLAG)) {
        if (modbus_request_parse(frame.pdu, frame.pdu_length, &request) != MODBUS_OK)
            return sender;
        if (request.function->action != MODBUS_WRITE_ONE) /* whose reply is its echo */
            return peer;
    }
    return sender->end.port < peer->end.port ? sender : peer;
}

static void name_wire(struct tcp_flow *flow)
{
    const struct tcp_end *end = &flow->server->end;
    char address[INET6_ADDRSTRLEN] = "";
    inet_ntop(end->ipv6 ? AF_INET6 : AF_INET, end->address, address, sizeof address);
    snprintf(flow->wire, sizeof flow->wire, end->ipv6 ? "[%s]:%u" : "%s:%u", address, end->port);
}

static void recognise(struct tcp_flow *flow, const struct tcp_half *sender, const uint8_t *bytes,
                      size_t length)
{
    if (flow->connection)
        return;
    if (!flow->server)
        flow->server = guess_server(flow, sender, bytes, length);
    flow->connection = ++*flow->connections;
    name_wire(flow);
}

static struct captured begin(const struct tcp_flow *flow, const struct tcp_half *sender)
{
    struct captured captured = reader_begin(flow->reader, MEDIUM_MODBUS_TCP, flow->wire);
    captured.event.origin = sender == flow->server ? ORIGIN_METER : ORIGIN_MASTER;
    captured.event.connection = flow->connection;
    return captured;
}

/* Gives up the first `length` bytes that are held. `stale` ones lack an end that never came. */
static void release(struct tcp_flow *flow, struct tcp_half *half, size_t length, bool stale)
{
    if (flow->connection && length > 0) {
        struct captured captured = begin(flow, half);
        captured.event.length = length;
        memcpy(captured.event.bytes, half->held, length);
        if (stale) {
            captured.event.time = half->first_time;
            captured.place = half->first_place;
        } else if (half->first_place != captured.place && half->first_length < length) {
            captured.split_at = half->first_length;
            captured.split_pause = captured.event.time - half->first_time;
        }
        reader_emit(flow->reader, &captured);
    }
    half->held_length -= length;
    memmove(half->held, half->held + length, half->held_length);
    half->first_length = half->held_length;
    half->first_time = flow->reader->now;
    half->first_place = flow->reader->place;
}

/* Bytes that cannot begin a frame go as one piece, and the next segment starts afresh. */
static void cut_frames(struct tcp_flow *flow, struct tcp_half *half)
{
    for (;;) {
        size_t size = modbus_mbap_frame_length(half->held, half->held_length);
        if (size == 0 || (size != MODBUS_MBAP_BAD && size > half->held_length))
            return;
        if (size != MODBUS_MBAP_BAD && are_whole_frames(half->held, half->held_length))
            recognise(flow, half, half->held, size);
        release(flow, half, size == MODBUS_MBAP_BAD ? half->held_length : size, false);
    }
}

void flow_take_bytes(struct tcp_flow *flow, struct tcp_half *half, const uint8_t *bytes,
                     size_t length)
{
    bool whole = are_whole_frames(bytes, length);
    if (whole || (flow->server && flow->server->end.port == MODBUS_PORT))
        recognise(flow, half, bytes, length);
    if (whole || half->held_length == 0) {
        release(flow, half, half->held_length, true);
        half->first_length = length;
    }
    while (length > 0) {
        size_t room = sizeof half->held - half->held_length;
        size_t count = length < room ? length : room;
        memcpy(half->held + half->held_length, bytes, count);
        half->held_length += count;
        cut_frames(flow, half);
        bytes += count;
        length = flow->connection ? length - count : 0;
    }
}

void flow_take_frame(struct tcp_flow *flow, struct tcp_half *half, const struct tcp_segment *frame,
                     enum medium medium)
{
    recognise(flow, half, frame->bytes, frame->length);
    struct captured captured = begin(flow, half);
    captured.event.medium = medium;
    captured.event.length = frame->length < EVENT_BYTES_MAX ? frame->length : EVENT_BYTES_MAX;
    memcpy(captured.event.bytes, frame->bytes, captured.event.length);
    reader_emit(flow->reader, &captured);
}

void flow_note_gap(struct tcp_flow *flow, struct tcp_half *half)
{
    half->held_length = 0;
    if (!flow->connection)
        return;
    reader_warn(flow->reader, WARN_GAP, "the capture has missed a part of a TCP stream");
    struct captured captured = begin(flow, half);
    captured.event.fate = FATE_LOST;
    reader_emit(flow->reader, &captured);
}

void flow_note_refusal(struct tcp_flow *flow, const struct tcp_half *half)
{
    name_wire(flow);
    struct captured captured = begin(flow, flow_peer(flow, half));
    captured.event.kind = EVENT_CONNECT;
    captured.event.fate = FATE_UNHEARD;
    reader_emit(flow->reader, &captured);
}

void flow_note_end(struct tcp_flow *flow, const struct tcp_half *half)
{
    if (!flow->connection)
        return;
    for (size_t i = 0; i < COUNT_OF(flow->halves); i++)
        release(flow, &flow->halves[i], flow->halves[i].held_length, true);
    struct captured captured = begin(flow, half);
    captured.event.kind = EVENT_DISCONNECT;
    reader_emit(flow->reader, &captured);
}
