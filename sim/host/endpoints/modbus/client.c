#include "sim/host/endpoints/modbus/client.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "sim/host/loop/stream.h"
#include "sim/host/os/clock.h"

/* The pause that ends an RTU frame. Those of a busy machine or a USB adapter are shorter. */
#define QUIET_S 0.1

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
    struct modbus_link *link;

    time_ns written_at;
    bool held_back;    /* the stream has input that the link has not had */
    bool finished;     /* no more input will come */
    size_t resting;    /* how much of that input is having its pause */
    unsigned patience; /* the pauses for which it may yet linger */
    ev_timer quiet, resume;
    struct deferred_call hang_up;
};

static void destroy(struct modbus_client *client)
{
    struct loop *loop = client->clients->loop;
    ev_timer_stop(loop->ev, &client->quiet);
    ev_timer_stop(loop->ev, &client->resume);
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
    if (stream_write(client->stream, bytes, count))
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

static void on_quiet(struct ev_loop *ev, ev_timer *quiet, int events)
{
    (void)events;
    struct modbus_client *client = quiet->data;
    loop_catch_up(client->clients->loop);
    if (client->finished) {
        if (client->patience > 0)
            client->patience--;
        finish_if_done(client);
        return;
    }
    ev_timer_stop(ev, quiet);
    if (!client->held_back)
        modbus_link_silence(client->link);
}

static void on_resume(struct ev_loop *ev, ev_timer *resume, int events)
{
    (void)ev;
    (void)events;
    struct modbus_client *client = resume->data;
    if (client->stream)
        stream_resume(client->stream);
}

static void resume_after(struct modbus_client *client, time_ns pause)
{
    struct ev_loop *ev = client->clients->loop->ev;
    ev_timer_stop(ev, &client->resume);
    ev_now_update(ev);
    ev_timer_set(&client->resume, (double)pause / NS_PER_S, 0);
    ev_timer_start(ev, &client->resume);
}

/* On a real line the master needs its silence, to turn its driver off before a reply begins. */
static bool awaits_turnaround(struct modbus_client *client, size_t count)
{
    bool rested = count == client->resting && !ev_is_active(&client->resume);
    client->resting = 0;
    if (client->clients->carrier != CARRIER_SERIAL || rested)
        return false;
    client->resting = count;
    const struct world *world = client->clients->loop->world;
    resume_after(client, modbus_silence_time(modbus_net_serial(world->modbus)));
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
    client->held_back = true;
    if (awaits_turnaround(client, count))
        return 0;
    time_ns start = count > SLICE_SIZE ? clock_read(CLOCK_MONOTONIC) : 0;
    size_t used = 0;
    while (used < count && !is_congested(client)) {
        if (used > 0 && clock_read(CLOCK_MONOTONIC) - start > TURN_NS) {
            resume_after(client, 0);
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
        ev_timer_again(client->clients->loop->ev, &client->quiet);
    return used;
}

static void drained(void *context)
{
    struct modbus_client *client = context;
    if (client->held_back && !ev_is_active(&client->resume))
        resume_after(client, 0);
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
    ev_timer_again(client->clients->loop->ev, &client->quiet);
    finish_if_done(client);
}

void modbus_clients_add(struct modbus_clients *clients, int fd)
{
    struct modbus_client *client = malloc(sizeof *client);
    if (!client) {
        close(fd);
        clients->gone(clients->context, ENOMEM);
        return;
    }
    *client = (struct modbus_client){
        .clients = clients, .next = clients->first, .hang_up = {.run = hang_up, .context = client}};
    if (clients->first)
        clients->first->previous = client;
    clients->first = client;
    ev_timer_init(&client->quiet, on_quiet, 0, QUIET_S);
    ev_timer_init(&client->resume, on_resume, 0, 0);
    client->quiet.data = client->resume.data = client;
    /* After a stall of the whole process, input that is waiting counts before the pause does. */
    ev_set_priority(&client->quiet, EV_MINPRI);

    const struct stream_handler handler = {
        .receive = receive, .ended = ended, .drained = drained, .context = client};
    const struct modbus_peer peer = {.framing = clients->framing,
                                     .origin = ORIGIN_MASTER,
                                     .real_line = clients->carrier == CARRIER_SERIAL,
                                     .write = write_reply,
                                     .reset = clients->carrier == CARRIER_SOCKET ? reset_connection
                                                                                 : NULL,
                                     .context = client};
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
