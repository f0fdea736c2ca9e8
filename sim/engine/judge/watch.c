#include "sim/engine/judge/watch.h"

#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>

#include "sim/base/memory.h"

/* How many different events `alike` tells apart. A new one takes the place of the stalest. */
#define ALIKE_LANES 256
#define MBAP_TRANSACTION_SIZE 2

/* The events that count together. */
struct watch_lane {
    uint64_t key; /* with `alike` */
    uint64_t count;
    time_ns first;  /* of a period */
    time_ns last;   /* or when the watch began; TIME_NEVER if the first may come late */
    time_ns *times; /* of a rate: a ring of the last `most` */
};

const char *watch_state_name(enum watch_state state)
{
    static const char *const names[] = {"running", "held", "broken", "cut short"};
    return names[state];
}

static void free_lanes(struct watch *watch)
{
    for (size_t i = 0; i < watch->lane_count; i++)
        free(watch->lanes[i].times);
    free(watch->lanes);
    watch->lanes = NULL;
    watch->lane_count = 0;
}

static void end(struct watch *watch, enum watch_state state)
{
    struct watches *watches = watch->watches;
    assert(watch->state == WATCH_RUNNING);
    timer_stop(&watches->world->scheduler, &watch->timer);
    free_lanes(watch);
    watch->state = state;
    watch->until = world_now(watches->world);
    watches->running--;
    watches->timed -= watch->rule.duration != TIME_NEVER;
    watches->ended(watches->context, watch);
}

void watch_break(struct watch *watch, const char *why)
{
    buffer_add(&watch->why, why);
    end(watch, WATCH_BROKEN);
}

static void name_lane(struct watch *watch, size_t lane)
{
    if (pattern_count_lanes(&watch->rule.pattern) > 1)
        buffer_printf(&watch->why, "%s: ", watch->watches->world->devices[lane]->name);
}

static time_ns deadline_of(const struct watch *watch, const struct watch_lane *lane)
{
    return lane->last == TIME_NEVER ? TIME_NEVER
                                    : lane->last + watch->rule.period + watch->rule.tolerance;
}

/* Whether a period has been missed before `time`; it then says which. */
static bool is_overdue(struct watch *watch, time_ns time)
{
    for (size_t i = LANE_NONE; pattern_next_lane(&watch->rule.pattern, NULL, &i);) {
        const struct watch_lane *lane = &watch->lanes[i];
        if (deadline_of(watch, lane) >= time)
            continue;
        name_lane(watch, i);
        buffer_add(&watch->why, lane->count > 0 ? "it stopped, or is late: none has come since "
                                                : "it never came, in a whole period from ");
        format_duration(&watch->why, lane->last);
        return true;
    }
    return false;
}

/* Whether too few came to show a period, or in too little of the time; it then says so. */
static bool is_unproven(struct watch *watch)
{
    bool had_room = watch->rule.duration > 2 * (watch->rule.period + watch->rule.tolerance);
    for (size_t i = LANE_NONE; pattern_next_lane(&watch->rule.pattern, NULL, &i);) {
        const struct watch_lane *lane = &watch->lanes[i];
        bool too_few = lane->count < (had_room ? 2U : 1U);
        if (!too_few && !(had_room && lane->first - watch->since > watch->rule.duration / 2))
            continue;
        name_lane(watch, i);
        if (too_few) {
            buffer_add(&watch->why, lane->count == 0 ? "it never came"
                                                     : "it came only once, which shows no period");
        } else {
            buffer_add(&watch->why, "half of the watch was over before it first came, at ");
            format_duration(&watch->why, lane->first);
        }
        return true;
    }
    return false;
}

static void conclude(struct watch *watch, time_ns time)
{
    bool broken = watch->rule.period > 0 && (is_overdue(watch, time) || is_unproven(watch));
    end(watch, broken ? WATCH_BROKEN : WATCH_HELD);
}

/* Events only put deadlines off, so they leave the timer alone, and it looks again when it fires.
 */
static void arm(struct watch *watch)
{
    time_ns due = watch->until;
    if (watch->rule.period > 0) {
        for (size_t i = LANE_NONE; pattern_next_lane(&watch->rule.pattern, NULL, &i);) {
            time_ns deadline = deadline_of(watch, &watch->lanes[i]);
            due = deadline < due ? deadline + 1 : due;
        }
    }
    timer_set(&watch->watches->world->scheduler, &watch->timer, due);
}

