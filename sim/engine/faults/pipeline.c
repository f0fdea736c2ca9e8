#include "sim/engine/faults/pipeline.h"

#include <assert.h>

#include "sim/engine/faults/stages.h"
#include "sim/engine/world/modbus/net.h"
#include "sim/engine/world/world.h"

enum phase {
    PHASE_REQUEST,  /* before the protocol hears */
    PHASE_CONTENT,  /* what the frame says; all within one instant */
    PHASE_DELIVERY, /* when and how it goes out */
};

/* The order in which faults act. */
static const struct stage {
    enum fault_kind kind;
    enum phase phase;
    frame_test *applies; /* NULL: to every frame */
    fault_edit *edit;    /* of a request's fault: what it makes of the reply */
    fault_route *route;
} stages[] = {
    {FAULT_IGNORE, PHASE_REQUEST, .applies = has_effect},
    {FAULT_ABORT, PHASE_REQUEST, .applies = is_answered_sdo, .edit = edit_abort},
    {FAULT_EXCEPTION, PHASE_REQUEST, .applies = has_effect, .edit = edit_exception},
    {FAULT_ECHO, PHASE_REQUEST, .applies = is_first_listener},

    {FAULT_STALE, PHASE_CONTENT, .applies = has_previous_reply, .edit = edit_stale},
    {FAULT_DROP, PHASE_CONTENT, .edit = NULL},
    {FAULT_WRONG_TOGGLE, PHASE_CONTENT, .applies = has_toggle, .edit = edit_wrong_toggle},
    {FAULT_WRONG_STATE, PHASE_CONTENT, .edit = edit_wrong_state},
    {FAULT_WRONG_SIZE, PHASE_CONTENT, .applies = is_upload_reply, .edit = edit_wrong_size},
    {FAULT_NO_SIZE, PHASE_CONTENT, .applies = is_upload_reply, .edit = edit_no_size},
    {FAULT_WRONG_INDEX, PHASE_CONTENT, .applies = names_object, .edit = edit_wrong_index},
    {FAULT_WRONG_UNIT, PHASE_CONTENT, .edit = edit_wrong_unit},
    {FAULT_WRONG_TRANSACTION, PHASE_CONTENT, .applies = is_tcp, .edit = edit_wrong_transaction},
    {FAULT_BAD_CRC, PHASE_CONTENT, .applies = is_rtu, .edit = edit_bad_crc},
    {FAULT_REPLACE, PHASE_CONTENT, .edit = edit_replace},
    {FAULT_LENGTH, PHASE_CONTENT, .edit = edit_length},
    {FAULT_CORRUPT, PHASE_CONTENT, .applies = has_data, .edit = edit_corrupt},

    {FAULT_DELAY, PHASE_DELIVERY, .route = route_delay},
    {FAULT_REORDER, PHASE_DELIVERY, .route = route_reorder},
    {FAULT_DUPLICATE, PHASE_DELIVERY, .route = route_duplicate},
    {FAULT_DISCONNECT, PHASE_DELIVERY, .route = route_disconnect},
    {FAULT_PREFIX, PHASE_DELIVERY, .edit = edit_prefix},
    {FAULT_SUFFIX, PHASE_DELIVERY, .edit = edit_suffix},
    {FAULT_MERGE, PHASE_DELIVERY, .route = route_merge},
    {FAULT_SPLIT, PHASE_DELIVERY, .route = route_split},
};

static bool applies(const struct stage *stage, const struct device *device,
                    const struct event *event)
{
    return device->faults.kinds & FAULT_BIT(stage->kind) &&
           (!stage->applies || stage->applies(device, event));
}

/* An adapter echoes whatever becomes of the request, and its mark goes on the copy. */
static bool echoes(struct device *device, const struct event *request)
{
    struct event copy = *request;
    return faults_fire(device, FAULT_ECHO, &copy);
}

struct fault_decision pipeline_hear(struct device *device, struct event *request)
{
    struct fault_decision decision = {0};
    if (!device->faults.kinds)
        return decision;
    decision.changes_meter = changes_meter(device, request);
    for (const struct stage *stage = stages; stage->phase == PHASE_REQUEST; stage++) {
        if (!applies(stage, device, request))
            continue;
        if (stage->kind == FAULT_IGNORE)
            decision.ignored = faults_fire(device, stage->kind, request);
        else if (stage->kind == FAULT_ECHO)
            decision.echoed = echoes(device, request);
        else if (!decision.ignored && !decision.refusal)
            decision.refusal = faults_claim(device, stage->kind, request, NULL);
    }
    return decision;
}

static void offer_edit(struct passage *passage, const struct stage *stage, struct rng *rng_before)
{
    struct fault *fault = faults_claim(passage->device, stage->kind, &passage->event, stage->edit);
    if (!fault)
        return;
    passage->claims[stage->kind] = fault;
    if (rng_before)
        *rng_before = fault->rng;
    stage->edit(&passage->event, fault, &fault->rng);
}

