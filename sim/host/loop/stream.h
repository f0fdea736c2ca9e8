/*
 * Bytes both ways over a socket, a pty or a serial device, without ever blocking.
 *
 * Writes are gathered, and go out in one system call before the loop sleeps. Every function here is
 * safe from a callback of the world or of the stream, and none of them calls the handler.
 */
#ifndef PMSIM_HOST_LOOP_STREAM_H
#define PMSIM_HOST_LOOP_STREAM_H

#include "sim/host/loop/loop.h"

#define STREAM_INPUT_MAX 4096
#define STREAM_OUTPUT_DEFAULT ((size_t)64 * 1024)

struct stream;

struct stream_handler {
    /*
     * Takes input, with the world already caught up, and returns how much of it was used. The rest
     * is offered again with the next input, or after stream_resume. Reading stops for as long as
     * STREAM_INPUT_MAX bytes lie unused.
     */
    size_t (*receive)(void *context, const uint8_t *bytes, size_t count);
    /*
     * Called once, when no more input will come: `reason` is 0 at its end, or an errno. The stream
     * lasts until stream_close, and after a 0 the peer may still be reading.
     */
    void (*ended)(void *context, int reason);
    /* All that was written has gone out, or never will. May be NULL. */
    void (*drained)(void *context);
    void *context;
    size_t output_max; /* 0 for STREAM_OUTPUT_DEFAULT */
};

/* Takes `fd`, which is non-blocking. Without memory it closes `fd` and returns NULL. */
struct stream *stream_open(struct loop *loop, int fd, const struct stream_handler *handler);

/* Queues all of the bytes, or none and returns false if the peer is too far behind or gone. */
bool stream_write(struct stream *stream, const void *bytes, size_t count);

/* Whether a write has found the peer gone. */
bool stream_is_broken(const struct stream *stream);

/* Sends what is queued now, so that it does not share a segment with what follows. */
void stream_flush(struct stream *stream);

/* How many bytes the kernel has not taken yet. */
size_t stream_backlog(const struct stream *stream);

/* Takes the input that the handler has left unused, and returns its length. */
size_t stream_take_unused(struct stream *stream, uint8_t bytes[STREAM_INPUT_MAX]);

/* Offers unused input again, before the loop sleeps. */
void stream_resume(struct stream *stream);

/*
 * Both end the stream, and the handler is not called again. The first sends as much of the backlog
 * as the kernel takes; the second drops it, and resets a TCP connection. NULL is allowed.
 */
void stream_close(struct stream *stream);
void stream_reset(struct stream *stream);

#endif
