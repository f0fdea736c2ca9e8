/* The step `set`. */
#include "sim/engine/scenario/keys/change.h"
#include "sim/engine/steps/runner.h"

struct set {
    struct key_use use;
    const char *value; /* within the step's text, with the ramp still on it */
    time_ns ramp;
    size_t line; /* in the timeline, or 0 */
};

/* Whether later steps are read the same with or without this key's value, warnings aside. */
static bool is_plain(const struct key_use *use)
{
    return (use->key->part == PART_DEVICE || use->key->part == PART_CIRCUIT) &&
           !key_is(use, "profile");
}

static bool try_on(const struct set *set, struct meter_setup *setup, struct scan *scan,
                   const struct step_context *context, const struct file_access *files,
                   struct error *error)
{
    scan->at = set->value;
    /* A mistake refuses the whole file, so there it does no harm to leave half a change. */
    if (context->in_timeline)
        return meter_setup_change(setup, &set->use, scan, files, error);
    struct meter_setup copy = *setup;
    return meter_setup_change(&copy, &set->use, scan, files, error);
}

/* Tries the value on every meter named that has the key. One of them must. */
static bool try_value(struct step *step, struct scan *scan, const struct step_context *context,
                      struct error *error)
{
    const struct set *set = step->arguments;
    struct file_access files = context->files;
    bool fitted = false;
    bool once = context->is_vast && is_plain(&set->use);
    bool tried[MODEL_COUNT] = {false};
    for (size_t i = step->meters.first; i < step->meters.end; i++) {
        const struct model *model = context->meters[i].spec.config.model;
        unsigned inputs;
        if (once && tried[model - models])
            continue;
        tried[model - models] = true;
        if (!key_fits(&set->use, model, &inputs, error))
            continue;
        /* Only the first meter is sure to have had every step, which a warning may rest on. */
        if (once && i > 0)
            files.reporter = NULL;
        if (!try_on(set, &context->meters[i], scan, context, &files, error))
            return false;
        files.reporter = NULL;
        fitted = true;
    }
    return fitted;
}

static bool parse_set(struct step *step, struct scan *scan, const struct step_context *context,
                      struct error *error)
{
    struct set *set = step->arguments;
    struct word key;
    if (!step_scan_meters(step, scan, context, error) || !scan_word(scan, "a key", &key, error) ||
        !key_find(key.text, &set->use, error))
        return false;
    scan_symbol(scan, "=");
    set->value = scan_rest(scan);
    set->line = context->files.line;
    step->acts = true;
    if (!try_value(step, scan, context, error))
        return false;

    if (set->use.key->syntax == SYNTAX_PATH) {
        struct buffer portable_text = {0};
        buffer_append(&portable_text, step->text, (size_t)(set->value - step->text));
        key_portable_value(&set->use, set->value, context->files.folder, &portable_text);
        step->portable_text = portable_text.data;
    }
    if (!scan_keyword(scan, "over"))
        return true;
    if (set->use.key->quantity == SOURCE_OTHER)
        return error_set(error, "'%s' cannot be ramped; leave out 'over'", set->use.key->name);
    return scan_duration(scan, &set->ramp, error);
}

static bool set_one(const struct set *set, struct runner *runner, size_t index, struct error *error)
{
    struct device *device = runner_device(runner, index);
    struct meter_setup setup = runner->run->meters[index];
    struct device_spec *spec = &setup.spec;
    const struct key *key = set->use.key;
    unsigned inputs;
    if (!key_fits(&set->use, spec->config.model, &inputs, error))
        return true;

    /* Masters change the memory too. Warnings were given when the step was read. */
    spec->memory = device_memory(device);
    struct file_access files = runner->files;
    files.reporter = NULL;
    files.line = set->line;
    if (!meter_setup_change(&setup, &set->use, &(struct scan){set->value}, &files, error))
        return false;
    if (key->part == PART_DEVICE ? !device_reconfigure(device, &spec->config, &spec->memory, error)
                                 : !device_change_circuit(device, &spec->circuit, key->quantity,
                                                          inputs, set->ramp, error))
        return false;
    runner->run->meters[index] = setup;
    return true;
}

static enum progress run_set(struct step *step, struct runner *runner)
{
    struct error error;
    for (size_t i = step->meters.first; i < step->meters.end; i++)
        if (!set_one(step->arguments, runner, i, &error))
            return runner_refuse(runner, &error);
    return PROGRESS_DONE;
}

const struct verb verb_set = {
    .name = "set",
    .usage = "set METER KEY VALUE [over D]",
    .summary = "changes a key, at once or as a ramp",
    .arguments_size = sizeof(struct set),
    .parse = parse_set,
    .run = run_set,
};
