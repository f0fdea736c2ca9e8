#include "sim/host/loop/log.h"

#include <ctype.h>
#include <stdio.h>

#include "sim/base/buffer.h"
#include "sim/host/os/clock.h"
#include "sim/host/os/hash.h"
#include "sim/host/os/spool.h"

#define BACKLOG_MAX ((size_t)1024 * 1024)

/* A topic gets so many lines in so long. */
#define BURST_LINES 5
#define BURST_NS (10 * NS_PER_S)

/* Takes the buffer. */
static void put(struct log *log, struct buffer *line)
{
    if (!log->spool)
        log->spool = spool_open(log->fd, BACKLOG_MAX);
    if (log->spool && log->dropped > 0) {
        char note[80];
        int length =
            snprintf(note, sizeof note, "pmsim: %zu lines were not read in time\n", log->dropped);
        if (spool_write(log->spool, note, (size_t)length))
            log->dropped = 0;
    }
    if (!log->spool || !spool_write(log->spool, line->data, line->length))
        log->dropped++;
    buffer_free(line);
}

void log_write(struct log *log, const char *text)
{
    struct buffer line = {0};
    buffer_add(&line, text);
    if (line.length > 0 && line.data[line.length - 1] != '\n')
        buffer_add(&line, "\n");
    put(log, &line);
}

static void sum_up(struct log *log, const struct log_topic *topic)
{
    if (topic->held_back == 0)
        return;
    struct buffer line = {0};
    buffer_printf(&line, "pmsim: %u more like this: %s\n", topic->held_back, topic->last);
    put(log, &line);
}

/* That of `text`, which takes the place of the oldest if it is new. */
static struct log_topic *find_topic(struct log *log, time_ns wall, const char *text)
{
    uint32_t hash = hash_text(text, isdigit);
    struct log_topic *found = log->topics;
    for (struct log_topic *topic = log->topics; topic < log->topics + LOG_TOPICS; topic++) {
        if (topic->hash == hash || topic->since < found->since)
            found = topic;
        if (topic->hash == hash)
            break;
    }
    if (found->hash != hash || wall - found->since >= BURST_NS) {
        sum_up(log, found);
        *found = (struct log_topic){.hash = hash, .since = wall};
    }
    return found;
}

void log_notice(struct log *log, time_ns wall, const char *text)
{
    struct log_topic *topic = find_topic(log, wall, text);
    if (topic->said == BURST_LINES) {
        topic->held_back++;
        snprintf(topic->last, sizeof topic->last, "%s", text);
        return;
    }
    topic->said++;
    struct buffer line = {0};
    buffer_printf(&line, "pmsim: %s\n", text);
    put(log, &line);
}

static void say_plainly(void *context, const char *text)
{
    log_write(context, text);
}

static void say_sparingly(void *context, const char *text)
{
    log_notice(context, clock_read(CLOCK_MONOTONIC), text);
}

struct reporter log_writer(struct log *log)
{
    return (struct reporter){.say = say_plainly, .context = log};
}

struct reporter log_notifier(struct log *log)
{
    return (struct reporter){.say = say_sparingly, .context = log};
}

void log_close(struct log *log)
{
    for (size_t i = 0; i < LOG_TOPICS; i++)
        sum_up(log, &log->topics[i]);
    if (log->dropped > 0)
        log_write(log, "");
    if (log->spool)
        spool_close(log->spool);
    *log = (struct log){.fd = log->fd};
}
