/* One meter: what `status` says of it, and what only the panel shows. */
#include <math.h>

#include "sim/device/meter/switches.h"
#include "sim/engine/scenario/keys/setters.h"
#include "sim/engine/steps/status.h"
#include "sim/host/panel/view.h"

/* Samples go as whole numbers, which take a third of the time to print. */
#define SAMPLE_STEPS_PER_UNIT 10000

/* An input by the suffix of its keys, with the first channel that it serves. */
static json_t *input_of(const struct model *model, enum key_inputs kind, unsigned number)
{
    bool shared = kind == KEY_VOLTAGES && !model->three_phase;
    const char name[2] = {(char)((shared ? '1' : 'a') + number)};
    const char phase[2] = {(char)('a' + (shared ? number * model->channels / 2 : number))};
    return json_pack("{ss ss}", "name", name, "phase", phase);
}

static json_t *inputs_of(const struct model *model, enum key_inputs kind,
                         const struct source_snapshot *snapshot)
{
    json_t *inputs = json_array();
    for (unsigned number = 0; number < key_count_inputs(kind, model); number++) {
        unsigned at = (kind == KEY_VOLTAGES ? METERING_VA : METERING_IA) + number;
        json_t *samples = json_array();
        for (size_t i = 0; i < SOURCE_SNAPSHOT_SAMPLES; i++) {
            double steps = (double)snapshot->samples[at][i] * SAMPLE_STEPS_PER_UNIT;
            json_array_append_new(samples, json_integer(llround(steps)));
        }
        json_t *input = input_of(model, kind, number);
        json_object_set_new(input, "samples", samples);
        json_object_set_new(input, "rms", json_real(snapshot->phasor[at].rms));
        json_object_set_new(input, "angle_deg", json_real(snapshot->phasor[at].angle_deg));
        json_array_append_new(inputs, input);
    }
    return inputs;
}

static json_t *scope_of(struct device *device)
{
    const struct meter *meter = &device->meter;
    struct source_snapshot snapshot = {0};
    device_feed_to_present(device);
    if (meter->powered)
        source_snapshot(device->source, meter_frequency_hz(meter), &snapshot);
    /* clang-format off */
    return json_pack("{si si so so}",
        "rate_hz",        METERING_RATE_HZ,
        "steps_per_unit", SAMPLE_STEPS_PER_UNIT,
        "voltages",       inputs_of(meter->config.model, KEY_VOLTAGES, &snapshot),
        "currents",       inputs_of(meter->config.model, KEY_CURRENTS, &snapshot));
    /* clang-format on */
}

static json_t *switch_labels_of(const struct model *model)
{
    json_t *labels = json_array();
    for (size_t i = 0; i < switches_count(model); i++)
        json_array_append_new(labels, json_string(switches_label(model, i)));
    return labels;
}

/* What a three-phase meter takes its wiring to be, which need not be what the circuit is. */
static const char *wiring_of(const struct meter *meter)
{
    _Static_assert((int)METERING_3P4W == (int)CIRCUIT_3P4W, "wirings and circuits share names");
    enum metering_wiring wiring = meter_wiring(meter);
    if (!meter->config.model->three_phase)
        return "";
    return wiring <= METERING_3P4W ? wiring_names[wiring] : "detecting";
}

/* What stands in for the settings, so that the user is not left wondering why they do nothing. */
static const char *playing(const struct source_settings *circuit)
{
    if (circuit->recording)
        return "A recording plays in place of the supply and the load.";
    for (size_t i = 0; i < SOURCE_CURRENTS; i++)
        if (circuit->current[i].curve)
            return "A load curve sets the current.";
    return "";
}

json_t *view_meter(struct device *device)
{
    json_t *view = status_of_device(device);
    const struct meter *meter = &device->meter;
    /* clang-format off */
    json_t *more = json_pack("{sb si si ss sf so ss so so}",
        "three_phase",   meter->config.model->three_phase,
        "clamp_a",       meter->config.clamp_a,
        "stop_bits",     meter->stop_bits,
        "wiring",        wiring_of(meter),
        "pulses_hz",     meter_pulse_rate_hz(meter),
        "switch_labels", switch_labels_of(meter->config.model),
        "playing",       playing(&device->circuit),
        "scope",         scope_of(device),
        "tpdos",         view_tpdos(device));
    /* clang-format on */
    if (json_object_update_new(view, more) == 0)
        return view;
    json_decref(view);
    return NULL;
}
