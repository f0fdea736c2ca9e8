#include "sim/engine/steps/probe.h"

#include <math.h>
#include <string.h>

#include "sim/base/names.h"
#include "sim/engine/scenario/keys/keys.h"

/* How often `expect ... within` looks again. */
#define POLL_NS NS_PER_MS

bool probe_fits(const struct probe *probe, const struct model *model)
{
    if (probe->kind == PROBE_RELAY)
        return model_has_relays(model) && probe->channel < METER_RELAYS;
    return probe->channel < model->channels;
}

bool scan_probe(struct scan *scan, const struct step *step, const struct step_context *context,
                struct probe *probe, struct error *error)
{
    const char *names[READING_COUNT + 2] = {[READING_COUNT] = "state", "relay"};
    memcpy(names, reading_names, sizeof reading_names);
    struct word word;
    if (!scan_word(scan, "a reading, such as kw.a", &word, error))
        return false;
    char *comparison = word.text + strcspn(word.text, "<>");
    scan->at -= strlen(comparison);
    *comparison = '\0';
    char *suffix = strchrnul(word.text, '.');
    if (*suffix)
        *suffix++ = '\0';
    size_t index;
    if (!name_choose(word.text, names, COUNT_OF(names), "reading", &index, error))
        return false;

    *probe = (struct probe){.kind = PROBE_STATE};
    if (index == READING_COUNT)
        return !*suffix || error_set(error, "'state' takes no suffix");
    int channel = key_suffix_index(suffix);
    if (channel < 0)
        return error_set(error, "'%s' needs its channel, .a to .d or .1 to .4, as in %s.1",
                         names[index], names[index]);
    probe->kind = index < READING_COUNT ? PROBE_READING : PROBE_RELAY;
    probe->reading = index < READING_COUNT ? (enum reading)index : READING_PF;
    probe->channel = (uint8_t)channel;

    for (size_t i = step->meters.first; i < step->meters.end; i++)
        if (probe_fits(probe, context->meters[i].spec.config.model))
            return true;
    return error_set(error, "a %s has no %s.%s; %s",
                     context->meters[step->meters.first].spec.config.model->name, names[index],
                     suffix,
                     probe->kind == PROBE_RELAY ? "a PM-311x has relay.1 and relay.2"
                                                : "its channels are a and b");
}

double probe_number(const struct probe *probe, struct device *device)
{
    time_ns own_now = device_refresh(device);
    if (probe->kind == PROBE_RELAY)
        return meter_relay_contacts(&device->meter, own_now) >> probe->channel & 1;
    return device->meter.readings[probe->channel][probe->reading];
}

void probe_format(const struct probe *probe, struct device *device, struct buffer *out)
{
    if (probe->kind == PROBE_STATE)
        buffer_add(out, device_state_name(device));
    else
        format_number(out, probe_number(probe, device));
}

static bool scan_comparison(struct expect_probe *expect, struct scan *scan, struct error *error)
{
    static const char *const symbols[] = {"=", "<=", ">=", "<", ">"};
    size_t count = expect->probe.kind == PROBE_STATE ? 1 : COUNT_OF(symbols);
    for (expect->comparison = 0; expect->comparison < count; expect->comparison++)
        if (scan_symbol(scan, symbols[expect->comparison]))
            return true;
    return scan_fail(scan, count == 1 ? "'=' and a value" : "'=', '<' or '>' and a value", error);
}

static bool scan_state(struct expect_probe *expect, struct scan *scan, struct error *error)
{
    static const char *const states[] = {"pre-operational", "operational", "stopped",
                                         "set-up",          "on",          "off"};
    size_t index;
    if (!scan_choice(scan, "state", states, COUNT_OF(states), &index, error))
        return false;
    expect->state = states[index];
    return true;
}

static bool scan_value(struct expect_probe *expect, struct scan *scan, struct error *error)
{
    const struct quantity quantity = reading_quantity(expect->probe.reading);
    struct scan number = *scan;
    if (!scan_number(&number, &quantity, &expect->number.value, error) ||
        !scan_number_pattern(scan, &quantity, &expect->number, error))
        return false;
    expect->has_tolerance = scan->at > scan_rest(&number);
    return expect->comparison == COMPARE_EQUAL ||
           (!expect->has_tolerance && !isnan(expect->number.value)) ||
           error_set(error, "'<' and '>' take a plain number");
}

bool expect_probe_parse(struct expect_probe *expect, struct step *step, struct scan *scan,
                        const struct step_context *context, struct error *error)
{
    return step_scan_meters(step, scan, context, error) &&
           scan_probe(scan, step, context, &expect->probe, error) &&
           scan_comparison(expect, scan, error) &&
           (expect->probe.kind == PROBE_STATE ? scan_state : scan_value)(expect, scan, error) &&
           (!scan_keyword(scan, "within") || scan_duration(scan, &expect->within, error));
}

static bool compare(const struct expect_probe *expect, double value)
{
    switch (expect->comparison) {
    case COMPARE_AT_MOST:
        return value <= expect->number.value;
    case COMPARE_AT_LEAST:
        return value >= expect->number.value;
    case COMPARE_BELOW:
        return value < expect->number.value;
    case COMPARE_ABOVE:
        return value > expect->number.value;
    default:
        return number_pattern_matches(&expect->number, value);
    }
}

static bool holds(const struct expect_probe *expect, struct device *device)
{
    if (!probe_fits(&expect->probe, device->meter.config.model))
        return true;
    if (expect->state)
        return strcmp(expect->state, device_state_name(device)) == 0;
    return compare(expect, probe_number(&expect->probe, device));
}

static enum progress fail(const struct expect_probe *expect, struct runner *runner,
                          struct device *device)
{
    if (expect->state)
        return runner_fail(runner, "%s is %s", device->name, device_state_name(device));
    const struct number_pattern *number = &expect->number;
    const char *unit = reading_units[expect->probe.reading];
    double value = probe_number(&expect->probe, device);
    runner_fail(runner, "%s has %.9g%s%s", device->name, value, *unit ? " " : "", unit);
    if (expect->comparison != COMPARE_EQUAL)
        return PROGRESS_FAILED;
    buffer_printf(&runner->output, ", and %.9g to %.9g was expected",
                  number->value - number->tolerance, number->value + number->tolerance);
    if (!expect->has_tolerance && expect->probe.kind == PROBE_READING &&
        isfinite(value - number->value))
        buffer_printf(&runner->output,
                      "; a reading is measured, so give a tolerance, as in = %.9g +- %s",
                      number->value, number->value == 0 ? "0.001" : "0.1%");
    return PROGRESS_FAILED;
}

enum progress expect_probe_run(const struct expect_probe *expect, const struct step *step,
                               struct runner *runner)
{
    time_ns left = runner->since + expect->within - world_now(runner->run->world);
    for (size_t i = step->meters.first; i < step->meters.end; i++) {
        if (holds(expect, runner_device(runner, i)))
            continue;
        runner_set_deadline(runner, time_earlier(left, POLL_NS));
        return runner_is_late(runner) ? fail(expect, runner, runner_device(runner, i))
                                      : PROGRESS_WAITING;
    }
    return PROGRESS_DONE;
}
