#include "sim/engine/faults/device_faults.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "sim/engine/world/world.h"

static struct scheduler *scheduler_of(const struct fault *fault)
{
    return &fault->device->world->scheduler;
}

static void count(struct fault *fault)
{
    fault->fired++;
    fault->tally->fired++;
}

static void free_if_unused(struct fault *fault)
{
    if (fault->is_on || fault->claims > 0)
        return;
    free(fault->text);
    free(fault);
}

static void put_on(struct fault *fault)
{
    struct device_faults *faults = &fault->device->faults;
    struct fault **link = &faults->first;
    while (*link && (*link)->began < fault->began)
        link = &(*link)->next;
    fault->next = *link;
    *link = fault;
    fault->is_on = true;
    faults->kinds |= FAULT_BIT(fault->spec.kind);
}

static void take_off(struct fault *fault)
{
    struct device_faults *faults = &fault->device->faults;
    faults->kinds = 0;
    for (struct fault **link = &faults->first; *link;) {
        if (*link == fault) {
            *link = fault->next;
        } else {
            faults->kinds |= FAULT_BIT((*link)->spec.kind);
            link = &(*link)->next;
        }
    }
    timer_stop(scheduler_of(fault), &fault->expiry);
    timer_stop(scheduler_of(fault), &fault->beat);
    fault->is_on = false;
    free_if_unused(fault);
}

/* Of two faults that silence a meter, the first is what shows. */
void faults_review(struct device *device)
{
    if (!device->meter.powered)
        return;
    bool silenced = device->faults.kinds & FAULTS_THAT_SILENCE;
    bool is_first_to_silence = true;
    for (struct fault *fault = device->faults.first; fault; fault = fault->next) {
        enum fault_kind kind = fault->spec.kind;
        bool silences = FAULT_BIT(kind) & FAULTS_THAT_SILENCE;
        bool shows = silences ? is_first_to_silence : !silenced;
        is_first_to_silence &= !silences;
        if (shows && fault->fired == 0 && fault_table[kind].services == 0 && kind != FAULT_BABBLE &&
            fault->until > scheduler_of(fault)->now)
            count(fault);
    }
}

static void end(struct fault *fault)
{
    struct device *device = fault->device;
    enum fault_kind kind = fault->spec.kind;
    device_refresh(device);
    take_off(fault);
    device_fault_changed(device, kind);
}

static void on_expiry(void *context)
{
    struct device *device = ((struct fault *)context)->device;
    end(context);
    faults_review(device);
}

static bool has_expired(const struct fault *fault)
{
    return fault->expiry.running && fault->expiry.due <= scheduler_of(fault)->now;
}

/* Lets the limits and chance decide on one more occasion. */
static bool takes_turn(struct fault *fault)
{
    const struct fault_spec *spec = &fault->spec;
    if (has_expired(fault) || fault->seen++ < spec->after)
        return false;
    return spec->chance >= 1 || rng_fraction(&fault->rng) < spec->chance;
}

static void open_claim(struct fault *fault)
{
    count(fault);
    fault->claims++;
    /* It ends from a timer, as the list of faults is being walked. */
    if (fault->fired == fault->spec.times)
        timer_set(scheduler_of(fault), &fault->expiry, scheduler_of(fault)->now);
}

void fault_confirm(struct fault *fault)
{
    assert(fault->claims > 0);
    fault->claims--;
    free_if_unused(fault);
}

void fault_refund(struct fault *fault)
{
    bool was_spent = fault->fired == fault->spec.times;
    fault->fired--;
    fault->tally->fired--;
    if (was_spent && fault->until > scheduler_of(fault)->now &&
        fault->began > fault->device->faults.cleared[fault->spec.kind]) {
        if (!fault->is_on)
            put_on(fault);
        timer_set(scheduler_of(fault), &fault->expiry, fault->until);
    }
    fault_confirm(fault);
}

