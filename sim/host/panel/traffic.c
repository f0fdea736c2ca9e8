#include "sim/host/panel/traffic.h"

#include <stdlib.h>

#include "sim/host/panel/json.h"

struct traffic {
    struct world *world;
    struct observer observer;
    uint64_t seen, taken;
    struct message ring[TRAFFIC_WAITING_MAX];
};

static void see(void *context, const struct message *message)
{
    struct traffic *traffic = context;
    traffic->ring[traffic->seen++ % TRAFFIC_WAITING_MAX] = *message;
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

static json_t *words(void (*write)(const struct message *, struct buffer *),
                     const struct message *message, struct buffer *scratch)
{
    write(message, scratch);
    return json_take_text(scratch);
}

static json_t *row_of(const struct message *message, struct buffer *scratch)
{
    /* clang-format off */
    return json_pack("{sI ss ss so so so sb}",
        "time_us", (json_int_t)(message->time / NS_PER_US),
        "sender",  message_sender(message),
        "meter",   message->device ? message->device->name : "",
        "frame",   words(message_format, message, scratch),
        "meaning", words(message_describe, message, scratch),
        "faults",  words(message_list_faults, message, scratch),
        "lost",    message->lost);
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
        const struct message *message = &traffic->ring[traffic->taken++ % TRAFFIC_WAITING_MAX];
        if (json_array_append_new(rows, row_of(message, &scratch)) != 0)
            ++*lost;
    }
    buffer_free(&scratch);
    return rows;
}
