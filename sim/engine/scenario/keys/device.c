/* The keys of the device itself. */
#include <math.h>
#include <string.h>

#include "sim/device/meter/switches.h"
#include "sim/engine/scenario/keys/setters.h"
#include "sim/engine/scenario/syntax/pattern.h"

static struct meter_config *config_of(const struct key_edit *edit)
{
    return &edit->setup->spec.config;
}

static struct meter_settings *settings_of(const struct key_edit *edit)
{
    return &edit->setup->spec.memory.settings;
}

/* A setup is made for its model, so here the key can only agree. */
bool set_model(const struct key_edit *edit, struct scan *value, struct error *error)
{
    struct word name;
    if (!scan_word(value, "a model", &name, error))
        return false;
    const struct model *model = model_find(name.text, error);
    return model && (model == config_of(edit)->model ||
                     error_set(error, "a meter keeps its model for the whole run; give the other "
                                      "model a [meter] section of its own"));
}

bool set_dip(const struct key_edit *edit, struct scan *value, struct error *error)
{
    struct word switches;
    return scan_word(value, "the switches, such as 10011000", &switches, error) &&
           switches_set_text(config_of(edit), settings_of(edit), switches.text, error);
}

bool set_node(const struct key_edit *edit, struct scan *value, struct error *error)
{
    uint32_t address;
    if (!scan_integer(value, "node", 0, UINT32_MAX, &address, error))
        return scan_fail(value, "a node-ID or address, such as 1", error);
    return switches_set_address(config_of(edit), settings_of(edit), address, error);
}

bool scan_bitrate(struct scan *scan, uint32_t *bitrate, struct error *error)
{
    static const struct quantity quantity = {"bitrate",
                                             1,
                                             1e7,
                                             {{"bit/s", 1},
                                              {"kbit/s", 1e3},
                                              {"Mbit/s", 1e6},
                                              {"k", 1e3},
                                              {"M", 1e6},
                                              {"kbit", 1e3},
                                              {"kbps", 1e3},
                                              {"Mbps", 1e6},
                                              {"bps", 1},
                                              {"baud", 1}}};
    double value;
    if (!scan_number(scan, &quantity, &value, error))
        return false;
    /* No meter is as slow as 1000 bit/s, and the manuals count in kbit/s. */
    *bitrate = (uint32_t)lround(value <= 1000 ? value * 1000 : value);
    return true;
}

bool set_bitrate(const struct key_edit *edit, struct scan *value, struct error *error)
{
    uint32_t bitrate;
    return scan_bitrate(value, &bitrate, error) &&
           switches_set_bitrate(config_of(edit), settings_of(edit), bitrate, error);
}

static enum wiring_switch switch_for(size_t circuit)
{
    switch (circuit) {
    case CIRCUIT_3P3W_2CT:
        return WIRING_SWITCH_3P3W_2CT;
    case CIRCUIT_3P3W_3CT:
        return WIRING_SWITCH_3P3W_3CT;
    case CIRCUIT_3P4W:
        return WIRING_SWITCH_3P4W;
    default:
        return WIRING_SWITCH_DETECT;
    }
}

bool set_wiring_switch(const struct key_edit *edit, struct scan *value, struct error *error)
{
    const char *names[WIRING_COUNT + 1] = {[WIRING_COUNT] = "detect"};
    memcpy(names, wiring_names, sizeof wiring_names);
    size_t index;
    return scan_wiring(value, names, COUNT_OF(names), &index, error) &&
           switches_set_wiring(config_of(edit), settings_of(edit), switch_for(index), error);
}

void meter_setup_match_wiring_switch(struct meter_setup *setup)
{
    struct device_spec *spec = &setup->spec;
    struct error unused;
    if (spec->config.model->three_phase)
        switches_set_wiring(&spec->config, &spec->memory.settings,
                            switch_for(spec->circuit.circuit), &unused);
}

bool set_clamp(const struct key_edit *edit, struct scan *value, struct error *error)
{
    static const struct quantity quantity = {"clamp", -1e30, 1e30, {{"A", 1}}};
    double amperes;
    if (!scan_number(value, &quantity, &amperes, error))
        return false;
    if (amperes != 60 && amperes != 100 && amperes != 200)
        return error_set(error, "there is no %g A clamp; use 60, 100 or 200", amperes);
    config_of(edit)->clamp_a = (uint16_t)amperes;
    return true;
}

/* A ratio that the meter stores as a 16-bit count of `step`. */
static bool scan_stored_ratio(struct scan *value, const struct quantity *side, double step,
                              uint16_t *steps, struct error *error)
{
    double ratio;
    if (!scan_ratio(value, side, &ratio, error))
        return false;
    double count = round(ratio / step);
    if (!(count >= 1 && count <= UINT16_MAX))
        return error_set(error, "%s: %.10g is out of range; use %g to %g", side->what, ratio, step,
                         UINT16_MAX * step);
    if (fabs(ratio / step - count) > 1e-6)
        return error_set(error, "the meter stores %s in steps of %g; write %g", side->what, step,
                         count * step);
    *steps = (uint16_t)count;
    return true;
}

