#include "sim/host/master/emulated_can/connection.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "sim/host/master/emulated_can/pair.h"
#include "sim/host/master/emulated_can/socket.h"

/*
 * Some 3,000 frames beyond the few hundred that the kernel holds: with instant timing, what a real
 * bus spreads over a second comes at once.
 */
#define BACKLOG_BYTES_MAX ((size_t)128 * 1024)

/* More than the program's send buffer holds. */
#define WRITES_A_TURN 16

#define FIRST_SWEEP_AT 16

struct connection {
    struct emulated_socket socket;
    struct emulated_connections *all;
    struct pair pair;
    ev_io input, output;
    struct buffer backlog; /* records, each after its length as a uint16_t */
    struct deferred_call removal;
};

static void close_connection(struct connection *connection)
{
    struct loop *loop = connection->all->loop;
    connection->all->count--;
    emulated_socket_close(&connection->socket);
    loop_cancel(loop, &connection->removal);
    ev_io_stop(loop->ev, &connection->input);
    ev_io_stop(loop->ev, &connection->output);
    pair_close(&connection->pair);
    buffer_free(&connection->backlog);
    free(connection);
}

/* Takes what went past the library, and throws ballast away. */
static void take_writes(struct connection *connection)
{
    const struct emulated_connections *all = connection->all;
    uint8_t bytes[PRELOAD_BALLAST_BYTES];
    for (int i = 0; i < WRITES_A_TURN && ev_is_active(&connection->input); i++) {
        ssize_t count = recv(connection->pair.fd, bytes, sizeof bytes, MSG_DONTWAIT);
        if (count < 0)
            return;
        if (count == 0 || count == PRELOAD_BALLAST_BYTES)
            continue;
        all->before_call(all->context);
        emulated_socket_write(&connection->socket, bytes, (size_t)count);
        all->after_call(all->context);
    }
}

static void on_input(struct ev_loop *ev, ev_io *input, int events)
{
    (void)ev, (void)events;
    take_writes(input->data);
}

static void remove_connection(void *context)
{
    take_writes(context);
    close_connection(context);
}

/* False if the record must wait. One for a program that has gone is simply lost. */
static bool send_record(struct connection *connection, const void *record, size_t length)
{
    int error = pair_send(&connection->pair, record, length);
    if (error == ECONNREFUSED)
        loop_defer(connection->all->loop, &connection->removal);
    return error != EAGAIN;
}

static bool deliver(void *context, const void *bytes, size_t count, struct preload_trailer trailer)
{
    struct connection *connection = context;
    struct buffer *backlog = &connection->backlog;
    struct {
        uint16_t length;
        uint8_t record[PRELOAD_PAYLOAD_MAX + sizeof trailer];
    } entry;
    entry.length = (uint16_t)(count + sizeof trailer);
    memcpy(entry.record, bytes, count);
    memcpy(entry.record + count, &trailer, sizeof trailer);

    if (backlog->length == 0 && send_record(connection, entry.record, entry.length))
        return true;
    size_t grown = backlog->length + sizeof entry.length + entry.length;
    if (grown > BACKLOG_BYTES_MAX)
        return false;
    buffer_append(backlog, &entry, sizeof entry.length + entry.length);
    ev_io_start(connection->all->loop->ev, &connection->output);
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

static void signal_error(void *context)
{
    const struct connection *connection = context;
    pair_signal(&connection->pair);
}

static void set_writable(void *context, bool writable)
{
    struct connection *connection = context;
    if (writable)
        ev_io_start(connection->all->loop->ev, &connection->input);
    else
        ev_io_stop(connection->all->loop->ev, &connection->input);
}

static bool is_open(void *context)
{
    struct connection *connection = context;
    if (pair_is_open(&connection->pair))
        return true;
    loop_defer(connection->all->loop, &connection->removal);
    return false;
}

/* A socket that is sent nothing is found closed only by looking. */
static void sweep(struct emulated_connections *all)
{
    for (struct emulated_socket *at = LIST_FIRST(&all->device->sockets), *next; at; at = next) {
        next = LIST_NEXT(at, link);
        if (!is_open(at->sink.context))
            remove_connection(at->sink.context);
    }
    all->sweep_at = 2 * all->count + FIRST_SWEEP_AT;
}

static void start_connection(struct connection *connection, int protocol)
{
    struct emulated_connections *all = connection->all;
    all->count++;
    emulated_socket_init(
        &connection->socket, all->device, protocol,
        (struct emulated_sink){deliver, signal_error, set_writable, is_open, connection});
    connection->removal = (struct deferred_call){.run = remove_connection, .context = connection};
    ev_io_init(&connection->input, on_input, connection->pair.fd, EV_READ);
    ev_io_init(&connection->output, on_room, connection->pair.fd, EV_WRITE);
    connection->input.data = connection->output.data = connection;
    /* What was written here goes before a call that the program made afterwards. */
    ev_set_priority(&connection->input, 1);
    ev_io_start(all->loop->ev, &connection->input);
}

static int try_to_open(struct emulated_connections *all, int protocol)
{
    struct connection *connection =
        all->count < EMULATED_SOCKETS_MAX ? calloc(1, sizeof *connection) : NULL;
    if (!connection)
        return -1;
    connection->all = all;
    int fd = pair_open(&connection->pair, all->helper, all->stem, all->device->sockets_made + 1);
    if (fd >= 0)
        start_connection(connection, protocol);
    else
        free(connection);
    return fd;
}

int emulated_connection_open(struct emulated_connections *all, int protocol)
{
    int fd = all->count < all->sweep_at ? try_to_open(all, protocol) : -1;
    if (fd >= 0)
        return fd;
    sweep(all);
    return try_to_open(all, protocol);
}

void emulated_connection_close_all(struct emulated_connections *all)
{
    for (struct emulated_socket *at = LIST_FIRST(&all->device->sockets), *next; at; at = next) {
        next = LIST_NEXT(at, link);
        close_connection(at->sink.context);
    }
}
