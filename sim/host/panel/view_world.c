/* What concerns the whole run. */
#include "sim/engine/steps/status.h"
#include "sim/host/panel/json.h"
#include "sim/host/panel/view.h"

static json_t *reading_kinds(void)
{
    json_t *kinds = json_array();
    for (size_t i = 0; i < READING_COUNT; i++)
        json_array_append_new(
            kinds, json_pack("{ss ss}", "name", reading_names[i], "unit", reading_units[i]));
    return kinds;
}

static bool is_allowed(struct fault_spec spec, const struct meter_config *config)
{
    struct error ignored;
    spec.chance = 1;
    return fault_check(&spec, config, &ignored);
}

static json_t *targets_of(enum fault_kind kind, const struct meter_config *config)
{
    json_t *targets = json_array();
    for (enum service service = SERVICE_NONE; service < SERVICE_COUNT; service++) {
        const char *name = fault_target_names[service];
        /* The form asks which requests, and a fault of connections meets none. */
        const struct fault_target target = {service, .only_reads = service == SERVICE_MODBUS};
        if (name && is_allowed((struct fault_spec){kind, .target = target}, config))
            json_array_append_new(targets, json_string(name));
    }
    if (is_allowed((struct fault_spec){kind, .target.has_id = true}, config))
        json_array_append_new(targets, json_string("id"));
    return targets;
}

/* The form offers what the step's own check would let through, on a meter of either profile. */
static json_t *faults_for(const struct model *model)
{
    struct meter_config config = meter_config_default(model);
    config.profile = PROFILE_CIA301;

    json_t *kinds = json_array();
    for (enum fault_kind kind = 0; kind < FAULT_KIND_COUNT; kind++) {
        const struct fault_info *info = &fault_table[kind];
        if (!is_allowed((struct fault_spec){.kind = kind}, &config))
            continue;
        /* clang-format off */
        json_array_append_new(kinds, json_pack("{ss ss ss ss so sb}",
            "name",      info->name,
            "arguments", info->arguments,
            "example",   info->example,
            "effect",    info->effect,
            "targets",   targets_of(kind, &config),
            "counts",    is_allowed((struct fault_spec){kind, .times = 1}, &config)));
        /* clang-format on */
    }
    return kinds;
}

static json_t *step_help(void)
{
    json_t *help = json_array();
    for (const struct verb *const *verb = verbs; *verb; verb++) {
        bool needs_timeline = *verb == &verb_repeat || *verb == &verb_end;
        if (!needs_timeline)
            json_array_append_new(
                help, json_pack("{ss ss}", "usage", (*verb)->usage, "summary", (*verb)->summary));
    }
    return help;
}

json_t *view_about(const struct loop *loop, const char *addresses, time_ns opened_at)
{
    const struct world *world = loop->world;
    json_t *faults = json_object();
    bool has_can = false;
    for (size_t i = 0; i < world->device_count; i++) {
        const struct model *model = world->devices[i]->meter.config.model;
        has_can |= model_is_can(model);
        if (!json_object_get(faults, model->name))
            json_object_set_new(faults, model->name, faults_for(model));
    }

    const char *title = session_scenario(loop->session)->title;
    /* clang-format off */
    return json_pack("{sI ss so sf si si so so so}",
        "opened_us", (json_int_t)(opened_at / NS_PER_US),
        "title",     title ? title : "",
        "addresses", json_text(addresses),
        "speed",     loop->pace.speed,
        "bitrate",   has_can ? (int)can_bus_bitrate(world->can) : 0,
        "step_max",  STEP_TEXT_MAX,
        "steps",     step_help(),
        "readings",  reading_kinds(),
        "faults",    faults);
    /* clang-format on */
}

json_t *view_tick(struct world *world)
{
    /* clang-format off */
    return json_pack("{sf sf so}",
        "time_s",   (double)world_now(world) / NS_PER_S,
        "bus_load", can_bus_load(world->can),
        "counters", status_of_counters(world));
    /* clang-format on */
}

static json_t *summary_of(struct device *device)
{
    device_refresh(device);
    const struct meter *meter = &device->meter;
    json_t *kw = json_array();
    for (size_t channel = 0; channel < meter->config.model->channels; channel++)
        json_array_append_new(kw, status_number(meter->readings[channel][READING_KW]));
    int faults = 0;
    for (const struct fault *fault = device->faults.first; fault; fault = fault->next)
        faults++;

    /* clang-format off */
    return json_pack("{ss ss si ss ss si so}",
        "name",    device->name,
        "model",   meter->config.model->name,
        "address", meter->address,
        "state",   device_state_name(device),
        "run_led", status_run_led(device),
        "faults",  faults,
        "kw",      kw);
    /* clang-format on */
}

json_t *view_meter_list(struct world *world)
{
    json_t *list = json_array();
    for (size_t i = 0; i < world->device_count; i++) {
        /* The page finds a meter by its place, so none may be left out. */
        if (json_array_append_new(list, summary_of(world->devices[i])) != 0) {
            json_decref(list);
            return NULL;
        }
    }
    return list;
}
