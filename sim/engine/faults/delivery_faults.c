/* The faults that decide when a frame goes out, how often, and in what pieces. */
#include "sim/engine/faults/stages.h"
#include "sim/engine/world/modbus/net.h"
#include "sim/engine/world/world.h"

/* Long enough for a segment of its own, and longer than the silence at any baud rate. */
#define SPLIT_PAUSE_DEFAULT (20 * NS_PER_MS)

/* A CAN frame with no data is still a frame. A Modbus frame of no bytes is nothing. */
static struct fault *claim(struct passage *passage, enum fault_kind kind)
{
    struct event *event = &passage->event;
    if (event->medium == MEDIUM_CAN || event->length > 0)
        passage->claims[kind] = faults_claim(passage->device, kind, event, NULL);
    return passage->claims[kind];
}

static void refund(struct passage *passage, enum fault_kind kind)
{
    fault_refund(passage->claims[kind]);
    passage->claims[kind] = NULL;
    passage->event.faults &= ~FAULT_BIT(kind);
}

static struct modbus_link *link_of(const struct passage *passage)
{
    const struct event *event = &passage->event;
    return event->medium == MEDIUM_CAN
               ? NULL
               : modbus_link_find(passage->device->world->modbus, event->connection);
}

bool route_delay(struct delivery *delivery)
{
    struct passage *passage = &delivery->passage;
    struct fault *fault = claim(passage, FAULT_DELAY);
    if (!fault)
        return true;
    time_ns late = fault_draw_delay(fault);
    if (late == 0) {
        refund(passage, FAULT_DELAY);
        return true;
    }
    outbox_hold(
        &(struct held_frame){.passage = *passage, .kind = FAULT_DELAY, .resume = delivery->resume},
        world_now(passage->device->world) + late);
    return false;
}

/* Holds the frame until another comes for it, or the fault's `for` is over. */
static void hold_in(struct held_frame **slot, struct delivery *delivery, const struct fault *fault)
{
    struct passage *passage = &delivery->passage;
    /* Without the delay it would have been held all the same, and for the same frame. */
    if (passage->claims[FAULT_DELAY] && fault->passed < passage->began)
        refund(passage, FAULT_DELAY);
    outbox_hold(&(struct held_frame){.passage = *passage,
                                     .kind = fault->spec.kind,
                                     .target = fault->spec.target,
                                     .resume = delivery->resume,
                                     .slot = slot},
                fault->until);
}

/* The next of the same service overtakes a frame, whichever object it is about. */
static bool overtakes(const struct event *event, const struct held_frame *held)
{
    const struct fault_target target = {
        .service = held->target.service, .has_id = held->target.has_id, .id = held->target.id};
    return fault_target_matches(&target, event);
}

bool route_reorder(struct delivery *delivery)
{
    struct passage *passage = &delivery->passage;
    struct held_frame **slot = &passage->device->outbox.overtaken;
    if (!*slot) {
        const struct fault *fault = claim(passage, FAULT_REORDER);
        if (fault)
            hold_in(slot, delivery, fault);
        return !fault;
    }
    if (!overtakes(&passage->event, *slot))
        return true;
    delivery->resume(passage);
    if (*slot)
        held_frame_release(*slot);
    return false;
}

/* The claims go with the first copy: if that is not seen, neither is the second. */
bool route_duplicate(struct delivery *delivery)
{
    struct passage *passage = &delivery->passage;
    if (!claim(passage, FAULT_DUPLICATE))
        return true;
    struct passage second = {.event = passage->event,
                             .device = passage->device,
                             .stage = passage->stage,
                             .began = passage->began};
    delivery->resume(passage);
    delivery->resume(&second);
    return false;
}

bool route_disconnect(struct delivery *delivery)
{
    struct passage *passage = &delivery->passage;
    struct modbus_link *link = link_of(passage);
    if (!link || !modbus_link_is_connection(link) ||
        !faults_fire(passage->device, FAULT_DISCONNECT, &passage->event))
        return true;
    modbus_link_reset(link, passage->device, NULL);
    passage_lose(passage);
    return false;
}

bool route_merge(struct delivery *delivery)
{
    struct passage *passage = &delivery->passage;
    struct modbus_link *link = link_of(passage);
    if (!link)
        return true;
    struct held_frame **slot = modbus_link_merge_slot(link);
    if (*slot) {
        delivery->merged = held_frame_take(*slot);
        passage->event.faults |= FAULT_BIT(FAULT_MERGE);
        return true;
    }
    const struct fault *fault = claim(passage, FAULT_MERGE);
    if (fault)
        hold_in(slot, delivery, fault);
    return !fault;
}

/* A cut past the end falls before the last byte. */
bool route_split(struct delivery *delivery)
{
    size_t length = delivery->passage.event.length;
    const struct fault *fault = length > 1 ? claim(&delivery->passage, FAULT_SPLIT) : NULL;
    if (fault) {
        delivery->cut = fault->spec.number < length ? fault->spec.number : length - 1;
        delivery->pause = fault->spec.time > 0 ? fault->spec.time : SPLIT_PAUSE_DEFAULT;
    }
    return true;
}
