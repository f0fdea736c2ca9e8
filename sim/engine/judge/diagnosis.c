#include "sim/engine/judge/diagnosis.h"

#include <math.h>
#include <stdio.h>

#include "sim/base/bytes.h"

#define DIGITS_QUOTED_MAX 48
#define VALUES_TRIED_MAX 64

/* What a suspect is. */
static const char *const flaws[] = {
    [DIAGNOSIS_ABORT] = "an abort",
    [DIAGNOSIS_EXCEPTION] = "an exception",
    [DIAGNOSIS_SHORT_FRAME] = "a short frame",
    [DIAGNOSIS_BAD_CRC] = "a reply with a bad CRC",
    [DIAGNOSIS_WRONG_SIZE] = "a reply of the wrong size",
    [DIAGNOSIS_WRONG_OBJECT] = "a reply that names another object",
    [DIAGNOSIS_WRONG_UNIT] = "a reply from another unit",
    [DIAGNOSIS_WRONG_TRANSACTION] = "a reply with another transaction number",
    [DIAGNOSIS_MALFORMED] = "a malformed reply",
    [DIAGNOSIS_STRAY_BYTES] = "a reply that came with stray bytes",
    [DIAGNOSIS_SPLIT] = "a reply that came in two pieces",
};

struct inquiry {
    const struct ledger *ledger;
    const struct wrong_value *wrong;
    struct buffer words; /* the explanation */
};

static bool is_recent(const struct inquiry *inquiry, time_ns time)
{
    return inquiry->wrong->time - time <= inquiry->ledger->max_age;
}

static bool is_shown(const struct inquiry *inquiry, double value)
{
    return printed_is(inquiry->wrong->printed, value);
}

static uint32_t swap_words(uint32_t bits)
{
    return bits << 16 | bits >> 16;
}

static bool is_shown_as_float(const struct inquiry *inquiry, uint32_t bits)
{
    return is_shown(inquiry, float_from_bits(bits));
}

static bool is_shown_as_integer(const struct inquiry *inquiry, uint32_t bits, double divisor)
{
    return is_shown(inquiry, bits / divisor) || is_shown(inquiry, (int32_t)bits / divisor);
}

/* Whether four bytes of a frame, read as the master reads this reading, give what it showed. */
static bool bytes_are_shown(const struct inquiry *inquiry, const struct event *event,
                            const uint8_t *bytes)
{
    if (event->medium == MEDIUM_CAN && !event->can.extended)
        return is_shown_as_float(inquiry, load_le(bytes, 4)) ||
               is_shown(inquiry, load_le(bytes, 4));
    uint32_t bits = load_be(bytes, 4);
    const struct sent_value *last = ledger_value(inquiry->ledger, inquiry->wrong->place, 0);
    if (!last || !last->divisor)
        return is_shown_as_float(inquiry, swap_words(bits));
    return is_shown_as_integer(inquiry, bits, last->divisor) ||
           is_shown_as_integer(inquiry, swap_words(bits), last->divisor) ||
           is_shown(inquiry, (double)(bits >> 16) / last->divisor);
}

/* What is missing of a frame is taken for zeros. */
static bool frame_is_shown(const struct inquiry *inquiry, const struct event *event)
{
    uint8_t bytes[EVENT_BYTES_MAX + 4] = {0};
    size_t length = event_length(event);
    memcpy(bytes, event_bytes(event), length);
    bool is_can = event->medium == MEDIUM_CAN;
    for (size_t at = 0; at <= (is_can ? 4 : length); at += is_can ? 4 : 1)
        if (bytes_are_shown(inquiry, event, bytes + at))
            return true;
    return false;
}

static bool must_be_rejected(enum diagnosis flaw)
{
    return flaw != DIAGNOSIS_STRAY_BYTES && flaw != DIAGNOSIS_SPLIT;
}

/* The newest recent suspect of the meter. With `exact`, one to be rejected that has the bytes. */
static enum diagnosis find_suspect(const struct inquiry *inquiry, bool exact)
{
    const struct suspect *suspect;
    for (size_t age = 0; (suspect = ledger_suspect(inquiry->ledger, age)); age++)
        if (suspect->meter == inquiry->wrong->place.meter &&
            is_recent(inquiry, suspect->event.time) &&
            (!exact ||
             (must_be_rejected(suspect->flaw) && frame_is_shown(inquiry, &suspect->event))))
            return suspect->flaw;
    return DIAGNOSIS_NONE;
}

static enum diagnosis blame_rejected_frame(struct inquiry *inquiry)
{
    enum diagnosis flaw = find_suspect(inquiry, true);
    if (flaw != DIAGNOSIS_NONE)
        buffer_printf(&inquiry->words, "these are the bytes of %s", flaws[flaw]);
    return flaw;
}

