/* Pairs each frame of a CAN meter with one of its twin's: a reply, or a beat of a timer. */
#include <stdlib.h>

#include "sim/device/canopen/sdo_frame.h"
#include "sim/host/capture/compare/comparison.h"

/* The same frame again within this time is a duplicate. */
#define REPEAT_TIME (50 * NS_PER_MS)
/* A meter that takes longer to boot has heard nothing meanwhile. */
#define DEAF_BOOT_TIME (50 * NS_PER_MS)

static struct event event_of(const struct beat *beat)
{
    return (struct event){
        .time = beat->time, .origin = ORIGIN_METER, .tag = beat->tag, .can = beat->msg};
}

static struct beat beat_of(const struct event *event, uint64_t place)
{
    return (struct beat){.time = event->time, .place = place, .msg = event->can, .tag = event->tag};
}

static void judge_pair(struct comparison *comparison, const struct exchange *exchange)
{
    struct tally *tally = &comparison->tally;
    bool alike = can_is_alike(exchange->real, exchange->simulated);
    tally->frames++;
    if (alike) {
        tally->borne_out[can_assumption_of(exchange->simulated)]++;
        can_judge_payload(comparison, exchange);
    } else if (!knowledge_excuses_bytes(comparison, exchange)) {
        struct diagnosis diagnosis;
        can_diagnose(comparison, exchange, &diagnosis);
        tally_add(tally, &diagnosis, exchange);
    }
    if (exchange->request)
        knowledge_take_reply(comparison, exchange, alike);
}

static void judge_extra(struct comparison *comparison, const struct beat *beat)
{
    const struct event real = event_of(beat);
    const struct exchange exchange = {.real = &real, .place = beat->place};
    comparison->tally.frames++;
    if (beat->excused) {
        can_judge_payload(comparison, &exchange);
        return;
    }
    struct diagnosis diagnosis;
    if (beat->repeats)
        diagnose_duplicate(&diagnosis);
    else
        can_diagnose_extra(&real, &diagnosis);
    tally_add(&comparison->tally, &diagnosis, &exchange);
}

static void judge_missing(struct stream *stream, const struct beat *beat)
{
    struct comparison *comparison = stream->comparison;
    const struct event simulated = event_of(beat);
    if (beat->excused || (!stream->answered && knowledge_excuses_missing(comparison, &simulated)))
        return;
    struct diagnosis diagnosis;
    enum service service = beat->tag.service;
    diagnose_missing(&diagnosis, service == SERVICE_PDO       ? ASSUMED_TPDO_TRIGGERS
                                 : service == SERVICE_RAW_CAN ? ASSUMED_RAW_REPORTING
                                                              : can_assumption_of(&simulated));
    (beat->time >= comparison->debts.last_heard ? tally_add_in_doubt : tally_add)(
        &comparison->tally, &diagnosis,
        &(struct exchange){.simulated = &simulated, .place = beat->place});
}

static void judge_beats(void *context, const struct beat *real, const struct beat *simulated)
{
    struct stream *stream = context;
    if (!simulated) {
        judge_extra(stream->comparison, real);
    } else if (!real) {
        judge_missing(stream, simulated);
    } else if (real->tag.service != SERVICE_HEARTBEAT || !(real->excused || simulated->excused)) {
        const struct event frames[] = {event_of(real), event_of(simulated)};
        stream->answered = true;
        if (real->tag.service == SERVICE_RAW_CAN)
            stream->comparison->tally.borne_out[ASSUMED_RAW_REPORTING]++;
        judge_pair(stream->comparison,
                   &(struct exchange){NULL, &frames[0], &frames[1], real->place});
    }
}