bool set_pt_ratio(const struct key_edit *edit, struct scan *value, struct error *error)
{
    static const struct quantity side = {"pt_ratio", -1e30, 1e30, {{"V", 1}, {"kV", 1e3}}};
    return scan_stored_ratio(value, &side, 0.01, &settings_of(edit)->pt_ratio, error);
}

bool set_ct_ratio(const struct key_edit *edit, struct scan *value, struct error *error)
{
    static const struct quantity side = {"ct_ratio", -1e30, 1e30, {{"A", 1}, {"kA", 1e3}}};
    /* A whole number alone may be marked as hexadecimal. */
    struct scan whole = *value;
    uint32_t ratio;
    if (!scan_integer(&whole, side.what, 1, UINT16_MAX, &ratio, error) || !scan_at_end(&whole))
        return scan_stored_ratio(value, &side, 1, &settings_of(edit)->ct_ratio, error);
    *value = whole;
    settings_of(edit)->ct_ratio = (uint16_t)ratio;
    return true;
}

bool set_profile(const struct key_edit *edit, struct scan *value, struct error *error)
{
    size_t index;
    if (!scan_choice(value, "profile", meter_profile_names, PROFILE_COUNT, &index, error))
        return false;
    config_of(edit)->profile = (enum meter_profile)index;
    return true;
}

bool set_swap_kvar_kva(const struct key_edit *edit, struct scan *value, struct error *error)
{
    return scan_yes_no(value, &config_of(edit)->swap_kvar_kva, error);
}

static bool set_text(char text[METER_TEXT_MAX + 1], struct scan *value, struct error *error)
{
    size_t length = strlen(scan_rest(value));
    if (length > METER_TEXT_MAX)
        return error_set(error, "this text may have %d bytes, and has %zu", METER_TEXT_MAX, length);
    memcpy(text, value->at, length + 1);
    value->at += length;
    return true;
}

bool set_device_name(const struct key_edit *edit, struct scan *value, struct error *error)
{
    return set_text(config_of(edit)->device_name, value, error);
}

bool set_hardware_version(const struct key_edit *edit, struct scan *value, struct error *error)
{
    return set_text(config_of(edit)->hardware_version, value, error);
}

bool set_software_version(const struct key_edit *edit, struct scan *value, struct error *error)
{
    return set_text(config_of(edit)->software_version, value, error);
}

bool set_device_type(const struct key_edit *edit, struct scan *value, struct error *error)
{
    return scan_integer(value, "device_type", 0, UINT32_MAX, &config_of(edit)->device_type, error);
}

bool set_vendor_id(const struct key_edit *edit, struct scan *value, struct error *error)
{
    return scan_integer(value, "vendor_id", 0, UINT32_MAX, &config_of(edit)->vendor_id, error);
}

/* `field` is of object 1018h, past the one sub-index that the manuals list. */
static bool set_identity(const struct key_edit *edit, const char *key, uint32_t *field,
                         struct scan *value, struct error *error)
{
    if (config_of(edit)->profile != PROFILE_CIA301)
        return error_set(error, "the documented meter has no %s; add profile = cia301", key);
    return scan_integer(value, key, 0, UINT32_MAX, field, error);
}

bool set_product_code(const struct key_edit *edit, struct scan *value, struct error *error)
{
    return set_identity(edit, "product_code", &config_of(edit)->product_code, value, error);
}

bool set_revision_number(const struct key_edit *edit, struct scan *value, struct error *error)
{
    return set_identity(edit, "revision_number", &config_of(edit)->revision_number, value, error);
}

bool set_serial_number(const struct key_edit *edit, struct scan *value, struct error *error)
{
    return set_identity(edit, "serial_number", &config_of(edit)->serial_number, value, error);
}

static bool set_energy(const struct key_edit *edit, enum reading reading, struct scan *value,
                       struct error *error)
{
    struct quantity quantity = reading_quantity(reading);
    quantity.what = reading_names[reading];
    quantity.min = reading == READING_KWH ? -METERING_ENERGY_MAX : 0;
    quantity.max = METERING_ENERGY_MAX;
    double energy;
    if (!scan_number(value, &quantity, &energy, error))
        return false;
    FOR_EACH_INPUT (i, edit)
        edit->setup->spec.memory.energy[i][reading - READING_KWH] = energy;
    return true;
}

bool set_kwh(const struct key_edit *edit, struct scan *value, struct error *error)
{
    return set_energy(edit, READING_KWH, value, error);
}

bool set_kvarh(const struct key_edit *edit, struct scan *value, struct error *error)
{
    return set_energy(edit, READING_KVARH, value, error);
}

bool set_kvah(const struct key_edit *edit, struct scan *value, struct error *error)
{
    return set_energy(edit, READING_KVAH, value, error);
}