static bool is_shown_like(const struct inquiry *inquiry, const struct sent_value *sent,
                          uint32_t bits)
{
    return sent->divisor ? is_shown_as_integer(inquiry, bits, sent->divisor)
                         : is_shown_as_float(inquiry, bits);
}

static enum diagnosis misreading_of(const struct inquiry *inquiry, const struct sent_value *sent)
{
    uint32_t bits = sent->bits;
    uint32_t reversed = __builtin_bswap32(bits);
    if (is_shown_like(inquiry, sent, swap_words(bits)))
        return DIAGNOSIS_WORDS_SWAPPED;
    if (is_shown_like(inquiry, sent, reversed) ||
        is_shown_like(inquiry, sent, swap_words(reversed)))
        return DIAGNOSIS_BYTES_SWAPPED;
    if (sent->divisor)
        return is_shown_as_float(inquiry, bits) ? DIAGNOSIS_INTEGER_AS_FLOAT : DIAGNOSIS_NONE;
    for (unsigned divisor = 1; divisor <= 1000; divisor *= 10)
        if (is_shown_as_integer(inquiry, bits, divisor) ||
            is_shown_as_integer(inquiry, swap_words(bits), divisor))
            return DIAGNOSIS_FLOAT_AS_INTEGER;
    return DIAGNOSIS_NONE;
}

static const struct sent_value *recent_value(const struct inquiry *inquiry, size_t age)
{
    const struct sent_value *sent = ledger_value(inquiry->ledger, inquiry->wrong->place, age);
    return sent && age < VALUES_TRIED_MAX && is_recent(inquiry, sent->time) ? sent : NULL;
}

static enum diagnosis blame_format(struct inquiry *inquiry)
{
    static const char *const words[] = {
        [DIAGNOSIS_WORDS_SWAPPED] = "the words are swapped",
        [DIAGNOSIS_BYTES_SWAPPED] = "the bytes are swapped",
        [DIAGNOSIS_FLOAT_AS_INTEGER] = "that is a float read as an integer",
        [DIAGNOSIS_INTEGER_AS_FLOAT] = "that is an integer read as a float",
    };
    const struct sent_value *sent;
    for (size_t age = 0; !inquiry->wrong->decodes && (sent = recent_value(inquiry, age)); age++) {
        enum diagnosis misreading = misreading_of(inquiry, sent);
        if (misreading != DIAGNOSIS_NONE) {
            buffer_add(&inquiry->words, words[misreading]);
            /* Most misread floats are tiny, so a 0 is weak evidence. */
            if (printed_is_zero(inquiry->wrong->printed))
                buffer_add(&inquiry->words, ", or 0 is shown for want of a value");
            return misreading;
        }
    }
    return DIAGNOSIS_NONE;
}

/* The reading of a meter that was last sent with this value; of equals, one of the same channel. */
static bool find_other_reading(const struct inquiry *inquiry, struct reading_place *best)
{
    time_ns newest = -1;
    struct reading_place place = *best;
    for (unsigned i = 0; i < METER_READINGS; i++) {
        place.channel =
            (uint8_t)((inquiry->wrong->place.channel + i / READING_COUNT) % METER_CHANNELS);
        place.reading = (inquiry->wrong->place.reading + i) % READING_COUNT;
        const struct sent_value *sent =
            ledger_find(inquiry->ledger, place, inquiry->wrong->printed);
        if (sent && is_recent(inquiry, sent->time) && sent->time > newest) {
            newest = sent->time;
            *best = place;
        }
    }
    return newest >= 0;
}

/* Too many readings are 0 for that to point at any. */
static enum diagnosis blame_other_reading(struct inquiry *inquiry)
{
    const struct world *world = inquiry->ledger->world;
    for (size_t i = 0; !printed_is_zero(inquiry->wrong->printed) && i < world->device_count; i++) {
        struct reading_place place = {(inquiry->wrong->place.meter + i) % world->device_count, 0,
                                      0};
        if (!find_other_reading(inquiry, &place))
            continue;
        buffer_printf(&inquiry->words, "that is %s.%c", reading_names[place.reading],
                      'a' + place.channel);
        if (i > 0)
            buffer_printf(&inquiry->words, " of %s", world->devices[place.meter]->name);
        return i > 0 ? DIAGNOSIS_OTHER_METER : DIAGNOSIS_OTHER_READING;
    }
    return DIAGNOSIS_NONE;
}

static bool has_wrong_sign(const struct inquiry *inquiry, const struct sent_value *sent)
{
    return is_shown(inquiry, -sent->value) ||
           (sent->divisor && is_shown(inquiry, (double)sent->bits / sent->divisor));
}

