#include "sim/engine/judge/history.h"

void history_add(struct history *history, const struct event *event)
{
    if (event->kind != EVENT_FRAME)
        return;
    history->last[history->event_count++ % HISTORY_SHOWN] = *event;
    if (!event_is_on_wire(event) || event->origin == ORIGIN_SCRIPT)
        return;

    struct history_entry *entry = &history->ring[history->end++ % HISTORY_LENGTH];
    *entry = (struct history_entry){.time = event->time,
                                    .device = event->device,
                                    .medium = event->medium,
                                    .origin = event->origin};
    if (event->medium == MEDIUM_CAN)
        entry->can = event->can;
    else
        entry->tag = event->tag;
}

const struct history_entry *history_next(const struct history *history, uint64_t *position)
{
    if (history->end - *position > HISTORY_LENGTH)
        *position = history->end - HISTORY_LENGTH;
    return *position < history->end ? &history->ring[(*position)++ % HISTORY_LENGTH] : NULL;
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
