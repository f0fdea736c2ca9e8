#include "sim/engine/steps/modbus/master.h"

#include <stdlib.h>

#include "sim/base/memory.h"

/* Past this, the oldest bytes that no step has taken are forgotten. */
#define INBOX_MAX ((size_t)64 * 1024)
#define BYTES_SHOWN_MAX 160

struct modbus_master {
    struct connection *first;
};

static void wake_runners(const struct connection *connection)
{
    for (struct runner *runner = connection->run->waiting; runner; runner = runner->next_waiting)
        runner_wake(runner);
}

static void on_write(void *context, const uint8_t *bytes, size_t count)
{
    struct connection *connection = context;
    if (connection->inbox.length == 0)
        connection->came_at = world_now(connection->run->world);
    if (connection->inbox.length > INBOX_MAX)
        connection_take(connection, INBOX_MAX / 2);
    for (size_t i = 0; i < count; i++)
        buffer_append(&connection->starts, &(char){i == 0 ? 1 : 0}, 1);
    /* So that no byte is ever without its mark. */
    if (!connection->starts.failed)
        buffer_append(&connection->inbox, bytes, count);
    wake_runners(connection);
}

static void on_reset(void *context)
{
    struct connection *connection = context;
    connection->end = END_RESET;
    wake_runners(connection);
}

static void on_close(void *context)
{
    struct connection *connection = context;
    connection->end = END_CLOSED;
    wake_runners(connection);
}

struct connection *connection_to(struct runner *runner, const struct device *device)
{
    struct run_context *run = runner->run;
    if (!run->modbus_master)
        run->modbus_master = memory_zeroed(1, sizeof *run->modbus_master);
    if (!run->modbus_master)
        return NULL;
    enum modbus_framing framing = modbus_framing_for(device->meter.config.model);
    const struct device *meter = device_has_own_port(device) ? device : NULL;
    struct connection **place = &run->modbus_master->first;
    while (*place && ((*place)->framing != framing || (*place)->meter != meter ||
                      (*place)->is_from_outside != runner->from_outside))
        place = &(*place)->next;
    if (!*place && (*place = memory_allocate(sizeof **place)))
        **place = (struct connection){.run = run,
                                      .framing = framing,
                                      .meter = meter,
                                      .is_from_outside = runner->from_outside,
                                      .sent_at = TIME_NEVER};
    return *place;
}

static void connect_anew(struct connection *connection)
{
    struct modbus_net *net = connection->run->world->modbus;
    bool tcp = connection->framing == MODBUS_TCP;
    const struct modbus_peer peer = {.framing = connection->framing,
                                     .meter = connection->meter,
                                     .origin = ORIGIN_SCRIPT,
                                     .write = on_write,
                                     .reset = tcp ? on_reset : NULL,
                                     .close = on_close,
                                     .context = connection};
    modbus_link_close(connection->link);
    bool admitted = !tcp || modbus_net_admit(net, &peer);
    connection->link = admitted ? modbus_link_open(net, &peer) : NULL;
    connection->end = connection->link ? END_NONE : END_REFUSED;
}

void connection_renew(struct connection *connection)
{
    connection_take(connection, connection->inbox.length);
    connect_anew(connection);
}

void connection_recover(struct connection *connection)
{
    if (connection->link && connection->end == END_NONE &&
        modbus_link_is_forgotten(connection->link))
        connect_anew(connection);
}

void connection_send(struct connection *connection, struct runner *runner, const uint8_t *bytes,
                     size_t count, bool takes_turn)
{
    time_ns now = world_now(connection->run->world);
    runner->cursors->expect = runner->run->history.end;
    if (!connection->link || connection->end != END_NONE)
        connection_renew(connection);
    if (!connection->link)
        return;
    if (takes_turn || connection->sent_at == now)
        modbus_link_take_turn(connection->link);
    connection->sent_at = now;
    if (!modbus_link_receive(connection->link, bytes, count))
        connection->end = END_RESET;
    else if (modbus_link_awaits_silence(connection->link))
        modbus_link_silence(connection->link);
}

void connection_take(struct connection *connection, size_t count)
{
    buffer_drop_front(&connection->inbox, count);
    buffer_drop_front(&connection->starts, count);
}

static void add_inbox(const struct connection *connection, struct buffer *out)
{
    const struct world *world = connection->run->world;
    bool in_writes = connection->framing == MODBUS_TCP || !world->options.wire_timing;
    size_t length = connection->inbox.length;
    for (size_t i = 0; i < length && i < BYTES_SHOWN_MAX; i++)
        buffer_printf(out, "%s%02X ", i > 0 && in_writes && connection->starts.data[i] ? "| " : "",
                      connection_bytes(connection)[i]);
    buffer_add(out, length == 0 ? "nothing came" : length > BYTES_SHOWN_MAX ? "... came" : "came");
}

enum progress connection_fail(struct connection *connection, struct runner *runner,
                              const char *expected)
{
    static const char *const endings[] = {
        [END_NONE] = "",
        [END_RESET] = ", and the connection was reset",
        [END_CLOSED] = ", and the connection was closed",
        [END_REFUSED] = ", as the connection was refused",
    };
    struct buffer came = {0};
    add_inbox(connection, &came);
    connection_take(connection, connection->inbox.length);
    enum progress progress = runner_fail(runner, "expected %s, but %s%s", expected,
                                         buffer_text(&came), endings[connection->end]);
    buffer_free(&came);
    return progress;
}

void modbus_master_destroy(struct modbus_master *master)
{
    if (!master)
        return;
    for (struct connection *connection = master->first, *next; connection; connection = next) {
        next = connection->next;
        modbus_link_close(connection->link);
        buffer_free(&connection->inbox);
        buffer_free(&connection->starts);
        free(connection);
    }
    free(master);
}
