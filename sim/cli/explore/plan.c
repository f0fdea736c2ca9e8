#include "sim/cli/explore/plan.h"

#include <inttypes.h>
#include <string.h>

#include "sim/engine/scenario/master_section.h"

/* A master may back off for a minute. In real time, that much patience would take too long. */
#define PATIENCE_NS (120 * NS_PER_S)
#define PATIENCE_REAL_NS (20 * NS_PER_S)
#define PATIENCE_PERIODS 10

#define FLOOD_A_SECOND_MIN 150U
#define SPARE_CONNECTIONS 4U

/* A master that had more connections open with no fault is leaking them already. */
#define POOL_MAX 12U

struct writer {
    const struct subject *subject;
    struct buffer *out;
    struct buffer step;
    time_ns pause; /* before the next step */
};

bool strike_fits(const struct strike *strike, const struct subject *subject)
{
    return trouble_fits(strike_trouble(strike, subject), strike_exchange(strike, subject),
                        strike->broadly, subject->scenario);
}

size_t plan_prologue_length(const struct scenario *scenario)
{
    size_t length = 0;
    while (length < scenario->step_count && scenario->timeline[length].time == 0 &&
           scenario->timeline[length].step.acts)
        length++;
    for (size_t i = length; i < scenario->step_count; i++)
        if (scenario->timeline[i].step.verb == &verb_watch ||
            scenario->timeline[i].step.verb == &verb_end)
            length = i + 1;
    return length;
}

static time_ns rounded_up(time_ns duration, time_ns unit)
{
    return (duration + unit - 1) / unit * unit;
}

static void write_step_at(struct writer *writer, const char *sign, time_ns time, const char *step)
{
    struct buffer key = {0};
    buffer_add(&key, sign);
    format_duration(&key, time);
    ini_file_write(writer->out, buffer_text(&key), step);
    buffer_free(&key);
}

static void end_step(struct writer *writer)
{
    write_step_at(writer, "+", rounded_up(writer->pause, NS_PER_MS), buffer_text(&writer->step));
    buffer_clear(&writer->step);
    writer->pause = 0;
}

static void end_step_within(struct writer *writer, time_ns beyond_patience)
{
    const struct subject *subject = writer->subject;
    time_ns patience = subject->options->virtual_time ? PATIENCE_NS : PATIENCE_REAL_NS;
    patience = time_later(patience, PATIENCE_PERIODS * (subject->period + subject->timeout));
    buffer_add(&writer->step, " within ");
    format_duration(&writer->step, rounded_up(patience + beyond_patience, 10 * NS_PER_S));
    end_step(writer);
}

static const char *name_of(const struct writer *writer, size_t meter)
{
    return writer->subject->scenario->meters[meter].spec.name;
}

/* A trouble whose moment does not come makes the run not applicable, and is no failure. */
static void await(struct writer *writer, const struct strike *strike, uint32_t times)
{
    const struct exchange *exchange = strike_exchange(strike, writer->subject);
    if (times == 0)
        return;
    buffer_add(&writer->step, "assume ");
    exchange_format_event(exchange, writer->subject->scenario, strike->broadly, &writer->step);
    if (times > 1)
        buffer_printf(&writer->step, " times %" PRIu32, times);
    time_ns expected = exchange->first + times * exchange->longest_gap;
    end_step_within(writer, expected > 10 * NS_PER_S ? expected : 0);
}

static void begin_trouble(struct writer *writer, const struct strike *strike, const char *words)
{
    const struct trouble *trouble = strike_trouble(strike, writer->subject);
    buffer_add(&writer->step, trouble->verb);
    if (trouble->reach != TROUBLE_OF_ADAPTER)
        buffer_printf(&writer->step, " %s",
                      name_of(writer, strike_exchange(strike, writer->subject)->meter));
    if (*words)
        buffer_printf(&writer->step, " %s", words);
}

