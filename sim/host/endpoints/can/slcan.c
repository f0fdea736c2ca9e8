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
    struct can_controller controller;
    struct deferred_call removal;
    bool said_unread, said_overflow;
    LIST_ENTRY(client) link;
};

struct slcan {
    struct endpoint endpoint;
    struct loop *loop;
    struct listener *listener;
    LIST_HEAD(, client) clients;
    struct can_port plug; /* carries no frames: it is there for `link remove` and `link add` */
    bool unplugged;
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
    if (client->controller.port.queued < CAN_QUEUE_DEFAULT)
        return true;
    count_loss(client, COUNTER_QUEUE_OVERFLOWS, &client->said_overflow,
               "a client sends more than the bus carries");
    return false;
}

static void transmit(void *context, const struct can_msg *msg)
{
    struct client *client = context;
    if (can_controller_admits(&client->controller, msg))
        can_bus_inject(client->slcan->loop->world->can, &client->controller.port, msg);
}

static void reset_controller(void *context)
{
    struct client *client = context;
    can_controller_start(&client->controller);
    slcan_adapter_show_state(&client->adapter, client->controller.state);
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
    if (event->origin == ORIGIN_ADAPTER)
        slcan_adapter_show_state(&client->adapter, client->controller.state);
    else if (client->stream && !slcan_adapter_receive(&client->adapter, &event->can, event->time) &&
             !stream_is_broken(client->stream))
        count_loss(client, COUNTER_UNREAD, &client->said_unread, "a client does not keep up");
}

static void remove_client(void *context)
{
    struct client *client = context;
    struct loop *loop = client->slcan->loop;
    loop_cancel(loop, &client->removal);
    can_controller_detach(&client->controller);
    stream_close(client->stream);
    LIST_REMOVE(client, link);
    free(client);
}

static void remove_if_done(void *context)
{
    struct client *client = context;
    if (client->controller.port.queued == 0)
        remove_client(client);
}

static void on_queue_shortened(void *context)
{
    struct client *client = context;
    if (!client->stream)
        loop_defer(client->slcan->loop, &client->removal);
}

static size_t on_input(void *context, const uint8_t *bytes, size_t count)
{
    struct client *client = context;
    if (!client->slcan->unplugged)
        slcan_adapter_feed(&client->adapter, bytes, count);
    return count;
}

static void hang_up(struct client *client)
{
    stream_close(client->stream);
    client->stream = NULL;
    listener_release(client->slcan->listener);
    loop_defer(client->slcan->loop, &client->removal);
}

static void on_ended(void *context, int reason)
{
    (void)reason;
    struct client *client = context;
    if (client->adapter.length > 0)
        count_malformed(client);
    hang_up(client);
}

/* A pty cannot be hung up on, so its client is taken on again and finds the adapter dead. */
static bool on_link_changed(void *context, enum link_change change)
{
    struct slcan *slcan = context;
    if (change != LINK_REMOVE && change != LINK_ADD)
        return false;
    if (slcan->unplugged == (change == LINK_REMOVE))
        return true;
    slcan->unplugged = change == LINK_REMOVE;
    listener_pause(slcan->listener, slcan->unplugged);
    for (struct client *client = LIST_FIRST(&slcan->clients); client;
         client = LIST_NEXT(client, link)) {
        can_controller_stop(&client->controller);
        if (client->stream)
            hang_up(client);
    }
    return true;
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
    slcan_adapter_init(&client->adapter, &(struct slcan_host){.write = write_to_client,
                                                              .can_transmit = can_transmit,
                                                              .transmit = transmit,
                                                              .bitrate_chosen = check_bitrate,
                                                              .opened = reset_controller,
                                                              .malformed = count_malformed,
                                                              .context = client});
    can_controller_attach(&client->controller, slcan->loop->world,
                          &(struct controller_owner){.receive = on_bus_frame,
                                                     .sent = on_queue_shortened,
                                                     .flushed = on_queue_shortened,
                                                     .context = client});
    if (slcan->unplugged)
        can_controller_stop(&client->controller);
    LIST_INSERT_HEAD(&slcan->clients, client, link);
}

static void close_slcan(struct endpoint *endpoint)
{
    struct slcan *slcan = (struct slcan *)endpoint;
    for (struct client *client = LIST_FIRST(&slcan->clients), *next; client; client = next) {
        next = LIST_NEXT(client, link);
        remove_client(client);
    }
    can_bus_detach(slcan->loop->world->can, &slcan->plug);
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
    slcan->plug = (struct can_port){.link_changed = on_link_changed, .context = slcan};
    can_bus_attach(loop->world->can, &slcan->plug);
    return &slcan->endpoint;
}
