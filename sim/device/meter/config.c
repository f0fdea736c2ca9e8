#include "sim/device/meter/config.h"

#include <stdio.h>
#include <string.h>

#include "sim/device/meter/switches.h"

/* How far the converter's peak lies past the RMS range. Loads have higher crests than supplies. */
#define VOLTAGE_HEADROOM 2
#define CURRENT_HEADROOM 4

const char *const meter_profile_names[PROFILE_COUNT] = {"documented", "cia301"};

struct meter_config meter_config_default(const struct model *model)
{
    struct meter_config config = {
        .model = model, .clamp_a = 60, .hardware_version = "1.0", .software_version = "1.0"};
    snprintf(config.device_name, sizeof config.device_name, "%ux-CPS", model->number / 10U);

    struct meter_settings settings = meter_settings_default(model);
    struct error unused;
    switches_set_address(&config, &settings, 1, &unused);
    if (model->interface != INTERFACE_MODBUS_TCP)
        switches_set_bitrate(&config, &settings, model_is_can(model) ? 125000 : 19200, &unused);
    if (model->three_phase)
        switches_set_wiring(&config, &settings, WIRING_SWITCH_3P4W, &unused);
    return config;
}

struct meter_settings meter_settings_default(const struct model *model)
{
    return (struct meter_settings){
        .software_address = model->interface == INTERFACE_RAW_CAN ? 255 : 8,
        .meter_ratio = 500,
        .pt_ratio = 100,
        .ct_ratio = 1,
        .mains = MAINS_DETECT,
        .baud_code = 1,
    };
}

void meter_settings_forget_saved(struct meter_settings *settings)
{
    settings->saved_count = 0;
    memset(settings->saved, 0, sizeof settings->saved);
}

static bool check_settings(const struct model *model, const struct meter_settings *settings,
                           struct error *error)
{
    bool canopen = model->interface == INTERFACE_CANOPEN;
    const struct {
        const char *name;
        unsigned value, min, max;
    } ranges[] = {
        {"software address", settings->software_address, canopen ? 8 : 0, canopen ? 127 : 255},
        {"meter ratio", settings->meter_ratio, 1, UINT16_MAX},
        {"PT ratio", settings->pt_ratio, 1, UINT16_MAX},
        {"CT ratio", settings->ct_ratio, 1, UINT16_MAX},
        {"baud rate code", settings->baud_code, 0, 2},
        {"stop bits code", settings->stop_code, 0, 1},
        {"power-on state of the relays", settings->relays_at_power_on, 0, 3},
        {"number of saved entries", settings->saved_count, 0, METER_SAVED_ENTRIES_MAX},
    };
    for (size_t i = 0; i < COUNT_OF(ranges); i++)
        if (ranges[i].value < ranges[i].min || ranges[i].value > ranges[i].max)
            return error_set(error, "the %s is from %u to %u, not %u", ranges[i].name,
                             ranges[i].min, ranges[i].max, ranges[i].value);

    unsigned mains = settings->mains;
    if (mains != MAINS_DETECT && mains != MAINS_50_HZ && mains != MAINS_60_HZ)
        return error_set(error, "the mains code is %d, %d or %d, not %u", MAINS_DETECT, MAINS_50_HZ,
                         MAINS_60_HZ, mains);
    return true;
}

bool meter_memory_check(const struct model *model, const struct meter_memory *memory,
                        struct error *error)
{
    for (size_t channel = 0; channel < METER_CHANNELS; channel++) {
        for (enum reading reading = READING_KWH; reading < READING_COUNT; reading++) {
            double energy = memory->energy[channel][reading - READING_KWH];
            double min = reading == READING_KWH ? -METERING_ENERGY_MAX : 0;
            if (!(energy >= min && energy <= METERING_ENERGY_MAX))
                return error_set(error, "%s.%c is from %.1f to %.1f, not %g",
                                 reading_names[reading], (char)('a' + channel), min,
                                 METERING_ENERGY_MAX, energy);
        }
    }
    return check_settings(model, &memory->settings, error);
}

struct metering_scale meter_config_scale(const struct meter_config *config)
{
    float range_v = config->model->three_phase ? 500 : 300;
    return (struct metering_scale){VOLTAGE_HEADROOM * range_v,
                                   CURRENT_HEADROOM * (float)config->clamp_a};
}

float meter_config_starting_a(const struct meter_config *config)
{
    if (config->model->family == FAMILY_213X)
        return 0.025F;
    return config->clamp_a == 60 ? 0.03F : config->clamp_a == 100 ? 0.05F : 0.09F;
}
