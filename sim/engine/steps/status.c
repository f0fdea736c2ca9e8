#include "sim/engine/steps/status.h"

#include <errno.h>
#include <math.h>

#include "sim/base/memory.h"
#include "sim/device/meter/switches.h"
#include "sim/engine/scenario/keys/setters.h"

static const char *const channel_names[METER_CHANNELS] = {"a", "b", "c", "d"};

/* Jansson allocates by itself, and tells of a failure only by leaving the value out. */
static void check(int result)
{
    if (result != 0 && errno == ENOMEM)
        memory_note_failure();
}

static void put(json_t *object, const char *key, json_t *value)
{
    check(json_object_set_new(object, key, value));
}

static void append(json_t *array, json_t *value)
{
    check(json_array_append_new(array, value));
}

json_t *status_number(double value)
{
    if (isfinite(value))
        return json_real(value);
    return json_string(isnan(value) ? "nan" : value > 0 ? "inf" : "-inf");
}

static json_t *readings_of(const struct meter *meter)
{
    json_t *channels = json_object();
    for (size_t channel = 0; channel < meter->config.model->channels; channel++) {
        json_t *values = json_object();
        for (size_t i = 0; i < READING_COUNT; i++)
            put(values, reading_names[i], status_number(meter->readings[channel][i]));
        put(channels, channel_names[channel % METER_CHANNELS], values);
    }
    return channels;
}

static json_t *faults_of(const struct device *device)
{
    json_t *faults = json_array();
    for (const struct fault *fault = device->faults.first; fault; fault = fault->next)
        append(faults,
               json_pack("{ss ss sI}", "text", fault->text, "kind",
                         fault_table[fault->spec.kind].name, "fired", (json_int_t)fault->fired));
    return faults;
}

static void add_setting(json_t *settings, const char *key, const char *suffix, json_t *value)
{
    struct buffer name = {0};
    buffer_printf(&name, "%s.%s", key, suffix);
    put(settings, buffer_text(&name), value);
    buffer_free(&name);
}

static json_t *power_factor(double lag_deg)
{
    double lag = lag_deg * M_PI / 180;
    return json_sprintf("%.6g %s", round(cos(lag) * 1e6) / 1e6 + 0.0,
                        sin(lag) < -1e-9 ? "lead" : "lag");
}

static json_t *shape_of(const struct current_shape *shape)
{
    const char *name = shape_names[shape->kind];
    if (shape->kind == SHAPE_PHASE_FIRED)
        return json_sprintf("%s %g", name, shape->firing_deg);
    if (shape->kind == SHAPE_BURST)
        return json_sprintf("%s %u/%u", name, shape->cycles_on, shape->cycles_off);
    return json_string(name);
}

static json_t *harmonics_of(const struct harmonics *harmonics)
{
    struct buffer text = {0};
    for (size_t i = 0; i < harmonics->count; i++) {
        const struct harmonic *harmonic = &harmonics->list[i];
        buffer_printf(&text, "%s%u:%g%%", i ? ", " : "", harmonic->order, harmonic->percent);
        if (harmonic->angle_deg != 0)
            buffer_printf(&text, "@%g", harmonic->angle_deg);
    }
    json_t *json = json_string(text.length ? buffer_text(&text) : "none");
    buffer_free(&text);
    return json;
}

