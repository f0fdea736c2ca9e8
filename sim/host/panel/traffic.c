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
    if (event->kind == EVENT_FRAME)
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

static json_t *row_of(const struct event *event, struct buffer *scratch)
{
    /* clang-format off */
    return json_pack("{sI ss ss so so so sb}",
        "time_us", (json_int_t)(event->time / NS_PER_US),
        "sender",  event_sender(event),
        "meter",   event->device ? event->device->name : "",
        "frame",   words(event_format, event, scratch),
        "meaning", words(event_describe, event, scratch),
        "faults",  words(event_list_faults, event, scratch),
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
        if (json_array_append_new(rows, row_of(event, &scratch)) != 0)
            ++*lost;
    }
    buffer_free(&scratch);
    return rows;
}
