#include "sim/engine/judge/history.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "sim/device/canopen/sdo_frame.h"
#include "sim/device/modbus/frame.h"
#include "sim/engine/judge/output.h"
#include "sim/engine/scenario/syntax/scan.h"
#include "sim/engine/world/device.h"

#define BYTES_DESCRIBED_MAX 32

/* Neither ring is zeroed, so a short run pays only for the pages that it uses. */
bool history_init(struct history *history)
{
    history->ring = memory_allocate(HISTORY_LENGTH * sizeof *history->ring);
    history->bytes = memory_allocate(HISTORY_BYTES);
    return history->ring && history->bytes;
}

void history_free(struct history *history)
{
    free(history->ring);
    free(history->bytes);
}

/* An entry's bytes never wrap around the end of their ring. */
static void keep_bytes(struct history *history, struct history_entry *entry, const void *bytes)
{
    size_t room = HISTORY_BYTES - history->bytes_end % HISTORY_BYTES;
    history->bytes_end += entry->length > room ? room : 0;
    entry->bytes =
        memcpy(history->bytes + history->bytes_end % HISTORY_BYTES, bytes, entry->length);
    history->bytes_end += entry->length;
    while (history->bytes_end - history->ring[history->first % HISTORY_LENGTH].bytes_position >
           HISTORY_BYTES)
        history->first++;
}

struct history_entry *history_add(struct history *history, enum entry_kind kind, time_ns time,
                                  const void *bytes, size_t length)
{
    assert(length <= HISTORY_BYTES / 2);
    struct history_entry *entry = &history->ring[history->end % HISTORY_LENGTH];
    *entry = (struct history_entry){.time = time,
                                    .position = history->end++,
                                    .kind = kind,
                                    .origin = ORIGIN_MASTER,
                                    .length = length,
                                    .bytes_position = history->bytes_end};
    history->first += history->end - history->first > HISTORY_LENGTH;
    if (length > 0)
        keep_bytes(history, entry, bytes);
    return entry;
}

/* An abort does not say whether it refuses a read or a write. */
static void note_direction(struct history *history, const struct event *request)
{
    unsigned command = sdo_command(&request->can);
    if (command == SDO_UPLOAD || command == SDO_BLOCK_UPLOAD)
        device_set_remove(&history->writing, request->device->index);
    else if (command == SDO_DOWNLOAD || command == SDO_BLOCK_DOWNLOAD)
        device_set_add(&history->writing, request->device->index);
}

/* A frame of the master's counts even if nobody acknowledges it, as when the only meter is off. */
static bool makes_entry(const struct event *event)
{
    if (event->origin == ORIGIN_MASTER)
        return event->kind != EVENT_DISCONNECT;
    return event->origin != ORIGIN_SCRIPT && event_is_on_wire(event);
}

/* No meter makes this exception, unless a fault tells it to. */
static bool is_of_gateway(const struct event *reply)
{
    return reply->medium == MEDIUM_MODBUS_TCP && reply->length == MODBUS_MBAP_SIZE + 2 &&
           reply->bytes[MODBUS_MBAP_SIZE + 1] == MODBUS_TARGET_SILENT &&
           !(reply->faults & FAULT_BIT(FAULT_EXCEPTION));
}

struct history_entry *history_add_event(struct history *history, const struct event *event)
{
    bool from_meter = event->origin == ORIGIN_METER;
    event_copy(&history->last[history->event_count++ % HISTORY_SHOWN], event);
    if (!from_meter && event->tag.service == SERVICE_SDO && event->device)
        note_direction(history, event);
    if (!makes_entry(event))
        return NULL;

    struct history_entry *entry =
        history_add(history, event->kind == EVENT_FRAME ? ENTRY_FRAME : ENTRY_CONNECTION,
                    event->time, event->bytes, event->medium == MEDIUM_CAN ? 0 : event->length);
    entry->medium = event->medium;
    entry->origin = event->origin;
    entry->tag = event->tag;
    entry->can = event->can;
    entry->refused = event->kind == EVENT_CONNECT && event->fate == FATE_UNHEARD;
    if (!from_meter) {
        entry->meters = event->addressees;
        entry->is_retransmission = event->retransmitted;
        return entry;
    }
    device_set_add(&entry->meters, event->device->index);
    entry->is_echo = event->faults & FAULT_BIT(FAULT_ECHO);
    entry->of_gateway = is_of_gateway(event);
    entry->answers_write = device_set_has(&history->writing, event->device->index);
    return entry;
}

const struct history_entry *history_next(const struct history *history, uint64_t *position)
{
    if (*position < history->first)
        *position = history->first;
    return *position < history->end ? &history->ring[(*position)++ % HISTORY_LENGTH] : NULL;
}

uint64_t history_first_since(const struct history *history, time_ns time, uint64_t least)
{
    uint64_t position = history->end;
    while (position > least && position > history->first &&
           history->ring[(position - 1) % HISTORY_LENGTH].time >= time)
        position--;
    return position;
}

void history_describe(const struct history_entry *entry, struct buffer *out)
{
    if (entry->kind == ENTRY_OUTPUT) {
        const char *line = (const char *)entry->bytes;
        buffer_printf(out, "\"%.*s\"", output_excerpt_length(line), line);
    } else if (entry->kind != ENTRY_FRAME) {
        buffer_add(out, entry->kind == ENTRY_SHOWN ? "a value" : "a connection");
    } else if (entry->medium == MEDIUM_CAN) {
        can_msg_format(&entry->can, out);
    } else {
        bool cut = entry->length > BYTES_DESCRIBED_MAX;
        buffer_add_hex(out, entry->bytes, cut ? BYTES_DESCRIBED_MAX : entry->length, "");
        buffer_add(out, cut ? "..." : "");
    }
    buffer_add(out, " at ");
    format_duration(out, entry->time);
}

void history_show(const struct history *history, struct buffer *out)
{
    uint64_t count = history->event_count;
    if (count == 0)
        return;
    buffer_add(out, "\n  the last frames:");
    struct buffer line = {0};
    for (uint64_t i = count > HISTORY_SHOWN ? count - HISTORY_SHOWN : 0; i < count; i++) {
        buffer_clear(&line);
        event_trace_line(&history->last[i % HISTORY_SHOWN], &line);
        buffer_printf(out, "\n%.*s", (int)line.length - 1, buffer_text(&line));
    }
    buffer_free(&line);
}
