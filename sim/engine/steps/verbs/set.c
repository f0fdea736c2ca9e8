/* The step `set`. */
#include "sim/engine/scenario/keys/keys.h"
#include "sim/engine/steps/runner.h"

struct set {
    struct key_use use;
    const char *value; /* within the step's text, with the ramp still on it */
    time_ns ramp;
};

static bool edit_sheet(const struct key_use *use, struct meter_sheet *sheet, struct scan *value,
                       const struct file_access *files, struct error *error)
{
    enum source_quantity quantity = use->key->quantity;
    if (sheet->spec.circuit.recording && quantity != SOURCE_OTHER && quantity != SOURCE_NOISE)
        reporter_say(files->reporter,
                     "warning: %s plays a recording, so '%s' shows only after 'recording none'",
                     sheet->spec.name, use->key->name);
    return key_apply(use, sheet, value, files, error) &&
           (use->key->part != PART_RECORDING || sheet_open_recording(sheet, files, error));
}

/* Tries the value on every meter named that has the key. One of them must. */
static bool try_value(struct step *step, struct scan *scan, const struct step_context *context,
                      struct error *error)
{
    const struct set *set = step->arguments;
    struct file_access files = context->files;
    bool fitted = false;
    for (size_t i = step->meters.first; i < step->meters.end; i++) {
        struct meter_sheet sheet = context->meters[i];
        unsigned inputs;
        if (!key_fits(&set->use, sheet.spec.config.model, &inputs, error))
            continue;
        scan->at = set->value;
        if (!edit_sheet(&set->use, &sheet, scan, &files, error))
            return false;
        if (context->keep_changes)
            context->meters[i] = sheet;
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
    step->acts = true;
    if (!try_value(step, scan, context, error))
        return false;

    if (set->use.key->syntax == SYNTAX_PATH) {
        struct buffer replay = {0};
        buffer_append(&replay, step->text, (size_t)(set->value - step->text));
        key_portable_value(&set->use, set->value, context->files.folder, &replay);
        step->replay = replay.data;
    }
    if (!scan_keyword(scan, "over"))
        return true;
    if (set->use.key->quantity == SOURCE_OTHER)
        return error_set(error, "'%s' cannot be ramped; leave out 'over'", set->use.key->name);
    return scan_duration(scan, &set->ramp, error);
}

static bool set_one(const struct set *set, struct player *player, size_t index, struct error *error)
{
    struct device *device = player_device(player, index);
    struct meter_sheet sheet = player->stage->scenario->meters[index];
    struct device_spec *spec = &sheet.spec;
    const struct key *key = set->use.key;
    unsigned inputs;
    if (!key_fits(&set->use, spec->config.model, &inputs, error))
        return true;

    /* Masters change the memory too. Warnings were given when the step was read. */
    spec->memory = device_memory(device);
    struct file_access files = player->files;
    files.reporter = NULL;
    if (!edit_sheet(&set->use, &sheet, &(struct scan){set->value}, &files, error))
        return false;
    if (key->part == PART_DEVICE ? !device_reconfigure(device, &spec->config, &spec->memory, error)
                                 : !device_change_circuit(device, &spec->circuit, key->quantity,
                                                          inputs, set->ramp, error))
        return false;
    player->stage->scenario->meters[index] = sheet;
    return true;
}

static enum progress run_set(struct step *step, struct player *player)
{
    struct error error;
    for (size_t i = step->meters.first; i < step->meters.end; i++)
        if (!set_one(step->arguments, player, i, &error))
            return player_refuse(player, &error);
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
