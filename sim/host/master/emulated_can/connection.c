#include "sim/host/master/emulated_can/connection.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "sim/host/master/emulated_can/socket.h"
#include "sim/host/os/clock.h"

/*
 * Some 3,000 frames beyond the few hundred that the kernel holds: with instant timing, what a real
 * bus spreads over a second comes at once.
 */
#define BACKLOG_BYTES_MAX ((size_t)128 * 1024)
/* Kept free of frames, so that a reader who is behind still learns that the link went down. */
#define BACKLOG_NOTICE_BYTES 1024

#define SEND_FLAGS (MSG_DONTWAIT | MSG_NOSIGNAL)

struct connection {
    struct emulated_socket socket;
    struct emulated_connection_handler handler;
    struct ev_loop *ev;
    ev_io input, output;
    struct buffer backlog; /* records, each after its length as a uint16_t */
};

static void close_connection(struct connection *connection)
{
    emulated_socket_close(&connection->socket);
    ev_io_stop(connection->ev, &connection->input);
    ev_io_stop(connection->ev, &connection->output);
    close(connection->input.fd);
    buffer_free(&connection->backlog);
    free(connection);
}

/* False if the record must wait. One for a program that has gone is simply lost. */
static bool send_record(const struct connection *connection, const void *record, size_t length)
{
    return send(connection->output.fd, record, length, SEND_FLAGS) >= 0 || errno != EAGAIN;
}

static bool deliver(void *context, const void *bytes, size_t count, struct preload_trailer trailer)
{
    struct connection *connection = context;
    struct buffer *backlog = &connection->backlog;
    struct {
        uint16_t length;
        uint8_t record[PRELOAD_PAYLOAD_MAX + sizeof trailer];
    } entry;
    trailer.time_ns = clock_read(CLOCK_REALTIME);
    entry.length = (uint16_t)(count + sizeof trailer);
    if (count > 0)
        memcpy(entry.record, bytes, count);
    memcpy(entry.record + count, &trailer, sizeof trailer);

    if (backlog->length == 0 && send_record(connection, entry.record, entry.length))
        return true;
    size_t grown = backlog->length + sizeof entry.length + entry.length;
    if (grown > BACKLOG_BYTES_MAX - (count > 0 ? BACKLOG_NOTICE_BYTES : 0))
        return false;
    buffer_append(backlog, &entry, sizeof entry.length + entry.length);
    ev_io_start(connection->ev, &connection->output);
    return backlog->length == grown;
}

static void on_room(struct ev_loop *ev, ev_io *output, int events)
{
    (void)events;
    struct connection *connection = output->data;
    struct buffer *backlog = &connection->backlog;
    size_t done = 0;
    while (done < backlog->length) {
        uint16_t length;
        memcpy(&length, backlog->data + done, sizeof length);
        if (!send_record(connection, backlog->data + done + sizeof length, length))
            break;
        done += sizeof length + length;
    }
    buffer_drop_front(backlog, done);
    if (backlog->length == 0) {
        buffer_free(backlog);
        ev_io_stop(ev, output);
    }
}

static void answer(struct connection *connection, const uint8_t *bytes, size_t count, int reply_fd)
{
    struct emulated_reply reply;
    emulated_socket_call(&connection->socket, bytes, count, &reply);
    send(reply_fd, &reply, offsetof(struct emulated_reply, result) + reply.result_length,
         SEND_FLAGS);
    close(reply_fd);
}

static void on_request(struct ev_loop *ev, ev_io *input, int events)
{
    (void)ev, (void)events;
    struct connection *connection = input->data;
    struct emulated_connection_handler handler = connection->handler;

    /* With room for exactly one descriptor, the kernel closes any more that were sent. */
    int reply_fd = -1;
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof reply_fd)];
    uint8_t bytes[sizeof(struct preload_request) + PRELOAD_PAYLOAD_MAX];
    struct msghdr message = {.msg_iov = &(struct iovec){bytes, sizeof bytes},
                             .msg_iovlen = 1,
                             .msg_control = control,
                             .msg_controllen = CMSG_LEN(sizeof reply_fd)};
    ssize_t count = recvmsg(input->fd, &message, MSG_CMSG_CLOEXEC);
    /* A reset says only that records were left unread: the last writes are still to come. */
    if (count < 0 && (errno == EAGAIN || errno == EINTR || errno == ECONNRESET))
        return;
    const struct cmsghdr *rights = count < 0 ? NULL : CMSG_FIRSTHDR(&message);
    if (rights && rights->cmsg_type == SCM_RIGHTS && rights->cmsg_len == CMSG_LEN(sizeof reply_fd))
        memcpy(&reply_fd, CMSG_DATA(rights), sizeof reply_fd);
    if (count <= 0 && reply_fd < 0) {
        close_connection(connection);
        handler.left(handler.context);
        return;
    }

    /* If we had no descriptor left for the reply, the kernel has closed it and the call fails. */
    handler.before_call(handler.context);
    if (reply_fd >= 0)
        answer(connection, bytes, (size_t)count, reply_fd);
    else if (!(message.msg_flags & MSG_CTRUNC))
        emulated_socket_write(&connection->socket, bytes, (size_t)count);
    handler.after_call(handler.context);
}

bool emulated_connection_open(struct ev_loop *ev, struct emulated_device *device, int fd,
                              const struct emulated_connection_handler *handler)
{
    struct connection *connection = calloc(1, sizeof *connection);
    if (!connection) {
        close(fd);
        return false;
    }
    connection->handler = *handler;
    connection->ev = ev;
    emulated_socket_init(&connection->socket, device, (struct emulated_sink){deliver, connection});
    ev_io_init(&connection->input, on_request, fd, EV_READ);
    ev_io_init(&connection->output, on_room, fd, EV_WRITE);
    connection->input.data = connection->output.data = connection;
    ev_io_start(ev, &connection->input);
    return true;
}

void emulated_connection_close_all(struct emulated_device *device)
{
    for (struct emulated_socket *at = LIST_FIRST(&device->sockets), *next; at; at = next) {
        next = LIST_NEXT(at, link);
        close_connection(at->sink.context);
    }
}