/* NULL if there is no room for another. */
static struct stream *stream_of(struct comparison *comparison, uint32_t id)
{
    for (size_t i = 0; i < comparison->stream_count; i++)
        if (comparison->streams[i]->id == id)
            return comparison->streams[i];
    if (comparison->stream_count == STREAMS_MAX) {
        tally_note(&comparison->tally, "frames on more than %d identifiers are not judged",
                   STREAMS_MAX);
        return NULL;
    }
    struct stream *stream = calloc(1, sizeof *stream);
    comparison->out_of_memory |= !stream;
    if (!stream)
        return NULL;
    stream->comparison = comparison;
    stream->id = id;
    stream->cadence.judge = (struct beat_judge){judge_beats, stream};
    stream->cadence.last_command = comparison->last_asked;
    return comparison->streams[comparison->stream_count++] = stream;
}

/* The next frame of the twin's that the real meter could send, and its stream; or NULL. */
static struct stream *next_simulated(struct comparison *comparison, time_ns until,
                                     struct event *simulated)
{
    while (twin_next_frame(&comparison->twin, until, simulated)) {
        simulated->tag =
            listener_tag_as_sent(comparison->listener, comparison->index, &simulated->can);
        struct stream *stream = simulated->tag.service == SERVICE_NONE
                                    ? NULL
                                    : stream_of(comparison, simulated->can.id);
        if (stream)
            return stream;
    }
    return NULL;
}

static void catch_up(struct comparison *comparison, time_ns now)
{
    struct event simulated;
    for (struct stream *stream; (stream = next_simulated(comparison, now, &simulated));)
        if (!comparison->untimed)
            cadence_add_simulated(&stream->cadence, beat_of(&simulated, comparison->place));
    debts_expire(&comparison->debts, now);
}

/* Whether it may start or stop a timer of that stream. */
static bool is_command(const struct event *request)
{
    enum service service = request->tag.service;
    return service == SERVICE_NMT || service == SERVICE_SDO ||
           (service == SERVICE_RAW_CAN && !request->can.remote);
}

static void take_request(struct comparison *comparison, const struct captured *request)
{
    const struct event *event = &request->event;
    bool reads = event->tag.service == SERVICE_SDO && sdo_command(&event->can) == SDO_UPLOAD;
    for (size_t i = 0; i < comparison->stream_count; i++) {
        struct stream *stream = comparison->streams[i];
        bool times_out = stream->id == (uint32_t)COB_SDO_REPLY + comparison->meter->address;
        if (is_command(event) && (!reads || times_out))
            cadence_note_command(&stream->cadence, event->time);
    }
    if (is_command(event))
        comparison->last_asked = event->time;
    knowledge_take_request(comparison, event);
    twin_send(&comparison->twin, &event->can);

    struct event simulated;
    for (struct stream *stream; (stream = next_simulated(comparison, 0, &simulated));) {
        stream->asked = true;
        debts_add(&comparison->debts, request, &simulated)->excused =
            !stream->answered && knowledge_excuses_missing(comparison, &simulated);
    }
}

static bool is_awaited_here(const void *context, const struct debt *debt, const struct event *real)
{
    (void)context;
    return debt->simulated.can.id == real->can.id && !debt->passed;
}

/* The toggle of a guarding reply depends on what the meter has heard, so it does not count. */
static bool is_paid_by(const void *context, const struct debt *debt, const struct event *real)
{
    if (real->tag.service == SERVICE_GUARD && is_awaited_here(context, debt, real))
        return debt->simulated.tag.service == SERVICE_GUARD;
    return can_is_alike(real, &debt->simulated);
}

static bool is_about_the_same(const void *context, const struct debt *debt,
                              const struct event *real)
{
    return is_awaited_here(context, debt, real) &&
           (real->tag.service != SERVICE_SDO ||
            memcmp(real->can.data + 1, debt->simulated.can.data + 1, 3) == 0);
}

static bool is_awaited(const void *context, const struct debt *debt, const struct event *real)
{
    (void)context;
    return debt->simulated.tag.service == real->tag.service && !debt->passed;
}