static void on_babble(void *context)
{
    struct fault *fault = context;
    struct device *device = fault->device;
    timer_set(scheduler_of(fault), &fault->beat, scheduler_of(fault)->now + fault->spec.time);
    if (!device_is_on_can_bus(device) || !takes_turn(fault))
        return;
    struct event event = {.origin = ORIGIN_METER,
                          .device = device,
                          .faults = FAULT_BIT(FAULT_BABBLE),
                          .can = fault->spec.frame};
    open_claim(fault);
    if (outbox_transmit(device, &event, NULL))
        fault_confirm(fault);
    else
        fault_refund(fault);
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

static bool is_random(const struct fault_spec *spec)
{
    return spec->chance < 1 || spec->jitter > 0 || spec->kind == FAULT_CORRUPT;
}

static struct rng next_stream(struct device *device, const struct fault_spec *spec)
{
    struct device_faults *faults = &device->faults;
    if (!is_random(spec) || faults->streams++ == 0)
        return faults->rng;
    return rng_stream(device->world->options.seed, faults->streams << 32 | device->index);
}

/* A fixed delay draws too, from the stream that no fault has yet: saved seeds count on that. */
time_ns fault_draw_delay(struct fault *fault)
{
    struct rng *rng = is_random(&fault->spec) ? &fault->rng : &fault->device->faults.rng;
    return fault->spec.time + (time_ns)rng_below(rng, (uint64_t)fault->spec.jitter + 1);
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
    struct scheduler *scheduler = &device->world->scheduler;
    uint64_t began = ++device->faults.sequence;
    *fault = (struct fault){.spec = *spec,
                            .text = copy,
                            .tally = tally,
                            .rng = next_stream(device, spec),
                            .until = spec->duration ? scheduler->now + spec->duration : TIME_NEVER,
                            .began = began,
                            .passed = began,
                            .device = device,
                            .expiry = {.fire = on_expiry, .context = fault},
                            .beat = {.fire = on_babble, .context = fault}};
    device_refresh(device);
    put_on(fault);
    timer_set(scheduler, &fault->expiry, fault->until);
    if (spec->kind == FAULT_BABBLE)
        timer_set(scheduler, &fault->beat, scheduler->now);
    faults_review(device);
    device_fault_changed(device, spec->kind);
    return true;
}

static struct fault *first_of(const struct device *device, fault_set kinds, uint64_t after)
{
    struct fault *fault = device->faults.first;
    while (fault && (fault->began <= after || !(kinds & FAULT_BIT(fault->spec.kind))))
        fault = fault->next;
    return fault;
}

void faults_clear(struct device *device, fault_set kinds)
{
    for (size_t kind = 0; kind < FAULT_KIND_COUNT; kind++)
        if (kinds & FAULT_BIT(kind))
            device->faults.cleared[kind] = device->faults.sequence;
    /* The end of `bus-off` sends a frame, which may change the list. */
    uint64_t done = 0;
    for (struct fault *fault; (fault = first_of(device, kinds, done));) {
        done = fault->began;
        end(fault);
    }
    faults_review(device);
    outbox_release(device, kinds & (FAULT_BIT(FAULT_REORDER) | FAULT_BIT(FAULT_MERGE)));
}

void faults_destroy(struct device *device)
{
    for (struct fault *fault = device->faults.first, *next; fault; fault = next) {
        next = fault->next;
        take_off(fault);
    }
}

bool frames_are_alike(const struct event *a, const struct event *b)
{
    if (a->medium == MEDIUM_CAN && (a->can.id != b->can.id || a->can.remote != b->can.remote ||
                                    a->can.length != b->can.length))
        return false;
    return event_length(a) == event_length(b) &&
           memcmp(event_bytes(a), event_bytes(b), event_length(a)) == 0;
}

static bool would_change(const struct fault *fault, const struct event *event, fault_edit *edit)
{
    struct event edited = *event;
    struct rng rng = fault->rng;
    edit(&edited, fault, &rng);
    return !frames_are_alike(event, &edited);
}

struct fault *faults_claim(struct device *device, enum fault_kind kind, struct event *event,
                           fault_edit *edit)
{
    if (!(device->faults.kinds & FAULT_BIT(kind)) ||
        !(fault_table[kind].services & 1U << event->tag.service))
        return NULL;

    struct fault *taker = NULL;
    for (struct fault *fault = device->faults.first; fault; fault = fault->next) {
        if (fault->spec.kind != kind || !fault_target_matches(&fault->spec.target, event))
            continue;
        if (taker)
            fault->seen++;
        else if (takes_turn(fault) && (!edit || would_change(fault, event, edit)))
            taker = fault;
        else
            fault->passed = ++device->faults.sequence;
    }
    if (taker) {
        open_claim(taker);
        event->faults |= FAULT_BIT(kind);
    }
    return taker;
}

bool faults_fire(struct device *device, enum fault_kind kind, struct event *event)
{
    struct fault *fault = faults_claim(device, kind, event, NULL);
    if (fault)
        fault_confirm(fault);
    return fault != NULL;
}
