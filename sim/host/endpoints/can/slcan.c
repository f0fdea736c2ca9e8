#include "sim/host/endpoints/can/slcan.h"

#include <stdlib.h>
#include <sys/queue.h>
#include <unistd.h>

#include "sim/engine/world/can/bus.h"
#include "sim/engine/world/world.h"
#include "sim/host/endpoints/can/slcan_adapter.h"
#include "sim/host/loop/listener.h"
#include "sim/host/loop/stream.h"

struct client {
    struct slcan *slcan;
    struct stream *stream; /* NULL once it has left, while its last frames wait for the bus */
    struct slcan_adapter adapter;
    struct can_port port;
    struct deferred_call removal;
    bool said_unread, said_overflow;
    LIST_ENTRY(client) link;
};

struct slcan {
    struct endpoint endpoint;
    struct loop *loop;
    struct listener *listener;
    LIST_HEAD(, client) clients;
};

static void count_loss(struct client *client, enum counter counter, bool *said, const char *why)
{
    struct loop *loop = client->slcan->loop;
    loop->world->counters[counter]++;
    if (!*said)
        reporter_say(&loop->reporter, "slcan %s: %s; `status` counts the lost frames as %s",
                     client->slcan->endpoint.address, why, counter_names[counter]);
    *said = true;
}

static bool write_to_client(void *context, const char *bytes, size_t count)
{
    struct client *client = context;
    return stream_write(client->stream, bytes, count);
}

static bool can_transmit(void *context)
{
    struct client *client = context;
    if (client->port.queued < CAN_QUEUE_DEFAULT)
        return true;
    count_loss(client, COUNTER_QUEUE_OVERFLOWS, &client->said_overflow,
               "a client sends more than the bus carries");
    return false;
}

static void transmit(void *context, const struct can_msg *msg)
{
    struct client *client = context;
    can_bus_inject(client->slcan->loop->world->can, &client->port, msg);
}

static void check_bitrate(void *context, uint32_t bitrate)
{
    const struct slcan *slcan = ((struct client *)context)->slcan;
    uint32_t wanted = can_bus_bitrate(slcan->loop->world->can);
    if (bitrate != wanted)
        reporter_say(&slcan->loop->reporter,
                     "slcan %s: a client chose %u bit/s and the bus runs at %u; it is served, but "
                     "on a real bus it would reach no meter",
                     slcan->endpoint.address, bitrate, wanted);
}

static void count_malformed(void *context)
{
    struct client *client = context;
    client->slcan->loop->world->counters[COUNTER_MALFORMED]++;
}

static void on_bus_frame(void *context, const struct event *event)
{
    struct client *client = context;
    if (client->stream && !slcan_adapter_receive(&client->adapter, &event->can, event->time))
        count_loss(client, COUNTER_UNREAD, &client->said_unread, "a client does not keep up");
}

static void remove_client(void *context)
{
    struct client *client = context;
    struct loop *loop = client->slcan->loop;
    loop_cancel(loop, &client->removal);
    can_bus_detach(loop->world->can, &client->port);
    stream_close(client->stream);
    LIST_REMOVE(client, link);
    free(client);
}

static void remove_if_done(void *context)
{
    struct client *client = context;
    if (client->port.queued == 0)
        remove_client(client);
}

static void on_sent(void *context, const struct event *event)
{
    (void)event;
    struct client *client = context;
    if (!client->stream)
        loop_defer(client->slcan->loop, &client->removal);
}

static size_t on_input(void *context, const uint8_t *bytes, size_t count)
{
    struct client *client = context;
    slcan_adapter_feed(&client->adapter, bytes, count);
    return count;
}

static void on_ended(void *context, int reason)
{
    (void)reason;
    struct client *client = context;
    if (client->adapter.length > 0)
        count_malformed(client);
    stream_close(client->stream);
    client->stream = NULL;
    listener_release(client->slcan->listener);
    loop_defer(client->slcan->loop, &client->removal);
}

static void on_accept(void *context, int fd)
{
    struct slcan *slcan = context;
    struct client *client = calloc(1, sizeof *client);
    struct stream_handler handler = {.receive = on_input, .ended = on_ended, .context = client};
    if (client)
        client->stream = stream_open(slcan->loop, fd, &handler);
    else
        close(fd);
    if (!client || !client->stream) {
        free(client);
        slcan->loop->world->counters[COUNTER_CLIENTS_REFUSED]++;
        listener_release(slcan->listener);
        return;
    }

    client->slcan = slcan;
    client->removal = (struct deferred_call){.run = remove_if_done, .context = client};
    client->port = (struct can_port){.receive = on_bus_frame, .sent = on_sent, .context = client};
    slcan_adapter_init(&client->adapter, &(struct slcan_host){.write = write_to_client,
                                                              .can_transmit = can_transmit,
                                                              .transmit = transmit,
                                                              .bitrate_chosen = check_bitrate,
                                                              .malformed = count_malformed,
                                                              .context = client});
    can_bus_attach(slcan->loop->world->can, &client->port);
    LIST_INSERT_HEAD(&slcan->clients, client, link);
}

static void close_slcan(struct endpoint *endpoint)
{
    struct slcan *slcan = (struct slcan *)endpoint;
    for (struct client *client = LIST_FIRST(&slcan->clients), *next; client; client = next) {
        next = LIST_NEXT(client, link);
        remove_client(client);
    }
    listener_close(slcan->listener);
    free(slcan);
}

struct endpoint *slcan_open(struct loop *loop, const char *text, struct error *error)
{
    struct slcan *slcan = calloc(1, sizeof *slcan);
    if (!slcan) {
        error_set(error, "out of memory");
        return NULL;
    }
    slcan->loop = loop;
    struct listener_handler handler = {.accept = on_accept, .context = slcan, .name = "slcan"};
    slcan->listener = listener_open(loop, text, &handler, error);
    if (!slcan->listener) {
        free(slcan);
        return NULL;
    }
    slcan->endpoint = (struct endpoint){listener_address(slcan->listener), close_slcan};
    return &slcan->endpoint;
}
