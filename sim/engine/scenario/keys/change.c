/* What follows when a key of a meter is changed: files are opened again, and warnings are given. */
#include "sim/engine/scenario/keys/change.h"

#include "waveforms/range.h"

unsigned meter_setup_check_range(const struct meter_setup *setup, unsigned known,
                                 const struct reporter *reporter)
{
    const struct meter_config *config = &setup->spec.config;
    const struct input_range range = {meter_config_scale(config), METER_STARTING_V,
                                      meter_config_starting_a(config)};
    return range_check(&setup->spec.circuit, &range, known, reporter);
}

static bool open_files(struct meter_setup *setup, const struct key_use *use,
                       const struct file_access *files, struct error *error)
{
    unsigned inputs;
    if (use->key->part == PART_RECORDING)
        return meter_setup_open_recording(setup, files, error);
    return use->key->part != PART_LOAD ||
           (key_fits(use, setup->spec.config.model, &inputs, error) &&
            meter_setup_reopen_loads(setup, use, inputs, files, error));
}

bool meter_setup_change(struct meter_setup *setup, const struct key_use *use, struct scan *value,
                        const struct file_access *files, struct error *error)
{
    enum source_quantity quantity = use->key->quantity;
    if (setup->spec.circuit.recording && quantity != SOURCE_OTHER && quantity != SOURCE_NOISE)
        reporter_say(files->reporter,
                     "warning: %s plays a recording, so '%s' shows only after 'recording none'",
                     setup->spec.name, use->key->name);
    bool opens_file = use->key->part == PART_RECORDING || use->key->part == PART_LOAD;
    unsigned known = files->reporter && !opens_file ? meter_setup_check_range(setup, 0, NULL) : 0;
    if (!key_apply(use, setup, value, files, error) || !open_files(setup, use, files, error))
        return false;
    if (files->reporter)
        meter_setup_check_range(setup, known, files->reporter);
    return true;
}
