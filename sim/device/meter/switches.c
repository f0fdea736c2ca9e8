#include "sim/device/meter/switches.h"

#include <stdio.h>
#include <string.h>

#define RATES_MAX 8
#define SETUP_MODE_CODE 3
#define NO_SOFTWARE_ADDRESS (-1)

/* Neighbouring switches that count in binary, lowest first. */
struct field {
    uint8_t first, width;
};

struct layout {
    uint8_t count;
    struct field address;
    uint8_t address_base; /* what all off stands for */
    uint8_t address_min, address_max;
    int software_code; /* the position that selects the software address */
    struct field rate; /* with no width, the rates are chosen by a stored code */
    uint32_t rates[RATES_MAX];
};

/* clang-format off */
static const struct layout layouts[][INTERFACE_RAW_CAN + 1] = {
    [FAMILY_213X] = {
        [INTERFACE_MODBUS_RTU] = {8, {0, 6}, 1, 1, 64, NO_SOFTWARE_ADDRESS, {0, 0},
                                  {9600, 19200, 38400}},
        [INTERFACE_MODBUS_TCP] = {8, {0, 6}, 1, 1, 64, NO_SOFTWARE_ADDRESS, {0, 0}, {0}},
        [INTERFACE_CANOPEN]    = {8, {0, 3}, 0, 1, 127, 0, {3, 3},
                                  {10000, 20000, 50000, 125000, 250000, 500000, 800000, 1000000}},
        [INTERFACE_RAW_CAN]    = {8, {0, 4}, 0, 0, 255, 15, {4, 2},
                                  {125000, 250000, 500000, [SETUP_MODE_CODE] = 500000}},
    },
    [FAMILY_311X] = {
        [INTERFACE_MODBUS_RTU] = {10, {0, 7}, 1, 1, 128, NO_SOFTWARE_ADDRESS, {7, 2},
                                  {9600, 19200, 38400, 115200}},
        [INTERFACE_MODBUS_TCP] = {10, {0, 7}, 1, 1, 128, NO_SOFTWARE_ADDRESS, {0, 0}, {0}},
        [INTERFACE_CANOPEN]    = {10, {0, 7}, 1, 1, 127, NO_SOFTWARE_ADDRESS, {7, 2},
                                  {125000, 250000, 500000, 1000000}},
    },
};
/* clang-format on */

/* SW7 and SW8 of a PM-213x: the wiring, or the channel of the pulse LED. */
static const struct field mode_field = {6, 2};
/* SW10 of a PM-311x. */
static const struct field reserved_field = {9, 1};

static const struct layout *layout_of(const struct model *model)
{
    return &layouts[model->family][model->interface];
}

static unsigned field_max(struct field field)
{
    return (1U << field.width) - 1;
}

static unsigned field_get(uint16_t dip, struct field field)
{
    return (unsigned)dip >> field.first & field_max(field);
}

static void field_set(uint16_t *dip, struct field field, unsigned code)
{
    *dip = (uint16_t)((*dip & ~(field_max(field) << field.first)) | code << field.first);
}

static bool field_holds(struct field field, size_t index)
{
    return index >= field.first && index - field.first < field.width;
}

static const char *address_name(const struct model *model)
{
    return model->interface == INTERFACE_CANOPEN ? "node-ID" : "address";
}

static const char *rate_name(const struct model *model)
{
    return model_is_can(model) ? "bit rate" : "baud rate";
}

size_t switches_count(const struct model *model)
{
    return layout_of(model)->count;
}

const char *switches_label(const struct model *model, size_t index)
{
    const struct layout *layout = layout_of(model);
    if (field_holds(layout->address, index))
        return address_name(model);
    if (field_holds(layout->rate, index))
        return rate_name(model);
    if (model->family == FAMILY_213X && field_holds(mode_field, index))
        return model->three_phase ? "wiring" : "pulse channel";
    return field_holds(reserved_field, index) ? "reserved" : "unused";
}

bool switches_set_address(struct meter_config *config, struct meter_settings *settings,
                          uint32_t address, struct error *error)
{
    const struct layout *layout = layout_of(config->model);
    if (address < layout->address_min || address > layout->address_max)
        return error_set(error, "the %s of a %s is from %u to %u, not %u",
                         address_name(config->model), config->model->name, layout->address_min,
                         layout->address_max, address);

    unsigned code = address - layout->address_base;
    if (code > field_max(layout->address) || (int)code == layout->software_code) {
        settings->software_address = (uint16_t)address;
        code = (unsigned)layout->software_code;
    }
    field_set(&config->dip, layout->address, code);
    return true;
}