/* The supply and the load, under their keys and as `set` takes them. */
static json_t *settings_of(const struct device *device)
{
    const struct source_settings *circuit = &device->circuit;
    const struct model *model = device->meter.config.model;
    json_t *settings = json_object();
    put(settings, "frequency", json_sprintf("%.10g", circuit->frequency_hz));
    if (model->three_phase)
        put(settings, "wiring", json_string(wiring_names[circuit->circuit]));

    for (size_t i = 0; i < key_count_inputs(KEY_VOLTAGES, model); i++) {
        const struct source_voltage *voltage = &circuit->voltage[i];
        const char *suffix = model->three_phase ? channel_names[i % METER_CHANNELS] : i ? "2" : "1";
        add_setting(settings, "voltage", suffix, json_sprintf("%.10g", voltage->rms_v));
        add_setting(settings, "voltage_harmonics", suffix, harmonics_of(&voltage->harmonics));
    }
    for (size_t i = 0; i < key_count_inputs(KEY_CURRENTS, model); i++) {
        const struct source_current *current = &circuit->current[i];
        const char *suffix = channel_names[i % METER_CHANNELS];
        add_setting(settings, "current", suffix, json_sprintf("%.10g", current->rms_a));
        if (current->curve)
            add_setting(settings, "load_curve", suffix, json_string("playing"));
        add_setting(settings, "pf", suffix, power_factor(current->lag_deg));
        add_setting(settings, "current_harmonics", suffix, harmonics_of(&current->harmonics));
        add_setting(settings, "current_shape", suffix, shape_of(&current->shape));
        add_setting(settings, "noise", suffix, json_sprintf("%.10g%%", 100 * current->noise));
        add_setting(settings, "reversed", suffix, json_string(current->reversed ? "yes" : "no"));
    }
    if (circuit->recording)
        put(settings, "recording", json_string("playing"));
    return settings;
}

const char *status_run_led(const struct device *device)
{
    static const char *const leds[] = {[LED_OFF] = "off",
                                       [LED_ON] = "on",
                                       [LED_SINGLE_FLASH] = "single flash",
                                       [LED_BLINKING] = "blinking",
                                       [LED_BLINKING_FAST] = "blinking fast"};
    return leds[device_run_led(device)];
}

json_t *status_of_device(struct device *device)
{
    static const char *const interfaces[] = {[INTERFACE_MODBUS_RTU] = "modbus-rtu",
                                             [INTERFACE_MODBUS_TCP] = "modbus-tcp",
                                             [INTERFACE_CANOPEN] = "canopen",
                                             [INTERFACE_RAW_CAN] = "raw-can"};
    const struct meter *meter = &device->meter;
    const struct model *model = meter->config.model;
    /* The frequency moves with each sample fed, and must not depend on who looked before. */
    device_feed_to_present(device);
    unsigned contacts = meter_relay_contacts(meter, device_refresh(device));
    char dip[SWITCHES_MAX + 1];
    switches_text(&meter->config, dip);

    /* clang-format off */
    json_t *status = json_pack("{ss ss ss si si sb ss ss ss sf si sf so so so}",
        "name", device->name,
        "model", model->name,
        "interface", interfaces[model->interface],
        "address", meter->address,
        "bitrate", (int)meter->bitrate,
        "powered", meter->powered,
        "state", device_state_name(device),
        "run_led", status_run_led(device),
        "dip", dip,
        "pt_ratio", meter->settings.pt_ratio / 100.0,
        "ct_ratio", meter->settings.ct_ratio,
        "frequency", meter_frequency_hz(meter),
        "readings", readings_of(meter),
        "faults", faults_of(device),
        "settings", settings_of(device));
    /* clang-format on */
    if (model_has_relays(model))
        put(status, "relays", json_pack("[bb]", contacts & 1, contacts & 2));
    else
        put(status, "pulses", json_integer(meter_pulses(meter)));
    return status;
}

json_t *status_of_counters(const struct world *world)
{
    json_t *counters = json_object();
    for (size_t i = 0; i < COUNTER_COUNT; i++)
        put(counters, counter_names[i], json_integer((json_int_t)world->counters[i]));
    return counters;
}

json_t *status_of_world(struct world *world)
{
    json_t *meters = json_array();
    for (size_t i = 0; i < world->device_count; i++)
        append(meters, status_of_device(world->devices[i]));

    /* clang-format off */
    return json_pack("{sf s{si ss sf sf} so so}",
        "time", (double)world_now(world) / NS_PER_S,
        "bus",
            "bitrate", (int)can_bus_bitrate(world->can),
            "timing", world->options.wire_timing ? "wire" : "instant",
            "load", can_bus_load(world->can),
            "peak_load", can_bus_peak_load(world->can),
        "counters", status_of_counters(world),
        "meters", meters);
    /* clang-format on */
}
