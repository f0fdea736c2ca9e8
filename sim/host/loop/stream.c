#include "sim/host/loop/stream.h"

#include <assert.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "sim/host/os/terminal.h"

/* An empty output buffer that is larger than this is given back. */
#define STREAM_OUTPUT_KEPT ((size_t)8 * 1024)

struct stream {
    struct loop *loop;
    struct stream_handler handler;
    int fd; /* -1 once closed; the memory goes later, as a callback may still be using it */
    bool is_socket;
    bool input_ended, output_broken;
    bool resumed, owes_drained;
    ev_io readable, writable;
    struct lagging_input lagging;
    struct deferred_call deferred;
    struct buffer output;
    size_t input_length;
    uint8_t input[STREAM_INPUT_MAX];
};

static bool is_open(const struct stream *stream)
{
    return stream->fd >= 0;
}

static void watch(struct stream *stream, ev_io *watcher, bool wanted)
{
    if (wanted)
        ev_io_start(stream->loop->ev, watcher);
    else
        ev_io_stop(stream->loop->ev, watcher);
}

/* Reading goes on: a peer that has gone may have left input behind, and its end tells the owner. */
static void break_output(struct stream *stream)
{
    stream->output_broken = true;
    buffer_free(&stream->output);
    watch(stream, &stream->writable, false);
}

static ssize_t put(const struct stream *stream, const void *bytes, size_t count)
{
    if (stream->is_socket)
        return send(stream->fd, bytes, count, MSG_NOSIGNAL);
    return stream->loop->driver ? terminal_write_through(stream->fd, bytes, count)
                                : write(stream->fd, bytes, count);
}

static ssize_t get(const struct stream *stream, void *space, size_t room)
{
    if (stream->is_socket)
        return recv(stream->fd, space, room, 0);
    return stream->loop->driver ? terminal_read_all(stream->fd, space, room)
                                : read(stream->fd, space, room);
}

void stream_flush(struct stream *stream)
{
    struct buffer *output = &stream->output;
    if (output->length == 0)
        return;
    ssize_t sent = put(stream, output->data, output->length);
    if (sent < 0 && errno != EAGAIN && errno != EINTR) {
        break_output(stream);
    } else {
        buffer_drop_front(output, sent < 0 ? 0 : (size_t)sent);
        watch(stream, &stream->writable, output->length > 0);
    }
    if (output->length == 0 && output->capacity > STREAM_OUTPUT_KEPT)
        buffer_free(output);
    if (output->length == 0 && stream->handler.drained)
        loop_defer(stream->loop, &stream->deferred);
}

static bool has_room(const struct stream *stream, size_t count)
{
    return !stream->output_broken && count <= stream->handler.output_max - stream->output.length;
}

bool stream_write(struct stream *stream, const void *bytes, size_t count)
{
    assert(is_open(stream));
    if (!has_room(stream, count) && !ev_is_active(&stream->writable))
        stream_flush(stream);
    stream->owes_drained = true;
    if (!ev_is_active(&stream->writable))
        loop_defer(stream->loop, &stream->deferred);
    if (!has_room(stream, count))
        return false;
    stream->output.failed = false;
    buffer_append(&stream->output, bytes, count);
    return !stream->output.failed;
}

bool stream_is_broken(const struct stream *stream)
{
    return stream->output_broken;
}

size_t stream_backlog(const struct stream *stream)
{
    return stream->output.length;
}

static void offer_input(struct stream *stream)
{
    loop_catch_up(stream->loop);
    if (!is_open(stream))
        return;
    size_t used =
        stream->handler.receive(stream->handler.context, stream->input, stream->input_length);
    if (!is_open(stream))
        return;
    assert(used <= stream->input_length);
    stream->input_length -= used;
    memmove(stream->input, stream->input + used, stream->input_length);
    watch(stream, &stream->readable,
          !stream->input_ended && stream->input_length < STREAM_INPUT_MAX);
}