bool switches_select_software_address(const struct meter_config *config)
{
    const struct layout *layout = layout_of(config->model);
    return (int)field_get(config->dip, layout->address) == layout->software_code;
}

uint8_t switches_address(const struct meter_config *config, const struct meter_settings *settings)
{
    const struct layout *layout = layout_of(config->model);
    if (switches_select_software_address(config))
        return (uint8_t)settings->software_address;
    return (uint8_t)(field_get(config->dip, layout->address) + layout->address_base);
}

static bool refuse_bitrate(const struct model *model, uint32_t bitrate, struct error *error)
{
    const uint32_t *rates = layout_of(model)->rates;
    if (!rates[0])
        return error_set(error, "a %s is on Ethernet and has no bit rate", model->name);

    char list[RATES_MAX * sizeof ", 4294967295"];
    int used = snprintf(list, sizeof list, "%u", rates[0]);
    for (size_t i = 1; i < RATES_MAX && rates[i] > rates[i - 1]; i++)
        used += snprintf(list + used, sizeof list - (size_t)used, ", %u", rates[i]);
    return error_set(error, "the %s of a %s is one of %s, not %u", rate_name(model), model->name,
                     list, bitrate);
}

bool switches_set_bitrate(struct meter_config *config, struct meter_settings *settings,
                          uint32_t bitrate, struct error *error)
{
    const struct layout *layout = layout_of(config->model);
    for (uint16_t code = 0; code < RATES_MAX && layout->rates[code]; code++) {
        if (layout->rates[code] != bitrate)
            continue;
        if (layout->rate.width)
            field_set(&config->dip, layout->rate, code);
        else
            settings->baud_code = code;
        return true;
    }
    return refuse_bitrate(config->model, bitrate, error);
}

uint32_t switches_bitrate(const struct meter_config *config, const struct meter_settings *settings)
{
    const struct layout *layout = layout_of(config->model);
    unsigned code = layout->rate.width ? field_get(config->dip, layout->rate) : settings->baud_code;
    return code < RATES_MAX ? layout->rates[code] : 0;
}

bool switches_select_setup_mode(const struct meter_config *config)
{
    return config->model->interface == INTERFACE_RAW_CAN &&
           field_get(config->dip, layout_of(config->model)->rate) == SETUP_MODE_CODE;
}

bool switches_set_wiring(struct meter_config *config, struct meter_settings *settings,
                         enum wiring_switch wiring, struct error *error)
{
    (void)settings;
    if (!config->model->three_phase)
        return error_set(error, "a %s is single-phase and has no wiring switch; a PM-2133 has",
                         config->model->name);
    field_set(&config->dip, mode_field, wiring);
    return true;
}

enum wiring_switch switches_wiring(const struct meter_config *config)
{
    if (!config->model->three_phase)
        return WIRING_SWITCH_DETECT;
    return (enum wiring_switch)field_get(config->dip, mode_field);
}

uint8_t switches_pulse_channel(const struct meter_config *config)
{
    if (config->model->three_phase)
        return METER_CHANNELS - 1;
    return (uint8_t)field_get(config->dip, mode_field);
}

bool switches_set_text(struct meter_config *config, struct meter_settings *settings,
                       const char *text, struct error *error)
{
    const struct layout *layout = layout_of(config->model);
    if (strlen(text) != layout->count || strspn(text, "01") != layout->count)
        return error_set(error, "a %s has %u switches: give a 0 or a 1 for each, switch 1 first",
                         config->model->name, layout->count);

    struct meter_config changed = *config;
    changed.dip = 0;
    for (uint8_t i = 0; i < layout->count; i++)
        field_set(&changed.dip, (struct field){i, 1}, text[i] == '1');
    if (field_get(changed.dip, reserved_field))
        return error_set(error, "switch 10 of a %s must stay off", config->model->name);
    unsigned address = switches_address(&changed, settings);
    if (address > layout->address_max)
        return error_set(error, "these switches give %s %u, but it is from %u to %u",
                         address_name(config->model), address, layout->address_min,
                         layout->address_max);
    *config = changed;
    return true;
}

void switches_text(const struct meter_config *config, char text[SWITCHES_MAX + 1])
{
    for (uint8_t i = 0; i < SWITCHES_MAX; i++)
        text[i] = field_get(config->dip, (struct field){i, 1}) ? '1' : '0';
    text[layout_of(config->model)->count] = '\0';
}
