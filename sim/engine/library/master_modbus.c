/* The master's serial lines and TCP connections. */
#include <limits.h>
#include <stdlib.h>

#include "sim/base/memory.h"
#include "sim/engine/library/simulator.h"
#include "sim/engine/world/modbus/net.h"

struct master_link {
    struct pmsim *sim;
    struct master_link *next;
    int number;
    struct modbus_link *link;
    struct inbox inbox;
    struct timer silence;
    const char *why_ended; /* or NULL */
};

static void on_bytes(void *context, const uint8_t *bytes, size_t count)
{
    struct master_link *link = context;
    struct world *world = link->sim->world;
    if (count > 0 && !inbox_put(&link->inbox, world_now(world), bytes, count))
        world->counters[COUNTER_UNREAD]++;
}

static void on_reset(void *context)
{
    ((struct master_link *)context)->why_ended = "the meter has reset the connection";
}

static void on_close(void *context)
{
    ((struct master_link *)context)->why_ended = "the meter has closed the connection";
}

static void on_silence(void *context)
{
    modbus_link_silence(((struct master_link *)context)->link);
}

static void destroy(struct master_link *link)
{
    struct master_link **place = &link->sim->links;
    while (*place != link)
        place = &(*place)->next;
    *place = link->next;
    timer_stop(&link->sim->world->scheduler, &link->silence);
    modbus_link_close(link->link);
    inbox_free(&link->inbox);
    free(link);
}

void master_links_close(struct pmsim *sim)
{
    for (struct master_link *link = sim->links, *next; link; link = next) {
        next = link->next;
        destroy(link);
    }
}

/* `meter` is NULL, or the one to whose own port it leads. */
static enum pmsim_status add_link(struct pmsim *sim, enum modbus_framing framing,
                                  const struct device *meter, int *number)
{
    bool is_connection = framing == MODBUS_TCP;
    struct modbus_peer peer = {.framing = framing,
                               .meter = meter,
                               .origin = ORIGIN_MASTER,
                               .write = on_bytes,
                               .reset = is_connection ? on_reset : NULL,
                               .close = is_connection ? on_close : NULL};
    if (is_connection && !modbus_net_admit(sim->world->modbus, &peer))
        return call_fail(sim, PMSIM_CLOSED, "the connection is refused");
    struct master_link *link = peer.context = memory_zeroed(1, sizeof *link);
    if (!link)
        return PMSIM_NO_MEMORY;
    sim->last_link_number = sim->last_link_number % INT_MAX + 1;
    *link =
        (struct master_link){.sim = sim,
                             .next = sim->links,
                             .number = sim->last_link_number,
                             .silence = {.fire = on_silence, .context = link, .rank = RANK_BUS}};
    sim->links = link;
    link->link = modbus_link_open(sim->world->modbus, &peer);
    *number = link->number;
    return link->link ? PMSIM_OK : PMSIM_NO_MEMORY;
}

static enum pmsim_status open_link(struct pmsim *sim, enum pmsim_framing framing, int *number)
{
    if (!number)
        return call_fail_null(sim, "link");
    if (framing != PMSIM_MODBUS_RTU && framing != PMSIM_MODBUS_TCP)
        return call_fail(sim, PMSIM_INVALID,
                         "the framing is %d; use PMSIM_MODBUS_RTU or PMSIM_MODBUS_TCP",
                         (int)framing);
    if (!world_has_interface(sim->world, INTERFACE_MODBUS_RTU) &&
        !world_has_interface(sim->world, INTERFACE_MODBUS_TCP))
        return call_fail(sim, PMSIM_INVALID,
                         "no meter here speaks Modbus; give one a model such as PM-2133");
    return add_link(sim, framing == PMSIM_MODBUS_TCP ? MODBUS_TCP : MODBUS_RTU, NULL, number);
}

enum pmsim_status pmsim_modbus_open(struct pmsim *sim, enum pmsim_framing framing, int *link)
{
    enum pmsim_status status = call_begin(sim, CALL_ACTS);
    if (status == PMSIM_OK)
        status = call_end(sim, open_link(sim, framing, link));
    if (status != PMSIM_OK && link)
        *link = 0;
    return status;
}

static enum pmsim_status connect_to(struct pmsim *sim, const char *name, int *number)
{
    if (!name || !number)
        return call_fail_null(sim, name ? "link" : "meter");
    const struct device *meter = call_find_meter(sim, name);
    if (!meter)
        return PMSIM_INVALID;
    if (!device_has_own_port(meter))
        return call_fail(sim, PMSIM_INVALID,
                         "%s has no port of its own; give an -MTCP meter the key 'listen', or use "
                         "pmsim_modbus_open",
                         meter->name);
    return add_link(sim, MODBUS_TCP, meter, number);
}