/* A guarding request that got no reply may not have been heard, and then did not toggle. */
static void follow_toggle(struct comparison *comparison, struct debt *debt,
                          const struct event *real)
{
    bool may_be_off = !comparison->known.toggle;
    for (const struct debt *other = comparison->debts.list; other < debt; other++)
        may_be_off |= other->simulated.tag.service == SERVICE_GUARD && !other->passed;
    comparison->known.toggle = true;
    if (!may_be_off || !((real->can.data[0] ^ debt->simulated.can.data[0]) & GUARD_TOGGLE))
        return;
    debt->simulated.can.data[0] ^= GUARD_TOGGLE;
    twin_nudge(&comparison->twin, &debt->request.can);
}

static void settle(struct stream *stream, struct debt *debt, const struct captured *real,
                   bool stale)
{
    struct comparison *comparison = stream->comparison;
    const struct exchange exchange = debt_exchange(debt, real);
    if (debt->simulated.tag.service == SERVICE_GUARD && !debt->passed) {
        if (knowledge_adopt_state(comparison, &real->event))
            debt->simulated.can.data[0] =
                (uint8_t)((debt->simulated.can.data[0] & GUARD_TOGGLE) | comparison->known.state);
        follow_toggle(comparison, debt, &real->event);
    }
    if (stale) {
        struct diagnosis diagnosis;
        diagnose_stale(&diagnosis);
        comparison->tally.frames++;
        tally_add(&comparison->tally, &diagnosis, &exchange);
    } else {
        judge_pair(comparison, &exchange);
    }
    stream->answered = true;
    if (real->event.tag.service == SERVICE_SDO || real->event.tag.service == SERVICE_RAW_CAN)
        comparison->last_owed = debt->simulated;
    debts_settle(&comparison->debts, debt, real);
}

/* False if nothing is owed that it could be. */
static bool take_reply(struct stream *stream, const struct captured *real)
{
    struct comparison *comparison = stream->comparison;
    struct debts *debts = &comparison->debts;
    const struct event *event = &real->event;
    enum service service = event->tag.service;
    struct debt *debt = debts_find(debts, event, is_paid_by, NULL);
    bool stale = false;
    if (!debt && (service == SERVICE_SDO || service == SERVICE_RAW_CAN) &&
        can_is_alike(event, &comparison->last_owed)) {
        debt = debts_find(debts, event, is_awaited, NULL);
        stale = debt != NULL;
    }
    if (!debt)
        debt = debts_find(debts, event, is_about_the_same, NULL);
    if (!debt)
        debt = debts_find(debts, event, is_awaited_here, NULL);
    if (debt)
        settle(stream, debt, real, stale);
    return debt != NULL;
}

static void take_unasked(struct stream *stream, const struct captured *real, bool repeats)
{
    struct comparison *comparison = stream->comparison;
    struct beat beat = beat_of(&real->event, real->place);
    enum service service = beat.tag.service;
    bool is_reply = service == SERVICE_SDO || service == SERVICE_GUARD;
    /* Its request came before the capture began. */
    bool is_orphan = is_reply && !stream->asked && !comparison->known.booted && !stream->last.place;
    bool timed = comparison->untimed && (service == SERVICE_PDO || service == SERVICE_RAW_CAN);
    beat.repeats = repeats;
    beat.excused = knowledge_adopt_state(comparison, &real->event) || is_orphan ||
                   ((timed || knowledge_excuses_extra(comparison, &real->event)) &&
                    !(repeats && stream->last_was_reply));
    cadence_add_real(&stream->cadence, beat);
}

static bool is_boot_up(const void *context, const struct debt *debt, const struct event *real)
{
    (void)context;
    (void)real;
    return debt->simulated.tag.service == SERVICE_BOOTUP;
}

/* What it did not send while it had no power, or was booting, is not missing. */
static void begin_afresh(struct comparison *comparison, time_ns silent_since)
{
    debts_forgive(&comparison->debts, ALL_CONNECTIONS, silent_since);
    for (size_t i = 0; i < comparison->stream_count; i++)
        cadence_finish(&comparison->streams[i]->cadence, silent_since);
    tally_settle_doubts(&comparison->tally, false);
}

