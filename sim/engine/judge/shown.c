#include "sim/engine/judge/shown.h"

#include "sim/engine/judge/diagnosis.h"

static const struct sent_value *find_fresh(const struct ledger *ledger, struct reading_place place,
                                           const struct printed *printed, time_ns time)
{
    const struct sent_value *sent = ledger_find(ledger, place, printed);
    return sent && time - sent->time <= ledger->max_age ? sent : NULL;
}

/* No master can tell two meters apart that have one address. */
static bool are_twins(const struct device *a, const struct device *b)
{
    return a != b && a->meter.address == b->meter.address &&
           a->meter.config.model->interface == b->meter.config.model->interface &&
           a->meter.config.model->interface != INTERFACE_MODBUS_TCP;
}

static const struct sent_value *find_sent(const struct ledger *ledger,
                                          const struct template_value *value, time_ns time)
{
    const struct world *world = ledger->world;
    const struct sent_value *sent = find_fresh(ledger, value->place, &value->printed, time);
    struct reading_place place = value->place;
    for (place.meter = 0; !sent && place.meter < world->device_count; place.meter++)
        if (are_twins(world->devices[place.meter], world->devices[value->place.meter]))
            sent = find_fresh(ledger, place, &value->printed, time);
    return sent;
}

enum shown_result shown_judge(struct shown_score *score, const struct ledger *ledger,
                              const struct template_value *value, time_ns time,
                              struct shown_reading *right)
{
    struct shown_meter *meter = &score->meters[value->place.meter];
    uint64_t bit = UINT64_C(1) << reading_number(value->place);
    if (value->printed.count == 0) {
        meter->as_word |= bit;
        score->words++;
        return SHOWN_NO_VALUE;
    }
    const struct sent_value *sent = find_sent(ledger, value, time);
    if (!sent) {
        bool again = meter->faulted & bit;
        meter->faulted |= bit;
        score->wrong++;
        return again ? SHOWN_WRONG_AGAIN : SHOWN_WRONG;
    }
    meter->twice |= meter->once & bit;
    meter->once |= bit;
    meter->decoded |= printed_is_zero(&value->printed) ? 0 : bit;
    score->right++;
    *right = (struct shown_reading){.sent = sent->position, .number = reading_number(value->place)};
    return SHOWN_RIGHT;
}

void shown_explain(const struct shown_score *score, const struct ledger *ledger,
                   const struct template_value *value, time_ns time, struct finding *finding)
{
    const struct wrong_value wrong = {
        .place = value->place,
        .printed = &value->printed,
        .time = time,
        .decodes = score->meters[value->place.meter].decoded >> reading_number(value->place) & 1};
    diagnose(ledger, &wrong, finding);
}
