#include "sim/host/endpoints/modbus/client.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "sim/host/loop/stream.h"

/* The pause that ends an RTU frame. Those of a busy machine or a USB adapter are shorter. */
#define QUIET_NS (100 * NS_PER_MS)

/* How many such pauses a client that has finished sending may wait for its late replies. */
#define LINGER_PAUSES_MAX 100

/* Past this backlog, a socket's requests wait. */
#define BACKLOG_MAX ((size_t)16 * 1024)

/* A flood is taken in slices, and others get a turn: each write in it may wait for the disk. */
#define SLICE_SIZE 128
#define TURN_NS (2 * NS_PER_MS)

const char *const modbus_endpoint_names[MODBUS_FRAMING_COUNT] = {"modbus-rtu", "modbus-tcp"};

struct modbus_client {
    struct modbus_clients *clients;
    struct modbus_client *previous, *next;
    struct stream *stream;
    int fd; /* of the stream, while that lasts */
    struct modbus_link *link;

    time_ns written_at;
    bool held_back;    /* the stream has input that the link has not had */
    bool finished;     /* no more input will come */
    size_t resting;    /* how much of that input is having its pause */
    unsigned patience; /* the pauses for which it may yet linger */
    struct timer quiet, resume;
    struct deferred_call hang_up;
};

static void destroy(struct modbus_client *client)
{
    struct loop *loop = client->clients->loop;
    loop_stop_timer(loop, &client->quiet);
    loop_stop_timer(loop, &client->resume);
    loop_cancel(loop, &client->hang_up);
    modbus_link_close(client->link);
    stream_close(client->stream);
    *(client->previous ? &client->previous->next : &client->clients->first) = client->next;
    if (client->next)
        client->next->previous = client->previous;
    free(client);
}

static void dismiss(struct modbus_client *client, int reason)
{
    struct modbus_clients *clients = client->clients;
    destroy(client);
    clients->gone(clients->context, reason);
}

static void write_reply(void *context, const uint8_t *bytes, size_t count)
{
    struct modbus_client *client = context;
    struct loop *loop = client->clients->loop;
    /* What the meters sent at different times keeps apart, even if the loop is late. */
    if (world_now(loop->world) != client->written_at)
        stream_flush(client->stream);
    client->written_at = world_now(loop->world);
    if (stream_write(client->stream, bytes, count) || stream_is_broken(client->stream))
        return;
    loop->world->counters[COUNTER_UNREAD]++;
    reporter_say(&loop->reporter, "%s: a client does not read, and loses replies",
                 modbus_endpoint_names[client->clients->framing]);
}

static void reset_connection(void *context)
{
    struct modbus_client *client = context;
    stream_flush(client->stream);
    stream_reset(client->stream);
    client->stream = NULL;
    loop_defer(client->clients->loop, &client->hang_up);
}

static void close_connection(void *context)
{
    struct modbus_client *client = context;
    stream_close(client->stream);
    client->stream = NULL;
    loop_defer(client->clients->loop, &client->hang_up);
}

static void hang_up(void *context)
{
    dismiss(context, ECONNRESET);
}

static void finish_if_done(struct modbus_client *client)
{
    if (client->held_back)
        return;
    modbus_link_silence(client->link);
    if (!client->stream)
        return;
    bool owed = modbus_link_is_owed(client->link) && client->patience > 0;
    if (!owed && stream_backlog(client->stream) == 0)
        dismiss(client, 0);
}

static void start_timer(struct modbus_client *client, struct timer *timer, time_ns pause)
{
    struct loop *loop = client->clients->loop;
    loop_set_timer(loop, timer, loop_clock(loop) + pause);
}

static void on_quiet(void *context)
{
    struct modbus_client *client = context;
    if (client->finished) {
        if (client->patience > 0)
            client->patience--;
        start_timer(client, &client->quiet, QUIET_NS);
        finish_if_done(client);
    } else if (!client->held_back) {
        modbus_link_silence(client->link);
    }
}

static void on_resume(void *context)
{
    struct modbus_client *client = context;
    if (client->stream)
        stream_resume(client->stream);
}

/* On a real line the master needs its silence, to turn its driver off before a reply begins. */
static bool awaits_turnaround(struct modbus_client *client, size_t count)
{
    bool rested = count == client->resting && !client->resume.running;
    client->resting = 0;
    if (client->clients->carrier != CARRIER_SERIAL || rested)
        return false;
    client->resting = count;
    const struct world *world = client->clients->loop->world;
    start_timer(client, &client->resume, modbus_silence_time(modbus_net_serial(world->modbus)));
    return true;
}

/* A serial line has no way to hold a master back: there the replies are lost instead. */
static bool is_congested(const struct modbus_client *client)
{
    return client->clients->carrier == CARRIER_SOCKET &&
           stream_backlog(client->stream) > BACKLOG_MAX;
}