static enum diagnosis blame_arithmetic(struct inquiry *inquiry)
{
    static const double factors[] = {1e3, 1e-3, 10, 0.1, 100, 0.01, 1e6, 1e-6};
    const struct sent_value *sent;
    if (printed_is_zero(inquiry->wrong->printed))
        return DIAGNOSIS_NONE;
    for (size_t age = 0; (sent = recent_value(inquiry, age)); age++) {
        if (has_wrong_sign(inquiry, sent)) {
            buffer_add(&inquiry->words, "the sign is misread");
            return DIAGNOSIS_SIGN;
        }
        for (size_t i = 0; !inquiry->wrong->decodes && i < COUNT_OF(factors); i++) {
            if (is_shown(inquiry, sent->value * factors[i])) {
                buffer_printf(
                    &inquiry->words,
                    "that is %g times the value; if it is meant, write *%g after the reading",
                    factors[i], factors[i] * inquiry->wrong->printed->scale);
                return DIAGNOSIS_SCALE;
            }
        }
    }
    return DIAGNOSIS_NONE;
}

/* A master may fill what a frame lacks with anything, so a suspect is named without proof too. */
static enum diagnosis blame_nothing(struct inquiry *inquiry)
{
    enum diagnosis flaw = find_suspect(inquiry, false);
    bool never = !ledger_value(inquiry->ledger, inquiry->wrong->place, 0);
    buffer_add(&inquiry->words,
               never ? "the meter has never sent this reading" : "the meter sent no such value");
    if (flaw != DIAGNOSIS_NONE)
        buffer_printf(&inquiry->words, "; it may be made of the bytes of %s", flaws[flaw]);
    else if (printed_is_zero(inquiry->wrong->printed))
        buffer_add(&inquiry->words, "; a master that has none should show a word, such as --");
    return flaw == DIAGNOSIS_NONE && never ? DIAGNOSIS_NEVER_SENT : flaw;
}

static enum diagnosis explain_wrong(struct inquiry *inquiry)
{
    static enum diagnosis (*const blames[])(struct inquiry *) = {
        blame_rejected_frame, blame_format, blame_other_reading, blame_arithmetic, blame_nothing};
    enum diagnosis diagnosis = DIAGNOSIS_NONE;
    for (size_t i = 0; i < COUNT_OF(blames) && diagnosis == DIAGNOSIS_NONE; i++)
        diagnosis = blames[i](inquiry);

    const struct reading_place place = inquiry->wrong->place;
    const struct sent_value *last = ledger_value(inquiry->ledger, place, 0);
    const char *unit = reading_units[place.reading];
    if (last)
        buffer_printf(&inquiry->words, " (the meter sent %.7g%s%s)", last->value, *unit ? " " : "",
                      unit);
    return diagnosis;
}

static enum diagnosis explain_stale(struct inquiry *inquiry, const struct sent_value *sent)
{
    double age_s = ceil((double)(inquiry->wrong->time - sent->time) / NS_PER_MS) / 1000;
    enum diagnosis flaw = find_suspect(inquiry, true);
    buffer_printf(&inquiry->words, "last sent %.10g s ago, and the maximum age is %.10g s", age_s,
                  (double)inquiry->ledger->max_age / NS_PER_S);
    if (flaw != DIAGNOSIS_NONE)
        buffer_printf(&inquiry->words, "; since then it came only in %s", flaws[flaw]);
    return flaw;
}

void diagnose(const struct ledger *ledger, const struct wrong_value *wrong, struct finding *finding)
{
    struct inquiry inquiry = {.ledger = ledger, .wrong = wrong};
    const struct printed *printed = wrong->printed;
    const struct sent_value *stale = ledger_find(ledger, wrong->place, printed);
    *finding = (struct finding){.cause = stale ? CAUSE_STALE_VALUE : CAUSE_WRONG_VALUE,
                                .diagnosis = stale ? explain_stale(&inquiry, stale)
                                                   : explain_wrong(&inquiry),
                                .time = wrong->time};

    const char *meter = ledger->world->devices[wrong->place.meter]->name;
    const char *name = reading_names[wrong->place.reading];
    const char *unit = printed->scale == 1 ? reading_units[wrong->place.reading] : "";
    char channel = (char)('a' + wrong->place.channel);
    int length = printed->length < DIGITS_QUOTED_MAX ? (int)printed->length : DIGITS_QUOTED_MAX;
    snprintf(finding->reading, sizeof finding->reading, "%s.%s.%c", meter, name, channel);
    finding_say(finding, "for %s.%c of %s, the master showed %.*s%s%s; %s", name, channel, meter,
                length, printed->text, *unit ? " " : "", unit, buffer_text(&inquiry.words));
    buffer_free(&inquiry.words);
}
