#include "sim/host/loop/trace_file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sim/engine/trace/trace.h"
#include "sim/host/os/spool.h"

#define BACKLOG_MAX ((size_t)4 * 1024 * 1024)

struct trace_file {
    struct loop *loop;
    const char *path;
    int own_fd; /* or -1 */
    struct spool *spool;
    struct trace trace;
    uint64_t dropped;
    int failure;
};

static void fail(struct trace_file *file, int failure)
{
    if (file->failure)
        return;
    file->failure = failure;
    const char *why = failure == EPIPE       ? "its reader has gone"
                      : failure == ETIMEDOUT ? "its reader has stopped"
                                             : strerror(failure);
    reporter_say(&file->loop->reporter, "the trace '%s' ends early: %s", file->path, why);
}

static void write_record(void *context, const void *bytes, size_t count)
{
    struct trace_file *file = context;
    /* Virtual time outruns any reader, and loses nothing by waiting for one. */
    if (file->loop->driver && !file->failure && !spool_await_room(file->spool, count))
        fail(file, ETIMEDOUT);
    if (file->failure || spool_write(file->spool, bytes, count))
        return;
    int failure = spool_failure(file->spool);
    if (failure) {
        fail(file, failure);
        return;
    }
    file->loop->world->counters[COUNTER_UNREAD]++;
    if (file->dropped++ == 0)
        reporter_say(&file->loop->reporter,
                     "the trace '%s' is read too slowly; frames are left out of it", file->path);
}

static int create(const char *path)
{
    const int flags = O_NONBLOCK | O_CLOEXEC | O_NOCTTY;
    int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | flags, 0666);
    /* A named pipe with no reader yet. Opened both ways, it keeps the trace until one comes. */
    return fd < 0 && errno == ENXIO ? open(path, O_RDWR | flags) : fd;
}

struct trace_file *trace_file_open(struct loop *loop, const char *path, int terminal_fd,
                                   const char *interface, struct error *error)
{
    struct trace_options options = {
        .interface = interface, .epoch = loop_calendar(loop), .write = write_record};
    if (!trace_format_of(path, &options.format, error))
        return NULL;
    bool to_terminal = strcmp(path, "-") == 0;
    int own_fd = to_terminal ? -1 : create(path);
    if (!to_terminal && own_fd < 0) {
        error_set(error, "cannot write %s: %s", path, strerror(errno));
        return NULL;
    }

    struct trace_file *file = malloc(sizeof *file);
    struct spool *spool = file ? spool_open(to_terminal ? terminal_fd : own_fd, BACKLOG_MAX) : NULL;
    if (!spool) {
        error_set(error, "no memory or thread is left to write %s", path);
        if (own_fd >= 0)
            close(own_fd);
        free(file);
        return NULL;
    }
    *file = (struct trace_file){.loop = loop, .path = path, .own_fd = own_fd, .spool = spool};
    options.context = file;
    trace_start(&file->trace, loop->world, &options);
    return file;
}

bool trace_file_close(struct trace_file *file)
{
    trace_stop(&file->trace);
    int failure = spool_close(file->spool);
    if (file->own_fd >= 0 && close(file->own_fd) != 0 && !failure)
        failure = errno;
    if (failure)
        fail(file, failure);
    if (file->dropped > 0)
        reporter_say(&file->loop->reporter, "%" PRIu64 " frames were left out of the trace '%s'",
                     file->dropped, file->path);
    bool whole = file->failure == 0 || file->failure == EPIPE || file->failure == ETIMEDOUT;
    free(file);
    return whole;
}
