#include "sim/engine/faults/device_faults.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "sim/engine/world/world.h"

static void count(struct fault *fault)
{
    fault->fired++;
    fault->tally->fired++;
}

static void release(struct fault *fault)
{
    struct scheduler *scheduler = &fault->device->world->scheduler;
    timer_stop(scheduler, &fault->expiry);
    timer_stop(scheduler, &fault->beat);
    free(fault->text);
    free(fault);
}

static void end(struct fault *fault)
{
    struct device *device = fault->device;
    enum fault_kind kind = fault->spec.kind;
    /* The last frame that `reorder times N` took must still wait for the next one. */
    bool used_up = fault->spec.times && fault->fired >= fault->spec.times;
    device_refresh(device);

    device->faults.kinds = 0;
    for (struct fault **link = &device->faults.first; *link;) {
        if (*link == fault) {
            *link = fault->next;
        } else {
            device->faults.kinds |= FAULT_BIT((*link)->spec.kind);
            link = &(*link)->next;
        }
    }
    release(fault);
    if (kind == FAULT_REORDER && !used_up)
        outbox_release(device);
    device_fault_changed(device, kind);
}

static void on_expiry(void *context)
{
    end(context);
}

static bool has_expired(const struct fault *fault)
{
    return fault->expiry.running && fault->expiry.due <= world_now(fault->device->world);
}

/* Lets the limits and chance decide on one more occasion. */
static bool take_turn(struct fault *fault)
{
    struct world *world = fault->device->world;
    const struct fault_spec *spec = &fault->spec;
    if (has_expired(fault) || fault->seen++ < spec->after)
        return false;
    if (spec->chance < 1 && rng_fraction(&fault->device->faults.rng) >= spec->chance)
        return false;
    count(fault);
    /* It ends from a timer, as the caller is still using its arguments. */
    if (fault->fired == spec->times)
        timer_set(&world->scheduler, &fault->expiry, world_now(world));
    return true;
}

static void on_babble(void *context)
{
    struct fault *fault = context;
    struct device *device = fault->device;
    timer_set(&device->world->scheduler, &fault->beat, world_now(device->world) + fault->spec.time);
    if (!device_is_on_can_bus(device) || !take_turn(fault))
        return;
    struct event event = {.origin = ORIGIN_METER,
                          .device = device,
                          .faults = FAULT_BIT(FAULT_BABBLE),
                          .can = fault->spec.frame};
    outbox_transmit(device, &event);
}

bool faults_have_room(const struct device *device, struct error *error)
{
    size_t active = 0;
    for (const struct fault *fault = device->faults.first; fault; fault = fault->next)
        active++;
    return active < DEVICE_FAULTS_MAX ||
           error_set(error, "%s has %d faults on it already; end some with 'clear'", device->name,
                     DEVICE_FAULTS_MAX);
}

bool faults_add(struct device *device, const struct fault_spec *spec, const char *text,
                struct fault_tally *tally, struct error *error)
{
    assert(fault_check(spec, &device->meter.config, error));
    struct fault *fault = memory_allocate(sizeof *fault);
    char *copy = memory_copy_text(text);
    if (!fault || !copy) {
        free(fault);
        free(copy);
        return error_set(error, "out of memory");
    }
    *fault = (struct fault){.spec = *spec,
                            .text = copy,
                            .tally = tally,
                            .device = device,
                            .expiry = {.fire = on_expiry, .context = fault},
                            .beat = {.fire = on_babble, .context = fault}};
    device_refresh(device);
    struct fault **link = &device->faults.first;
    while (*link)
        link = &(*link)->next;
    *link = fault;
    device->faults.kinds |= FAULT_BIT(spec->kind);

    struct scheduler *scheduler = &device->world->scheduler;
    if (spec->duration > 0)
        timer_set(scheduler, &fault->expiry, scheduler->now + spec->duration);
    if (spec->kind == FAULT_BABBLE)
        timer_set(scheduler, &fault->beat, scheduler->now);
    else if (fault_table[spec->kind].services == 0)
        count(fault);
    device_fault_changed(device, spec->kind);
    return true;
}

void faults_clear(struct device *device, fault_set kinds)
{
    for (struct fault *fault = device->faults.first, *next; fault; fault = next) {
        next = fault->next;
        if (kinds & FAULT_BIT(fault->spec.kind))
            end(fault);
    }
    if (kinds & FAULT_BIT(FAULT_REORDER))
        outbox_release(device);
}

void faults_destroy(struct device *device)
{
    while (device->faults.first) {
        struct fault *fault = device->faults.first;
        device->faults.first = fault->next;
        release(fault);
    }
}

const struct fault_spec *faults_fire(struct device *device, enum fault_kind kind,
                                     struct event *event)
{
    if (!(device->faults.kinds & FAULT_BIT(kind)) ||
        !(fault_table[kind].services & 1U << event->tag.service))
        return NULL;

    const struct fault_spec *fired = NULL;
    for (struct fault *fault = device->faults.first; fault; fault = fault->next) {
        if (fault->spec.kind != kind || !fault_target_matches(&fault->spec.target, event))
            continue;
        if (fired)
            fault->seen++;
        else if (take_turn(fault))
            fired = &fault->spec;
    }
    if (fired)
        event->faults |= FAULT_BIT(kind);
    return fired;
}