enum pmsim_status pmsim_modbus_connect(struct pmsim *sim, const char *meter, int *link)
{
    enum pmsim_status status = call_begin(sim, CALL_ACTS);
    if (status == PMSIM_OK)
        status = call_end(sim, connect_to(sim, meter, link));
    if (status != PMSIM_OK && link)
        *link = 0;
    return status;
}

/* NULL, with a message, if there is none. */
static struct master_link *find(struct pmsim *sim, int number)
{
    struct master_link *link = sim->links;
    while (link && link->number != number)
        link = link->next;
    if (!link)
        call_fail(sim, PMSIM_INVALID, "no link %d is open; pmsim_modbus_open gives one", number);
    return link;
}

enum pmsim_status pmsim_modbus_close(struct pmsim *sim, int link)
{
    enum pmsim_status status = call_begin(sim, CALL_LOOKS);
    if (status != PMSIM_OK)
        return status;
    struct master_link *found = find(sim, link);
    if (found)
        destroy(found);
    return call_end(sim, found ? PMSIM_OK : PMSIM_INVALID);
}

/* The next byte has its own time on the line, and the silence, in which to come. */
static void await_silence(struct master_link *link, size_t count)
{
    struct world *world = link->sim->world;
    time_ns due = TIME_NEVER;
    if (modbus_link_awaits_silence(link->link)) {
        const struct modbus_serial serial = modbus_net_serial(world->modbus);
        time_ns characters = (time_ns)(count < MODBUS_RTU_FRAME_MAX ? count : MODBUS_RTU_FRAME_MAX);
        due = world_now(world) + characters * modbus_character_time(serial) +
              modbus_silence_time(serial);
    }
    timer_set(&world->scheduler, &link->silence, due);
}

static enum pmsim_status send_bytes(struct pmsim *sim, int number, const void *bytes, size_t count)
{
    struct master_link *link = find(sim, number);
    if (!link)
        return PMSIM_INVALID;
    if (!bytes)
        return call_fail_null(sim, "bytes");
    if (link->why_ended)
        return call_fail(sim, PMSIM_CLOSED, "%s", link->why_ended);
    if (count == 0)
        return PMSIM_OK;
    if (!modbus_link_receive(link->link, bytes, count) && !link->why_ended)
        link->why_ended = "the meter has closed the connection at a bad MBAP header";
    await_silence(link, count);
    return PMSIM_OK;
}

enum pmsim_status pmsim_modbus_send(struct pmsim *sim, int link, const void *bytes, size_t count)
{
    enum pmsim_status status = call_begin(sim, CALL_ACTS);
    return status != PMSIM_OK ? status : call_end(sim, send_bytes(sim, link, bytes, count));
}

static enum pmsim_status await_bytes(struct master_link *link, time_ns timeout)
{
    struct pmsim *sim = link->sim;
    if (!call_check_duration(sim, "timeout_ns", timeout))
        return PMSIM_INVALID;
    time_ns until = world_now(sim->world) + timeout;
    while (link->inbox.count == 0) {
        if (link->why_ended)
            return call_fail(sim, PMSIM_CLOSED, "%s", link->why_ended);
        if (!scheduler_step(&sim->world->scheduler, until))
            return call_time_out(sim);
    }
    return PMSIM_OK;
}

static enum pmsim_status receive_bytes(struct pmsim *sim, int number, void *bytes, size_t size,
                                       size_t *count, time_ns timeout)
{
    struct master_link *link = find(sim, number);
    if (!link)
        return PMSIM_INVALID;
    if (!bytes || !count)
        return call_fail_null(sim, bytes ? "count" : "bytes");
    if (size == 0)
        return call_fail(sim, PMSIM_INVALID, "the argument 'size' is 0; make room for a byte");
    enum pmsim_status status = await_bytes(link, timeout);
    if (status == PMSIM_OK)
        *count = inbox_take(&link->inbox, bytes, size, &sim->received);
    return status;
}

enum pmsim_status pmsim_modbus_receive(struct pmsim *sim, int link, void *bytes, size_t size,
                                       size_t *count, int64_t timeout_ns)
{
    enum pmsim_status status = call_begin(sim, CALL_ACTS);
    if (status == PMSIM_OK)
        status = call_end(sim, receive_bytes(sim, link, bytes, size, count, timeout_ns));
    if (status != PMSIM_OK && count)
        *count = 0;
    return status;
}
