#include "sim/host/capture/formats/reader.h"

#include <assert.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define PROGRESS_STEP (UINT64_C(8) << 20)

/* Frames from two interfaces, or stamped by two processors, may be a little out of order. */
#define DISORDER_MAX (100 * NS_PER_MS)

#define SOCKETCAN_EXTENDED 0x80000000U
#define SOCKETCAN_REMOTE 0x40000000U
#define SOCKETCAN_ERROR 0x20000000U

void reader_set_time(struct reader *reader, time_ns time)
{
    assert(time >= 0 && time <= READER_TIME_MAX);
    if (!reader->clock_started)
        reader->latest = time;
    reader->clock_started = true;

    if (time < reader->latest - DISORDER_MAX) {
        reader_warn(reader, WARN_CLOCK, "the time goes back; it is taken to go on from here");
        reader->latest = time;
    } else if (time > reader->latest) {
        reader->now = time_earlier(reader->now + (time - reader->latest), READER_TIME_MAX);
        reader->latest = time;
    }
    reader->summary->duration = reader->now;
}

struct captured reader_begin(const struct reader *reader, enum medium medium, const char *wire)
{
    struct captured captured = {.event = {.time = reader->now, .medium = medium},
                                .place = reader->place};
    /* The name is printed, so it gets no control characters. */
    for (size_t i = 0; i < CAPTURE_WIRE_MAX && wire[i]; i++)
        captured.wire[i] = (char)(wire[i] >= ' ' && wire[i] <= '~' ? wire[i] : '?');
    return captured;
}

void reader_emit(struct reader *reader, const struct captured *captured)
{
    if (reader->stopped)
        return;
    reader->summary->events++;
    reader->stopped = !reader->sink.take(reader->sink.context, captured);
}

void reader_emit_can(struct reader *reader, const char *wire, const struct can_msg *msg)
{
    assert(msg->length <= CAN_MSG_DATA_MAX);
    struct captured captured = reader_begin(reader, MEDIUM_CAN, wire);
    captured.event.can = *msg;
    reader_emit(reader, &captured);
}

static void say(const struct reader *reader, const char *kind, const char *format,
                va_list arguments)
{
    struct error what;
    vsnprintf(what.text, sizeof what.text, format, arguments);
    bool by_line = strcmp(reader->summary->place_name, "line") == 0;
    reporter_say(reader->reporter, "%s:%s%" PRIu64 ": %s%s", reader->path,
                 by_line ? "" : " packet ", reader->place, kind, what.text);
}

void reader_warn(struct reader *reader, enum reader_warning warning, const char *format, ...)
{
    if (reader->warned >> warning & 1)
        return;
    reader->warned |= 1U << warning;
    va_list arguments;
    va_start(arguments, format);
    say(reader, "warning: ", format, arguments);
    va_end(arguments);
}

void reader_mistake(struct reader *reader, const char *format, ...)
{
    if (++reader->summary->mistakes > READER_MISTAKES_SHOWN)
        return;
    va_list arguments;
    va_start(arguments, format);
    say(reader, "", format, arguments);
    va_end(arguments);
}

void reader_progress(struct reader *reader, uint64_t offset)
{
    if (offset < reader->progress_shown_at + PROGRESS_STEP || offset >= reader->size)
        return;
    reader->progress_shown_at = offset;
    reporter_progress(reader->reporter, reader->path, (double)offset / (double)reader->size);
}

void can_msg_set_socketcan_id(struct can_msg *msg, uint32_t word)
{
    msg->error = word & SOCKETCAN_ERROR;
    msg->extended = !msg->error && (word & SOCKETCAN_EXTENDED);
    msg->remote = !msg->error && (word & SOCKETCAN_REMOTE);
    msg->id =
        word & (msg->extended || msg->error ? CAN_MSG_EXTENDED_ID_MAX : CAN_MSG_STANDARD_ID_MAX);
}
