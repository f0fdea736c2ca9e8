#include "sim/engine/judge/history.h"

void history_add(struct history *history, const struct message *message)
{
    history->last[history->message_count++ % HISTORY_SHOWN] = *message;
    if (message->lost || message->origin == ORIGIN_SCRIPT)
        return;

    struct sighting *sighting = &history->ring[history->end++ % HISTORY_LENGTH];
    *sighting = (struct sighting){.time = message->time,
                                  .device = message->device,
                                  .medium = message->medium,
                                  .origin = message->origin};
    if (message->medium == MEDIUM_CAN)
        sighting->can = message->can;
    else
        sighting->tag = message->tag;
}

const struct sighting *history_next(const struct history *history, uint64_t *position)
{
    if (history->end - *position > HISTORY_LENGTH)
        *position = history->end - HISTORY_LENGTH;
    return *position < history->end ? &history->ring[(*position)++ % HISTORY_LENGTH] : NULL;
}

void history_show(const struct history *history, struct buffer *out)
{
    uint64_t count = history->message_count;
    if (count == 0)
        return;
    buffer_add(out, "\n  the last frames:");
    struct buffer line = {0};
    for (uint64_t i = count > HISTORY_SHOWN ? count - HISTORY_SHOWN : 0; i < count; i++) {
        buffer_clear(&line);
        message_trace_line(&history->last[i % HISTORY_SHOWN], &line);
        buffer_printf(out, "\n%.*s", (int)line.length - 1, buffer_text(&line));
    }
    buffer_free(&line);
}
