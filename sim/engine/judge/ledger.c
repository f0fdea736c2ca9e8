#include "sim/engine/judge/ledger.h"

#include <assert.h>
#include <stdlib.h>

#include "sim/base/memory.h"

#define TRACK_CAPACITY_MIN 8

/* Values are kept for this long past the maximum age, to tell a stale one from a wrong one. */
#define HINDSIGHT_NS (60 * NS_PER_S)

struct account *ledger_account(struct ledger *ledger, size_t meter)
{
    if (!ledger->accounts[meter])
        ledger->accounts[meter] = memory_zeroed(1, sizeof(struct account));
    return ledger->accounts[meter];
}

static struct sent_value *track_value(const struct track *track, size_t age)
{
    return age < track->count ? &track->ring[(track->next - 1 - age) & (track->capacity - 1)]
                              : NULL;
}

static void grow(struct track *track)
{
    uint32_t capacity = track->capacity ? 2 * track->capacity : TRACK_CAPACITY_MIN;
    struct sent_value *ring = memory_allocate(capacity * sizeof *ring);
    if (!ring)
        return;
    for (uint32_t i = 0; i < track->count; i++)
        ring[i] = *track_value(track, track->count - 1 - i);
    free(track->ring);
    track->ring = ring;
    track->capacity = capacity;
    track->next = track->count;
}

static bool needs_room(const struct ledger *ledger, const struct track *track, time_ns now)
{
    if (track->count < track->capacity || track->capacity == LEDGER_VALUES_MAX)
        return false;
    return track->count == 0 ||
           now - track_value(track, track->count - 1)->time <= ledger->max_age + HINDSIGHT_NS;
}

/* The last two are looked at, as a master may read one reading from two blocks in turn. */
static bool renew(struct track *track, const struct sent_value *sent)
{
    for (size_t age = 0; age < 2 && age < track->count; age++) {
        struct sent_value *known = track_value(track, age);
        if (known->bits == sent->bits && known->divisor == sent->divisor) {
            *known = *track_value(track, 0);
            *track_value(track, 0) = *sent;
            return true;
        }
    }
    return false;
}

void ledger_add(struct ledger *ledger, struct reading_place place, struct sent_value sent)
{
    struct account *account = ledger_account(ledger, place.meter);
    if (!account)
        return;
    struct track *track = &account->tracks[reading_number(place)];
    sent.time = ledger->time;
    sent.position = ledger->position;
    if (renew(track, &sent))
        return;
    if (needs_room(ledger, track, sent.time))
        grow(track);
    if (!track->ring)
        return;
    track->ring[track->next++ & (track->capacity - 1)] = sent;
    track->count += track->count < track->capacity;
}

void ledger_add_suspect(struct ledger *ledger, size_t meter, const struct event *event,
                        enum diagnosis flaw)
{
    struct suspect *suspect = &ledger->suspects[ledger->suspect_count++ % LEDGER_SUSPECTS];
    *suspect = (struct suspect){.flaw = flaw, .meter = meter, .event = *event};
    suspect->event.time = ledger->time;
}

bool ledger_see(struct ledger *ledger, const struct event *event, uint64_t position)
{
    if (!event_is_on_wire(event))
        return false;
    ledger->time = world_now(ledger->world);
    ledger->position = position;
    if (event->medium != MEDIUM_CAN)
        return ledger_see_modbus(ledger, event);
    return event->origin == ORIGIN_METER && ledger_see_can(ledger, event);
}

const struct sent_value *ledger_value(const struct ledger *ledger, struct reading_place place,
                                      size_t age)
{
    assert(!ledger->reply.is_pending);
    const struct account *account = ledger->accounts[place.meter];
    return account ? track_value(&account->tracks[reading_number(place)], age) : NULL;
}

const struct sent_value *ledger_find(const struct ledger *ledger, struct reading_place place,
                                     const struct printed *printed)
{
    const struct sent_value *sent;
    for (size_t age = 0; (sent = ledger_value(ledger, place, age)); age++)
        if (printed_is(printed, sent->value))
            break;
    return sent;
}

const struct suspect *ledger_suspect(const struct ledger *ledger, size_t age)
{
    if (age >= LEDGER_SUSPECTS || age >= ledger->suspect_count)
        return NULL;
    return &ledger->suspects[(ledger->suspect_count - 1 - age) % LEDGER_SUSPECTS];
}

void ledger_free(struct ledger *ledger)
{
    for (size_t meter = 0; meter < WORLD_DEVICES_MAX; meter++) {
        for (size_t i = 0; ledger->accounts[meter] && i < (size_t)METER_READINGS; i++)
            free(ledger->accounts[meter]->tracks[i].ring);
        free(ledger->accounts[meter]);
    }
}
