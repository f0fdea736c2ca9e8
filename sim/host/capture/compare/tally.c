#include "sim/host/capture/compare/tally.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "sim/host/capture/meters/decode.h"

static void add_frame(const struct tally *tally, const char *label, const struct event *event,
                      struct buffer *out)
{
    buffer_printf(out, "     %-11s", label);
    if (event)
        decode_frame(tally->meter, event, out);
    buffer_add(out, event ? "\n" : "nothing\n");
}

/* The frame that says best what the exchange is about. */
static const struct event *subject_of(const struct exchange *exchange)
{
    const struct event *subject = exchange->simulated ? exchange->simulated : exchange->real;
    assert(subject || exchange->request);
    return subject ? subject : exchange->request;
}

static void begin(const struct tally *tally, struct difference *difference,
                  const struct diagnosis *diagnosis, const struct exchange *exchange)
{
    buffer_free(&difference->example);
    *difference = (struct difference){.diagnosis = *diagnosis,
                                      .target = subject_of(exchange)->tag,
                                      .place = exchange->place,
                                      .time = exchange->real ? exchange->real->time
                                                             : subject_of(exchange)->time};
    if (exchange->request)
        add_frame(tally, "master", exchange->request, &difference->example);
    if (!exchange->real && !exchange->simulated)
        return;
    add_frame(tally, "meter", exchange->real, &difference->example);
    add_frame(tally, "pmsim", exchange->simulated, &difference->example);
}

/* NULL if there is no room for another. */
static struct difference *find(struct tally *tally, const struct diagnosis *diagnosis,
                               const struct exchange *exchange)
{
    struct tag tag = subject_of(exchange)->tag;
    struct difference *end = tally->differences + tally->difference_count;
    struct difference *at = tally->differences;
    while (at < end &&
           (at->target.service != tag.service || strcmp(at->diagnosis.what, diagnosis->what) != 0))
        at++;
    if (at == tally->differences + DIFFERENCES_MAX)
        return NULL;
    tally->difference_count += at == end;
    if (at->count + at->in_doubt == 0)
        begin(tally, at, diagnosis, exchange);
    at->any_index |= at->target.index != tag.index || at->target.number != tag.number;
    at->any_sub |= at->target.sub != tag.sub;
    return at;
}

void tally_add(struct tally *tally, const struct diagnosis *diagnosis,
               const struct exchange *exchange)
{
    struct difference *difference = find(tally, diagnosis, exchange);
    if (difference)
        difference->count++;
    else
        tally->unlisted++;
}

void tally_add_in_doubt(struct tally *tally, const struct diagnosis *diagnosis,
                        const struct exchange *exchange)
{
    struct difference *difference = find(tally, diagnosis, exchange);
    if (difference)
        difference->in_doubt++;
    tally->has_doubts = true;
}

void tally_settle_doubts(struct tally *tally, bool they_count)
{
    for (size_t i = 0; tally->has_doubts && i < tally->difference_count; i++) {
        struct difference *difference = &tally->differences[i];
        difference->count += they_count ? difference->in_doubt : 0;
        difference->in_doubt = 0;
    }
    tally->has_doubts = false;
}

void tally_add_time(struct tally *tally, enum service service, time_ns time)
{
    struct reply_times *times = &tally->times[service];
    times->least = times->count++ ? time_earlier(times->least, time) : time;
    times->most = time_later(times->most, time);
    times->sum += (double)time;
}

void tally_note(struct tally *tally, const char *format, ...)
{
    if (tally->note_count == NOTES_MAX)
        return;
    char *note = tally->notes[tally->note_count];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(note, sizeof tally->notes[0], format, arguments);
    va_end(arguments);
    for (size_t i = 0; i < tally->note_count; i++)
        if (strcmp(tally->notes[i], note) == 0)
            return;
    tally->note_count++;
}

size_t tally_count(const struct tally *tally)
{
    size_t count = tally->unlisted > 0;
    for (size_t i = 0; i < tally->difference_count; i++)
        count += tally->differences[i].count > 0;
    return count;
}

void tally_free(struct tally *tally)
{
    for (size_t i = 0; i < tally->difference_count; i++)
        buffer_free(&tally->differences[i].example);
}
