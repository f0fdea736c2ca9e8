#include "sim/host/capture/compare/cadence.h"

#include <stdlib.h>

/* How unevenly adapters and operating systems stamp frames. */
#define JITTER (20 * NS_PER_MS)
/* How long a capture may stall, and then give all the frames of that time at once. */
#define STALL_MAX NS_PER_S
/* How long a real frame waits for the twin's: half of the longest event timer. */
#define LEAD_MAX (33 * NS_PER_S)
#define DRIFT_PARTS 100

static struct beat *nth(struct beats *beats, size_t n)
{
    return n < beats->count ? &beats->ring[(beats->first + n) % BEATS_MAX] : NULL;
}

static struct beat pop(struct beats *beats)
{
    struct beat oldest = beats->ring[beats->first];
    beats->first = (beats->first + 1) % BEATS_MAX;
    beats->count--;
    return oldest;
}

static void push(struct beats *beats, struct beat beat)
{
    beats->ring[(beats->first + beats->count++) % BEATS_MAX] = beat;
}

static time_ns reach_of(const struct beat *simulated)
{
    return time_later(simulated->spacing / 2, JITTER);
}

static time_ns due_of(const struct cadence *cadence, const struct beat *simulated)
{
    return simulated->time + (simulated->first ? 0 : cadence->offset);
}

static void judge_lagging(struct cadence *cadence)
{
    struct beat missing = pop(&cadence->lagging);
    cadence->judge.judge(cadence->judge.context, NULL, &missing);
}

static void pass_simulated(struct cadence *cadence)
{
    if (cadence->lagging.count == BEATS_MAX)
        judge_lagging(cadence);
    struct beat passed = pop(&cadence->simulated);
    cadence->offset = passed.first ? 0 : cadence->offset;
    push(&cadence->lagging, passed);
}

static void pass_real(struct cadence *cadence)
{
    struct beat real = pop(&cadence->real);
    const struct beat *lagging = nth(&cadence->lagging, 0);
    if (!lagging || real.time < lagging->time - JITTER || real.time > lagging->time + STALL_MAX) {
        cadence->judge.judge(cadence->judge.context, &real, NULL);
        return;
    }
    struct beat partner = pop(&cadence->lagging);
    cadence->judge.judge(cadence->judge.context, &real, &partner);
}

/* An offset of over half a period becomes one against the neighbouring frame of the twin. */
static void wrap_offset(struct cadence *cadence, struct beat *simulated)
{
    if (cadence->offset < -reach_of(simulated)) {
        cadence->offset += simulated->spacing;
        simulated->excused = true;
        simulated->first = false;
        return;
    }
    if (cadence->offset > reach_of(simulated)) {
        cadence->offset -= simulated->spacing;
        cadence->skips_one = true;
    }
    pop(&cadence->simulated);
}

static void pair(struct cadence *cadence, struct beat *simulated)
{
    struct beat real = pop(&cadence->real);
    time_ns step = real.time - due_of(cadence, simulated);
    /* Where jitter may exceed a period, one stamp says little of the phase. */
    if (simulated->spacing < 2 * JITTER && !simulated->first)
        step = time_later(time_earlier(step, simulated->spacing / 4), -simulated->spacing / 4);
    if (!simulated->first && cadence->last_pair.time > 0) {
        cadence->drift += step;
        cadence->span += simulated->spacing;
    }
    cadence->offset = due_of(cadence, simulated) + step - simulated->time;
    cadence->last_pair = real;
    cadence->judge.judge(cadence->judge.context, &real, simulated);
    wrap_offset(cadence, simulated);
}

static bool is_too_early(struct cadence *cadence, const struct beat *simulated, time_ns lateness)
{
    bool owes =
        cadence->lagging.count > 0 && simulated->time - nth(&cadence->lagging, 0)->time < STALL_MAX;
    return lateness < -(owes ? simulated->spacing / 2 : reach_of(simulated));
}

/* False if the next judgement must wait. */
static bool settle_one(struct cadence *cadence, time_ns now)
{
    struct beat *real = nth(&cadence->real, 0);
    struct beat *simulated = nth(&cadence->simulated, 0);
    if (!simulated) {
        bool waits = !real || (now - real->time <= LEAD_MAX && cadence->real.count < BEATS_MAX);
        if (!waits)
            pass_real(cadence);
        return !waits;
    }
    time_ns lateness = (real ? real->time : now) - due_of(cadence, simulated);
    bool skips = cadence->skips_one && !simulated->first;
    cadence->skips_one = false;
    if (skips)
        pop(&cadence->simulated);
    else if (lateness > reach_of(simulated) || (!real && cadence->simulated.count == BEATS_MAX))
        pass_simulated(cadence);
    else if (!real)
        return false;
    else if (is_too_early(cadence, simulated, lateness))
        pass_real(cadence);
    else
        pair(cadence, simulated);
    return true;
}

void cadence_settle(struct cadence *cadence, time_ns now)
{
    while (settle_one(cadence, now))
        continue;
    while (cadence->lagging.count > 0 && cadence->real.count == 0 &&
           now - nth(&cadence->lagging, 0)->time > STALL_MAX)
        judge_lagging(cadence);
}

void cadence_add_simulated(struct cadence *cadence, struct beat beat)
{
    time_ns gap = beat.time - cadence->last_simulated;
    beat.first = gap != cadence->spacing && cadence->last_command >= cadence->last_simulated;
    beat.spacing = beat.first ? beat.time - cadence->last_command : gap;
    cadence->spacing = beat.spacing;
    cadence->last_simulated = beat.time;
    push(&cadence->simulated, beat);
    cadence_settle(cadence, beat.time);
}

void cadence_add_real(struct cadence *cadence, struct beat beat)
{
    /* It may have been on its way when the master stopped the timer. */
    bool was_running = cadence->spacing > 0 &&
                       cadence->last_command - cadence->last_simulated <= cadence->spacing &&
                       cadence->last_command >= cadence->last_simulated;
    beat.excused |= was_running && !beat.repeats && beat.time - cadence->last_command < JITTER;
    push(&cadence->real, beat);
    cadence_settle(cadence, beat.time);
}

void cadence_note_command(struct cadence *cadence, time_ns now)
{
    cadence_settle(cadence, now);
    cadence->last_command = now;
    for (size_t i = 0; i < cadence->simulated.count; i++) {
        struct beat *simulated = nth(&cadence->simulated, i);
        simulated->excused |= due_of(cadence, simulated) + JITTER > now;
    }
    /* A meter that runs ahead has sent what the twin now may not. */
    time_ns next = cadence->last_simulated + cadence->spacing;
    for (size_t i = 0; next >= now && i < cadence->real.count; i++) {
        struct beat *real = nth(&cadence->real, i);
        real->excused |=
            !real->repeats &&
            real->time >= next + cadence->offset - time_later(cadence->spacing / 2, JITTER);
    }
}

void cadence_finish(struct cadence *cadence, time_ns now)
{
    cadence_note_command(cadence, now);
    while (cadence->real.count > 0)
        pass_real(cadence);
    while (cadence->lagging.count > 0)
        judge_lagging(cadence);
    cadence->simulated.count = 0;
    cadence->spacing = cadence->offset = 0;
}

bool cadence_is_off(const struct cadence *cadence)
{
    return llabs(cadence->drift) > cadence->span / DRIFT_PARTS + 2 * JITTER;
}