static void take_boot_up(struct stream *stream, const struct captured *real)
{
    struct comparison *comparison = stream->comparison;
    time_ns last_heard = comparison->debts.last_heard;
    struct debt *debt = debts_find(&comparison->debts, &real->event, is_boot_up, NULL);
    if (!debt) {
        if (comparison->tally.frames > 0)
            tally_note(&comparison->tally, "the meter started again by itself or lost its "
                                           "power, and pmsim followed with `power main cycle`");
        struct event usual = real->event;
        usual.can.length = 1;
        judge_pair(comparison, &(struct exchange){NULL, &real->event, &usual, real->place});
        begin_afresh(comparison, last_heard);
        twin_restart(&comparison->twin);
        knowledge_take_boot_up(comparison);
        return;
    }
    const struct event reset = debt->request;
    settle(stream, debt, real, false);
    if (last_heard <= reset.time && real->event.time - reset.time > DEAF_BOOT_TIME) {
        begin_afresh(comparison, reset.time);
        twin_nudge(&comparison->twin, &reset.can);
        knowledge_take_request(comparison, &reset);
    }
}

static bool is_repeat(const struct stream *stream, const struct event *real)
{
    const struct can_msg *last = &stream->last.msg;
    time_ns spacing = stream->cadence.spacing;
    time_ns within = spacing > 0 && !stream->last_was_reply ? time_earlier(spacing / 2, REPEAT_TIME)
                                                            : REPEAT_TIME;
    return stream->last.place && real->time - stream->last.time < within &&
           last->length == real->can.length &&
           memcmp(last->data, real->can.data, last->length) == 0;
}

static void take_real(struct comparison *comparison, const struct captured *real)
{
    struct stream *stream = stream_of(comparison, real->event.can.id);
    if (!stream)
        return;
    bool repeats = is_repeat(stream, &real->event);
    bool is_reply = real->event.tag.service == SERVICE_BOOTUP &&
                    (!repeats || debts_find(&comparison->debts, &real->event, is_boot_up, NULL) ||
                     comparison->place_before != stream->last.place);
    if (is_reply)
        take_boot_up(stream, real);
    else
        is_reply = take_reply(stream, real);
    comparison->debts.last_heard = real->event.time;
    tally_settle_doubts(&comparison->tally, true);
    if (!is_reply)
        take_unasked(stream, real, repeats);
    if (real->event.tag.service == SERVICE_EMCY && !is_reply)
        comparison->known.errors &= stream->cadence.last_pair.place == real->place;
    stream->last = beat_of(&real->event, real->place);
    stream->last_was_reply = is_reply;
}

void can_take(struct comparison *comparison, const struct captured *captured)
{
    catch_up(comparison, captured->event.time);
    if (captured->event.origin == ORIGIN_METER)
        take_real(comparison, captured);
    else
        take_request(comparison, captured);
}

static void judge_clock(struct comparison *comparison, const struct cadence *cadence)
{
    if (cadence->span == 0)
        return;
    if (!cadence_is_off(cadence)) {
        comparison->tally.borne_out[ASSUMED_CLOCK] += cadence->span >= 10 * NS_PER_S;
        return;
    }
    double percent = -100.0 * (double)cadence->drift / (double)(cadence->span + cadence->drift);
    struct diagnosis diagnosis;
    diagnosis_set(&diagnosis, ASSUMED_CLOCK, "another period: the meter's clock runs %s",
                  percent > 0 ? "fast" : "slow");
    diagnosis_set_remedy(&diagnosis, "fault main clock %.1f%%", percent);
    const struct event real = event_of(&cadence->last_pair);
    tally_add(&comparison->tally, &diagnosis,
              &(struct exchange){NULL, &real, &real, cadence->last_pair.place});
}

void can_finish(struct comparison *comparison, time_ns end)
{
    catch_up(comparison, end);
    debts_close(&comparison->debts, ALL_CONNECTIONS, end, comparison->untimed);
    for (size_t i = 0; i < comparison->stream_count; i++) {
        cadence_finish(&comparison->streams[i]->cadence, end);
        judge_clock(comparison, &comparison->streams[i]->cadence);
    }
    tally_settle_doubts(&comparison->tally, true);
}