static void write_strike(struct writer *writer, const struct strike *strike)
{
    const struct trouble *trouble = strike_trouble(strike, writer->subject);
    const struct exchange *exchange = strike_exchange(strike, writer->subject);
    bool follows = trouble->reach == TROUBLE_OF_METER || trouble->reach == TROUBLE_OF_ADAPTER;
    uint32_t skip = strike->broadly ? 0 : writer->subject->habits.sites[strike->site].skip;
    await(writer, strike, skip + strike->skip + follows);

    begin_trouble(writer, strike, trouble->words);
    if (!follows && trouble->reach != TROUBLE_OF_CONNECTION)
        exchange_format_target(exchange, strike->broadly, &writer->step);
    if (trouble->reach == TROUBLE_OF_FRAMES) {
        buffer_add(&writer->step, " for ");
        format_duration(&writer->step, trouble->duration);
    } else if (!follows) {
        buffer_add(&writer->step, " times 1");
    }
    end_step(writer);

    /* A report that is dropped cannot be waited for, but it is due within its period. */
    writer->pause = trouble->duration;
    if (trouble->undo) {
        begin_trouble(writer, strike, trouble->undo);
        end_step(writer);
    } else if (trouble->reach == TROUBLE_OF_FRAME && exchange->kind == EXCHANGE_REPORT) {
        writer->pause = exchange->longest_gap + (skip + strike->skip == 0 ? exchange->first : 0);
    } else if (!follows && trouble->reach != TROUBLE_OF_FRAMES) {
        await(writer, strike, 1);
    }
}

static bool is_shown(const struct scenario *scenario, size_t meter)
{
    for (size_t i = 0; i < scenario->master.template_count; i++)
        for (size_t j = 0; j < scenario->master.templates[i].piece_count; j++)
            if (scenario->master.templates[i].pieces[j].kind == PIECE_READING &&
                scenario->master.templates[i].pieces[j].place.meter == meter)
                return true;
    return false;
}

static bool goes_on(const struct subject *subject, size_t meter, enum exchange_kind kind)
{
    for (size_t i = 0; i < subject->habits.exchange_count; i++) {
        const struct exchange *exchange = &subject->habits.exchanges[i];
        if (exchange->meter == meter && exchange->kind == kind &&
            (kind == EXCHANGE_REQUEST ? exchange->answered
                                      : exchange->tag.service != SERVICE_HEARTBEAT) &&
            exchange_recurs(exchange, subject->observed))
            return true;
    }
    return false;
}

static void expect(struct writer *writer, const char *event, size_t meter, const char *tail)
{
    buffer_printf(&writer->step, "expect %s %s%s", event, name_of(writer, meter), tail);
    end_step_within(writer, 0);
}

static void write_recovery(struct writer *writer, const struct plan *plan, size_t meter)
{
    const struct subject *subject = writer->subject;
    const struct model *model = subject->scenario->meters[meter].spec.config.model;
    bool polled = goes_on(subject, meter, EXCHANGE_REQUEST);
    bool reports = goes_on(subject, meter, EXCHANGE_REPORT);
    if (polled)
        expect(writer, "reply", meter, "");
    if (reports)
        expect(writer, model->interface == INTERFACE_CANOPEN ? "pdo" : "reading", meter, "");
    if ((polled || reports) && is_shown(subject->scenario, meter))
        expect(writer, "shown", meter, plan->count == 0 ? " all" : " again");
}

static bool concerns(const struct plan *plan, const struct subject *subject, size_t meter)
{
    for (size_t i = 0; i < plan->count; i++)
        if (strike_exchange(&plan->strikes[i], subject)->meter == meter)
            return true;
    return plan->count == 0 || is_shown(subject->scenario, meter);
}

static bool has_plain_circuits(const struct subject *subject)
{
    const struct scenario *scenario = subject->scenario;
    for (size_t i = 0; i < subject->prologue; i++)
        if (scenario->timeline[i].step.verb == &verb_set)
            return false;
    for (size_t i = 0; i < scenario->meter_count; i++) {
        const struct source_settings *circuit = &scenario->meters[i].spec.circuit;
        for (size_t j = 0; j < SOURCE_CURRENTS; j++)
            if (circuit->recording || circuit->current[j].curve)
                return false;
    }
    return true;
}

static void write_extras(struct writer *writer, unsigned extras)
{
    const struct subject *subject = writer->subject;
    const struct source_settings *circuit = &subject->scenario->meters[0].spec.circuit;
    if (extras & EXTRA_MOVING_READINGS && has_plain_circuits(subject)) {
        buffer_printf(&writer->step, "set all voltage %.0f over 30s",
                      0.87 * circuit->voltage[0].rms_v);
        end_step(writer);
        buffer_printf(&writer->step, "set all current %.3g over 30s",
                      0.4 * circuit->current[0].rms_a);
        end_step(writer);
    }
    if (extras & EXTRA_BUSY_BUS) {
        buffer_printf(&writer->step, "fault all babble 180#0000000000000000 every %" PRId64 "ms",
                      time_later(subject->timeout / 3 / NS_PER_MS, 1));
        end_step(writer);
    }
    if (extras & (EXTRA_SPLIT_HEADERS | EXTRA_SPLIT_DATA)) {
        buffer_printf(&writer->step, "fault all split %d 5ms", extras & EXTRA_SPLIT_DATA ? 10 : 2);
        end_step(writer);
    }
    if (extras & EXTRA_FLOOD_WATCH) {
        uint32_t most = 5 * subject->habits.requests_a_second_max;
        buffer_printf(&writer->step, "watch request all at most %" PRIu32 " alike per 1s",
                      most > FLOOD_A_SECOND_MIN ? most : FLOOD_A_SECOND_MIN);
        end_step(writer);
    }
}