static void refuse_stream(struct modbus_client *client)
{
    reporter_say(&client->clients->loop->reporter,
                 "%s: closed a connection at a bad MBAP header; RTU frames go to --modbus-rtu",
                 modbus_endpoint_names[client->clients->framing]);
    dismiss(client, EPROTO);
}

static size_t receive(void *context, const uint8_t *bytes, size_t count)
{
    struct modbus_client *client = context;
    struct modbus_clients *clients = client->clients;
    if (clients->written)
        clients->written(clients->context, client->fd);
    client->held_back = true;
    if (awaits_turnaround(client, count))
        return 0;
    time_ns start = count > SLICE_SIZE ? loop_clock(clients->loop) : 0;
    size_t used = 0;
    while (used < count && !is_congested(client)) {
        if (used > 0 && loop_clock(clients->loop) - start > TURN_NS) {
            start_timer(client, &client->resume, 0);
            break;
        }
        size_t slice = count - used < SLICE_SIZE ? count - used : SLICE_SIZE;
        if (!modbus_link_receive(client->link, bytes + used, slice)) {
            if (client->stream)
                refuse_stream(client);
            return count;
        }
        used += slice;
    }
    client->held_back = used < count;
    if (modbus_link_awaits_silence(client->link))
        start_timer(client, &client->quiet, QUIET_NS);
    else if (modbus_link_holds_half(client->link))
        start_timer(client, &client->quiet, MODBUS_TCP_PAUSE_MAX);
    else if (!client->finished)
        loop_stop_timer(clients->loop, &client->quiet);
    return used;
}

static void drained(void *context)
{
    struct modbus_client *client = context;
    if (client->held_back && !client->resume.running)
        start_timer(client, &client->resume, 0);
    else if (client->finished)
        finish_if_done(client);
}

/* What the client has sent is still carried out. */
static void ended(void *context, int reason)
{
    struct modbus_client *client = context;
    enum modbus_carrier carrier = client->clients->carrier;
    if (carrier == CARRIER_SERIAL || (carrier == CARRIER_SOCKET && reason != 0)) {
        dismiss(client, reason);
        return;
    }
    /* A socket's client may have closed only its sending half, as `nc` does. A pty's has gone. */
    client->patience = carrier == CARRIER_SOCKET ? LINGER_PAUSES_MAX : 0;
    client->finished = true;
    modbus_link_leave(client->link);
    start_timer(client, &client->quiet, QUIET_NS);
    finish_if_done(client);
}

/* The world's clock may run at any speed, and knows of no input that waits. Stopped, it is safe. */
struct modbus_peer modbus_clients_peer(const struct modbus_clients *clients)
{
    return (struct modbus_peer){.framing = clients->framing,
                                .meter = clients->meter,
                                .origin = ORIGIN_MASTER,
                                .real_line = clients->carrier == CARRIER_SERIAL,
                                .times_pauses = clients->loop->pace.speed != 0};
}

void modbus_clients_note_leavers(struct modbus_clients *clients)
{
    for (struct modbus_client *client = clients->first; client; client = client->next) {
        struct pollfd end = {.fd = client->fd, .events = POLLRDHUP};
        if (client->stream && poll(&end, 1, 0) > 0)
            modbus_link_leave(client->link);
    }
}

void modbus_clients_add(struct modbus_clients *clients, int fd)
{
    struct modbus_client *client = malloc(sizeof *client);
    if (!client) {
        close(fd);
        clients->gone(clients->context, ENOMEM);
        return;
    }
    *client = (struct modbus_client){.clients = clients,
                                     .next = clients->first,
                                     .fd = fd,
                                     .quiet = {.fire = on_quiet, .context = client},
                                     .resume = {.fire = on_resume, .context = client},
                                     .hang_up = {.run = hang_up, .context = client}};
    if (clients->first)
        clients->first->previous = client;
    clients->first = client;

    const struct stream_handler handler = {
        .receive = receive, .ended = ended, .drained = drained, .context = client};
    struct modbus_peer peer = modbus_clients_peer(clients);
    peer.write = write_reply;
    peer.reset = clients->carrier == CARRIER_SOCKET ? reset_connection : NULL;
    peer.close = close_connection;
    peer.context = client;
    client->stream = stream_open(clients->loop, fd, &handler);
    client->link = modbus_link_open(clients->loop->world->modbus, &peer);
    if (!client->stream || !client->link)
        dismiss(client, ENOMEM);
}

void modbus_clients_close(struct modbus_clients *clients)
{
    for (struct modbus_client *client = clients->first, *next; client; client = next) {
        next = client->next;
        destroy(client);
    }
}
