#include "sim/host/panel/traffic.h"

#include <stdlib.h>

#include "sim/host/panel/json.h"

struct traffic {
    struct world *world;
    struct observer observer;
    uint64_t seen, taken;
    struct event ring[TRAFFIC_WAITING_MAX];
};

static void see(void *context, const struct event *event)
{
    struct traffic *traffic = context;
    traffic->ring[traffic->seen++ % TRAFFIC_WAITING_MAX] = *event;
}

struct traffic *traffic_create(struct world *world)
{
    struct traffic *traffic = calloc(1, sizeof *traffic);
    if (!traffic)
        return NULL;
    traffic->world = world;
    traffic->observer = (struct observer){.see = see, .context = traffic};
    world_observe(world, &traffic->observer);
    return traffic;
}

void traffic_destroy(struct traffic *traffic)
{
    world_stop_observing(traffic->world, &traffic->observer);
    free(traffic);
}

static json_t *words(void (*write)(const struct event *, struct buffer *),
                     const struct event *event, struct buffer *scratch)
{
    write(event, scratch);
    return json_take_text(scratch);
}

/* The meter that sent it or listened for it, or else the only one that it was meant for; or "". */
static const char *meter_of(const struct world *world, const struct event *event)
{
    if (event->device)
        return event->device->name;
    size_t first = device_set_next(&event->addressees, 0);
    bool is_alone = first < WORLD_DEVICES_MAX &&
                    device_set_next(&event->addressees, first + 1) == WORLD_DEVICES_MAX;
    return is_alone ? world->devices[first]->name : "";
}

static const char *fate_of(const struct event *event)
{
    if (event->fate == FATE_UNHEARD)
        return event->kind == EVENT_FRAME ? "unheard" : "refused";
    return event->fate == FATE_LOST ? "lost" : "";
}

static json_t *row_of(const struct world *world, const struct event *event, struct buffer *scratch)
{
    /* clang-format off */
    return json_pack("{sI ss ss so so so ss sb}",
        "time_us", (json_int_t)(event->time / NS_PER_US),
        "sender",  event_sender(event),
        "meter",   meter_of(world, event),
        "frame",   words(event_format, event, scratch),
        "meaning", words(event_describe, event, scratch),
        "faults",  words(event_list_faults, event, scratch),
        "fate",    fate_of(event),
        "lost",    event->fate == FATE_LOST);
    /* clang-format on */
}

json_t *traffic_take(struct traffic *traffic, size_t count, uint64_t *lost)
{
    uint64_t waiting = traffic->seen - traffic->taken;
    *lost = waiting > TRAFFIC_WAITING_MAX ? waiting - TRAFFIC_WAITING_MAX : 0;
    traffic->taken += *lost;

    json_t *rows = json_array();
    struct buffer scratch = {0};
    for (; count > 0 && traffic->taken < traffic->seen; count--) {
        const struct event *event = &traffic->ring[traffic->taken++ % TRAFFIC_WAITING_MAX];
        if (json_array_append_new(rows, row_of(traffic->world, event, &scratch)) != 0)
            ++*lost;
    }
    buffer_free(&scratch);
    return rows;
}