static void write_timeline(const struct plan *plan, const struct subject *subject,
                           struct buffer *out)
{
    struct writer writer = {.subject = subject, .out = out};
    buffer_add(out, "\n[timeline]\n");
    write_extras(&writer, plan->extras);
    for (size_t i = 0; i < subject->prologue; i++) {
        const struct timeline_entry *entry = &subject->scenario->timeline[i];
        write_step_at(&writer, entry->relative ? "+" : "", entry->time,
                      entry->step.portable_text ? entry->step.portable_text : entry->step.text);
    }
    for (size_t i = 0; i < plan->count; i++)
        write_strike(&writer, &plan->strikes[i]);

    if (plan->count == 0 && subject->habits.connections_max > POOL_MAX)
        writer.pause = subject->observed;

    /* What is late has come by then, and what it did to the master has shown. */
    writer.pause = rounded_up(writer.pause + 3 * (subject->timeout + subject->period), NS_PER_S);
    for (size_t i = 0; i < subject->scenario->meter_count && plan->duration == 0; i++)
        if (concerns(plan, subject, i))
            write_recovery(&writer, plan, i);
    buffer_free(&writer.step);
}

static void write_setup(const struct plan *plan, const struct subject *subject, struct buffer *out)
{
    const struct scenario *scenario = subject->scenario;
    const char *setup = buffer_text(&scenario->setup);
    buffer_add(out, setup);
    uint32_t used = subject->habits.connections_max;
    if (plan->extras & EXTRA_FEW_CONNECTIONS && used > 0 && scenario->meter_count == 1 &&
        !strstr(setup, "\nconnections") &&
        scenario->meters[0].spec.config.model->interface == INTERFACE_MODBUS_TCP)
        buffer_printf(out, "connections = %" PRIu32 "\n",
                      (used < POOL_MAX ? used : POOL_MAX) + SPARE_CONNECTIONS);
    master_section_write(&scenario->master, out);
}

void plan_write(const struct plan *plan, const struct subject *subject, const char *title,
                struct buffer *out)
{
    buffer_add(out, "[scenario]\n");
    ini_file_write(out, "title", title);
    buffer_printf(out, "needs = master\nseed = %" PRIu64 "\n", subject->scenario->options.seed);
    /* A master that does its work once is given the time to finish it. */
    if (plan->duration > 0 || subject->period == 0) {
        buffer_add(out, "duration = ");
        format_duration(out, plan->duration > 0
                                 ? plan->duration
                                 : rounded_up(subject->observed + 2 * PATIENCE_NS, NS_PER_S));
        buffer_add(out, "\n");
    }
    write_setup(plan, subject, out);
    write_timeline(plan, subject, out);
}

void plan_describe(const struct plan *plan, const struct subject *subject, struct buffer *out)
{
    if (plan->count == 0 && !(plan->extras & EXTRAS_ROUGH))
        buffer_add(out, "no fault");
    for (size_t i = 0; i < plan->count; i++) {
        const struct strike *strike = &plan->strikes[i];
        const struct trouble *trouble = strike_trouble(strike, subject);
        const struct exchange *exchange = strike_exchange(strike, subject);
        bool is_fault = strcmp(trouble->verb, "fault") == 0;
        buffer_printf(out, "%s%s%s%s", i > 0 ? ", then " : "", is_fault ? "" : trouble->verb,
                      is_fault || !*trouble->words ? "" : " ", trouble->words);
        if (trouble->reach == TROUBLE_OF_FRAME || trouble->reach == TROUBLE_OF_FRAMES)
            exchange_format_target(exchange, strike->broadly, out);
        if (trouble->undo || trouble->reach == TROUBLE_OF_FRAMES) {
            buffer_add(out, " for ");
            format_duration(out, trouble->duration);
        }
    }
    if (plan->extras & EXTRAS_ROUGH)
        buffer_printf(out, "%s%s", plan->count > 0 ? ", with " : "",
                      plan->extras & EXTRA_BUSY_BUS ? "a busy bus"
                                                    : "replies that come in two pieces");
}