static void transmit(struct delivery *delivery)
{
    struct passage *passage = &delivery->passage;
    const struct modbus_delivery manner = {
        .merged = delivery->merged.device ? &delivery->merged.event : NULL,
        .cut = delivery->cut,
        .pause = delivery->pause};
    void (*close_claims)(struct passage *) =
        outbox_transmit(passage->device, &passage->event, &manner) ? passage_confirm
                                                                   : passage_refund;
    close_claims(passage);
    close_claims(&delivery->merged);
}

static void deliver(struct passage *passage)
{
    if (!outbox_is_open(passage->device, &passage->event)) {
        passage_lose(passage);
        return;
    }
    struct delivery delivery = {.passage = *passage, .resume = deliver};
    while (delivery.passage.stage < COUNT_OF(stages)) {
        const struct stage *stage = &stages[delivery.passage.stage++];
        assert(stage->phase == PHASE_DELIVERY);
        if (stage->edit)
            offer_edit(&delivery.passage, stage, NULL);
        else if (!stage->route(&delivery))
            return;
    }
    transmit(&delivery);
}

/* A frame whose content is being changed, and all that it takes to make the changes again. */
struct draft {
    struct passage passage;
    const struct event *truth;
    const struct fault *edits[FAULT_KIND_COUNT];
    struct rng rngs[FAULT_KIND_COUNT];
};

static struct event redo_without(const struct draft *draft, enum fault_kind left_out)
{
    struct event event = *draft->truth;
    for (const struct stage *stage = stages; stage->phase != PHASE_DELIVERY; stage++) {
        struct rng rng = draft->rngs[stage->kind];
        if (!draft->edits[stage->kind] || stage->kind == left_out)
            continue;
        stage->edit(&event, draft->edits[stage->kind], &rng);
        event.faults |= FAULT_BIT(stage->kind);
    }
    return event;
}

/* Refunds a fault without which the frame would be the same, if there is one. */
static bool refund_a_hidden_edit(struct draft *draft)
{
    struct passage *passage = &draft->passage;
    for (const struct stage *stage = stages; stage->phase != PHASE_DELIVERY; stage++) {
        if (!passage->claims[stage->kind])
            continue;
        const struct event without = redo_without(draft, stage->kind);
        if (!frames_are_alike(&without, &passage->event))
            continue;
        passage->event = without;
        fault_refund(passage->claims[stage->kind]);
        passage->claims[stage->kind] = NULL;
        draft->edits[stage->kind] = NULL;
        return true;
    }
    return false;
}

/* False if the frame is dropped. */
static bool edit_content(struct draft *draft)
{
    struct passage *passage = &draft->passage;
    for (; stages[passage->stage].phase != PHASE_DELIVERY; passage->stage++) {
        const struct stage *stage = &stages[passage->stage];
        if (stage->phase != PHASE_CONTENT || !applies(stage, passage->device, &passage->event))
            continue;
        if (!stage->edit && faults_fire(passage->device, stage->kind, &passage->event))
            return false;
        if (stage->edit)
            offer_edit(passage, stage, &draft->rngs[stage->kind]);
        draft->edits[stage->kind] = passage->claims[stage->kind];
    }
    while (refund_a_hidden_edit(draft))
        continue;
    return true;
}

/* Under `stale` the replies run one behind, so it is the true one that is kept. */
static void remember(struct device *device, const struct event *event)
{
    if (fault_table[FAULT_STALE].services & 1U << event->tag.service)
        device->outbox.previous = *event;
}

static void send_draft(struct draft *draft)
{
    struct passage *passage = &draft->passage;
    const struct event reply = passage->event;
    passage->began = ++passage->device->faults.sequence;
    bool goes_on = outbox_is_open(passage->device, &reply) && edit_content(draft);
    remember(passage->device, &reply);
    if (goes_on)
        deliver(passage);
    else
        passage_lose(passage);
}

static bool is_awaited(const struct device *device, const struct event *event)
{
    if (event->medium == MEDIUM_CAN)
        return device->outbox.overtaken;
    struct modbus_link *link = modbus_link_find(device->world->modbus, event->connection);
    return device->outbox.overtaken || (link && *modbus_link_merge_slot(link));
}

void pipeline_send(struct device *device, struct event *event)
{
    assert(event->origin == ORIGIN_METER && event->device == device);
    if (device->faults.kinds || is_awaited(device, event)) {
        send_draft(&(struct draft){.passage = {.event = *event, .device = device}, .truth = event});
        return;
    }
    remember(device, event);
    outbox_transmit(device, event, NULL);
}

void pipeline_refuse(struct device *device, const struct fault_decision *decision,
                     const struct event *reply)
{
    struct fault *refusal = decision->refusal;
    assert(refusal && (reply || decision->changes_meter));
    enum fault_kind kind = refusal->spec.kind;
    if (reply) {
        struct draft draft = {.passage.device = device, .truth = reply};
        draft.edits[kind] = refusal;
        draft.passage.event = redo_without(&draft, FAULT_KIND_COUNT);
        draft.passage.claims[kind] = decision->changes_meter ? NULL : refusal;
        send_draft(&draft);
    }
    /* What was not carried out can be seen later, whatever becomes of the reply. */
    if (decision->changes_meter)
        fault_confirm(refusal);
}