static void on_timer(void *context)
{
    struct watch *watch = context;
    time_ns now = world_now(watch->watches->world);
    if (now >= watch->until)
        conclude(watch, now);
    else if (is_overdue(watch, now))
        end(watch, WATCH_BROKEN);
    else
        arm(watch);
}

static void break_by(struct watch *watch, size_t lane, const struct history_entry *entry)
{
    name_lane(watch, lane);
    buffer_add(&watch->why, "there came ");
    history_describe(entry, &watch->why);
}

static bool keeps_period(struct watch *watch, size_t index, const struct history_entry *entry)
{
    struct watch_lane *lane = &watch->lanes[index];
    time_ns before = lane->last;
    lane->last = entry->time;
    if (lane->count++ == 0) {
        lane->first = entry->time;
        arm(watch);
        if (before == TIME_NEVER ||
            entry->time - before <= watch->rule.period + watch->rule.tolerance)
            return true;
    } else if (llabs(entry->time - before - watch->rule.period) <= watch->rule.tolerance) {
        return true;
    }
    break_by(watch, index, entry);
    buffer_add(&watch->why, ", ");
    format_duration(&watch->why, entry->time - before);
    buffer_add(&watch->why, lane->count > 1 ? " after the one before" : " after the watch began");
    return false;
}

/* FNV-1a. */
static uint64_t hash_bytes(uint64_t hash, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        hash = (hash ^ bytes[i]) * UINT64_C(0x100000001B3);
    return hash;
}

/* A retry over TCP has a new transaction number, and is the same request still. */
static uint64_t key_of(const struct history_entry *entry, size_t lane)
{
    uint64_t hash = UINT64_C(0xCBF29CE484222325) ^ (uint64_t)lane << 32 ^ entry->can.id;
    if (entry->length == 0)
        return hash_bytes(hash, entry->can.data, entry->can.remote ? 0 : entry->can.length);
    bool numbered = entry->medium == MEDIUM_MODBUS_TCP && entry->length > MBAP_TRANSACTION_SIZE;
    size_t skipped = numbered ? MBAP_TRANSACTION_SIZE : 0;
    return hash_bytes(hash, entry->bytes + skipped, entry->length - skipped);
}

static struct watch_lane *lane_of_alike(struct watch *watch, uint64_t key)
{
    struct watch_lane *stalest = watch->lanes;
    for (struct watch_lane *lane = watch->lanes; lane < watch->lanes + watch->lane_count; lane++) {
        if (lane->count == 0 || lane->key == key) {
            lane->key = key;
            return lane;
        }
        stalest = lane->last < stalest->last ? lane : stalest;
    }
    *stalest = (struct watch_lane){.key = key, .times = stalest->times};
    return stalest;
}

/* Notes the time, and gives that of the event `most` before; or TIME_NEVER without memory. */
static time_ns note_time(struct watch_lane *lane, uint32_t most, time_ns time)
{
    if (!lane->times)
        lane->times = memory_zeroed(most, sizeof *lane->times);
    if (!lane->times)
        return TIME_NEVER;
    time_ns before = lane->times[lane->count % most];
    lane->times[lane->count % most] = time;
    return before;
}

static bool keeps_limit(struct watch *watch, size_t index, const struct history_entry *entry)
{
    const struct watch_rule *rule = &watch->rule;
    struct watch_lane *lane =
        rule->alike ? lane_of_alike(watch, key_of(entry, index)) : &watch->lanes[index];
    bool is_rate = rule->per > 0 && rule->most > 0;
    time_ns start = is_rate ? note_time(lane, rule->most, entry->time) : watch->since;
    if (start == TIME_NEVER) {
        buffer_add(&watch->why, "out of memory");
        return false;
    }
    lane->last = entry->time;
    if (++lane->count <= rule->most || (is_rate && entry->time - start >= rule->per))
        return true;
    break_by(watch, index, entry);
    if (rule->most > 0) {
        buffer_printf(&watch->why, ", which makes %" PRIu32 " in ", rule->most + 1);
        format_duration(&watch->why, entry->time - start);
    }
    return false;
}