static void end_input(struct stream *stream, int reason)
{
    stream->input_ended = true;
    watch(stream, &stream->readable, false);
    if (reason != 0)
        break_output(stream);
    loop_catch_up(stream->loop);
    if (is_open(stream))
        stream->handler.ended(stream->handler.context, reason);
}

/* One read a turn of the loop: it is fair to the other clients, and a second would find nothing. */
static void on_readable(struct ev_loop *ev, ev_io *watcher, int events)
{
    (void)ev;
    (void)events;
    struct stream *stream = watcher->data;
    ssize_t count =
        get(stream, stream->input + stream->input_length, STREAM_INPUT_MAX - stream->input_length);
    if (count > 0) {
        stream->lagging.was_read = true;
        stream->input_length += (size_t)count;
        offer_input(stream);
    } else if (count == 0 || (errno != EAGAIN && errno != EINTR)) {
        end_input(stream, count == 0 ? 0 : errno);
    }
}

static void on_writable(struct ev_loop *ev, ev_io *watcher, int events)
{
    (void)ev;
    (void)events;
    stream_flush(watcher->data);
}

size_t stream_take_unused(struct stream *stream, uint8_t bytes[STREAM_INPUT_MAX])
{
    size_t length = stream->input_length;
    memcpy(bytes, stream->input, length);
    stream->input_length = 0;
    return length;
}

void stream_resume(struct stream *stream)
{
    if (stream->input_length == 0)
        return;
    stream->resumed = true;
    loop_defer(stream->loop, &stream->deferred);
}

/* A handler that closes the stream defers this deferred call anew, and that run frees it. */
static void do_deferred(void *context)
{
    struct stream *stream = context;
    if (!is_open(stream)) {
        free(stream);
        return;
    }
    if (stream->resumed) {
        stream->resumed = false;
        if (stream->input_length > 0)
            offer_input(stream);
    }
    if (!ev_is_active(&stream->writable))
        stream_flush(stream);
    if (is_open(stream) && stream->owes_drained && stream->output.length == 0) {
        stream->owes_drained = false;
        if (stream->handler.drained)
            stream->handler.drained(stream->handler.context);
    }
}

struct stream *stream_open(struct loop *loop, int fd, const struct stream_handler *handler)
{
    assert(handler->receive && handler->ended);
    struct stream *stream = calloc(1, sizeof *stream);
    if (!stream) {
        close(fd);
        return NULL;
    }
    struct stat status;
    stream->is_socket = fstat(fd, &status) == 0 && S_ISSOCK(status.st_mode);
    stream->loop = loop;
    stream->handler = *handler;
    if (handler->output_max == 0)
        stream->handler.output_max = STREAM_OUTPUT_DEFAULT;
    stream->fd = fd;
    stream->deferred = (struct deferred_call){.run = do_deferred, .context = stream};
    ev_io_init(&stream->readable, on_readable, fd, EV_READ);
    ev_io_init(&stream->writable, on_writable, fd, EV_WRITE);
    stream->readable.data = stream->writable.data = stream;
    watch(stream, &stream->readable, true);
    lagging_add(&loop->lagging, &stream->lagging, &stream->readable, !stream->is_socket);
    return stream;
}

void stream_close(struct stream *stream)
{
    if (!stream)
        return;
    assert(is_open(stream));
    stream_flush(stream);
    break_output(stream);
    lagging_remove(&stream->loop->lagging, &stream->lagging);
    watch(stream, &stream->readable, false);
    close(stream->fd);
    stream->fd = -1;
    loop_defer(stream->loop, &stream->deferred);
}

void stream_reset(struct stream *stream)
{
    if (!stream)
        return;
    const struct linger at_once = {.l_onoff = 1, .l_linger = 0};
    if (stream->is_socket)
        setsockopt(stream->fd, SOL_SOCKET, SO_LINGER, &at_once, sizeof at_once);
    break_output(stream);
    stream_close(stream);
}