void watch_see(struct watch *watch, const struct history_entry *entry)
{
    if (watch->state != WATCH_RUNNING || entry->time >= watch->until ||
        !pattern_matches(&watch->rule.pattern, entry))
        return;
    watch->seen++;
    for (size_t lane = LANE_NONE; pattern_next_lane(&watch->rule.pattern, entry, &lane);) {
        if (!(watch->rule.period > 0 ? keeps_period : keeps_limit)(watch, lane, entry)) {
            end(watch, WATCH_BROKEN);
            return;
        }
    }
}

void watches_see(struct watches *watches, const struct history_entry *entry)
{
    for (struct watch *watch = watches->first; watch && watches->running > 0; watch = watch->next)
        watch_see(watch, entry);
}

static void destroy(struct watch *watch)
{
    timer_stop(&watch->watches->world->scheduler, &watch->timer);
    free_lanes(watch);
    buffer_free(&watch->why);
    free(watch->text);
    free(watch);
}

/* Forgets the oldest that has ended, if the list is full. */
static void append(struct watches *watches, struct watch *watch)
{
    struct watch **link = &watches->first;
    while (*link) {
        struct watch *other = *link;
        if (watches->count < WATCHES_MAX || other->state == WATCH_RUNNING) {
            link = &other->next;
            continue;
        }
        *link = other->next;
        destroy(other);
        watches->count--;
    }
    *link = watch;
    watches->count++;
    watches->running++;
    watches->timed += watch->rule.duration != TIME_NEVER;
}

static struct watch *create(struct watches *watches, const struct watch_rule *rule,
                            const char *text)
{
    size_t lane_count = rule->alike ? ALIKE_LANES : watches->world->device_count;
    struct watch *watch = memory_allocate(sizeof *watch);
    char *copy = memory_copy_text(text);
    struct watch_lane *lanes = memory_zeroed(lane_count, sizeof *lanes);
    if (!watch || !copy || !lanes) {
        free(watch);
        free(copy);
        free(lanes);
        return NULL;
    }
    time_ns now = world_now(watches->world);
    *watch =
        (struct watch){.text = copy,
                       .since = now,
                       .until = rule->duration == TIME_NEVER ? TIME_NEVER : now + rule->duration,
                       .rule = *rule,
                       .watches = watches,
                       .timer = {.fire = on_timer, .context = watch, .rank = RANK_SCRIPT},
                       .lanes = lanes,
                       .lane_count = lane_count};
    if (rule->pattern.text)
        watch->rule.pattern.text = copy + (rule->pattern.text - text);
    return watch;
}

struct watch *watches_add(struct watches *watches, const struct watch_rule *rule, const char *text,
                          size_t line, bool may_start_late, struct error *error)
{
    if (watches->running == WATCHES_MAX) {
        error_set(error, "%d watches are running already; end some with 'for'", WATCHES_MAX);
        return NULL;
    }
    struct watch *watch = create(watches, rule, text);
    if (!watch) {
        error_set(error, "out of memory");
        return NULL;
    }
    watch->line = line;
    for (size_t i = 0; i < watch->lane_count; i++)
        watch->lanes[i].last = may_start_late ? TIME_NEVER : watch->since;
    append(watches, watch);
    arm(watch);
    return watch;
}

void watches_finish(struct watches *watches, time_ns planned_end)
{
    time_ns now = world_now(watches->world);
    for (struct watch *watch = watches->first; watch; watch = watch->next) {
        if (watch->state != WATCH_RUNNING)
            continue;
        if (watch->until == TIME_NEVER || watch->until <= now) {
            /* A master that has left early keeps no period for the rest of the time. */
            bool left_early = watch->until == TIME_NEVER && planned_end != TIME_NEVER;
            conclude(watch, left_early ? time_later(now, planned_end) : now);
            continue;
        }
        buffer_add(&watch->why, "the run ended before the watch did, at ");
        format_duration(&watch->why, watch->until);
        end(watch, WATCH_CUT_SHORT);
    }
}

void watches_free(struct watches *watches)
{
    while (watches->first) {
        struct watch *watch = watches->first;
        watches->first = watch->next;
        destroy(watch);
    }
}
