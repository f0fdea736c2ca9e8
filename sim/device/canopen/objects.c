/* Joins the entries of the dictionary to the meter and to the node. */
#include "sim/device/canopen/node.h"

#define SIGNATURE_SAVE 0x65766173U
#define SIGNATURE_LOAD 0x64616F6CU

/* NULL if the field is not a stored setting. */
static const uint16_t *setting_of(const struct meter_settings *settings, enum od_field field)
{
    switch (field) {
    case OD_SOFTWARE_NODE_ID:
        return &settings->software_address;
    case OD_METER_RATIO:
        return &settings->meter_ratio;
    case OD_PT_RATIO:
        return &settings->pt_ratio;
    case OD_CT_RATIO:
        return &settings->ct_ratio;
    case OD_MAINS:
        return &settings->mains;
    default:
        return NULL;
    }
}

uint32_t object_reading(const struct canopen *node, const struct od_entry *entry)
{
    return float_to_bits((float)node->meter->readings[entry->channel][entry->reading]);
}

static uint32_t value_of(const struct canopen *node, const struct od_entry *entry)
{
    switch (entry->field) {
    case OD_READING:
        return object_reading(node, entry);
    case OD_RELAYS:
        return node->meter->relays;
    case OD_ERROR_REGISTER:
        return emcy_error_register(node);
    case OD_ERROR_COUNT:
        return node->emcy.history_count;
    case OD_ERROR_HISTORY:
        return node->emcy.history[entry->sub - 1];
    default:
        break;
    }
    const uint16_t *setting = setting_of(&node->meter->settings, entry->field);
    if (setting)
        return *setting;
    uint32_t parameter;
    return parameter_get(node, entry, &parameter) ? parameter : od_initial(entry, node->id);
}

enum sdo_abort object_read(const struct canopen *node, const struct od_entry *entry,
                           uint32_t *value)
{
    if (entry->field == OD_ERROR_HISTORY && entry->sub > node->emcy.history_count)
        return SDO_ABORT_NO_SUB;
    *value = value_of(node, entry);
    return SDO_OK;
}

static enum sdo_abort stored(bool success)
{
    return success ? SDO_OK : SDO_ABORT_HARDWARE;
}

static enum sdo_abort write_setting(struct meter *meter, enum od_field field, uint32_t value)
{
    if (field == OD_MAINS && value != MAINS_DETECT && value != MAINS_50_HZ && value != MAINS_60_HZ)
        return SDO_ABORT_VALUE;
    struct meter_settings settings = meter->settings;
    *(uint16_t *)setting_of(&settings, field) = (uint16_t)value;
    return stored(meter_store_settings(meter, &settings));
}

enum sdo_abort object_write(struct canopen *node, const struct od_entry *entry, uint32_t value,
                            time_ns now)
{
    if (value < entry->low)
        return SDO_ABORT_TOO_LOW;
    if (entry->high != 0 && value > entry->high)
        return SDO_ABORT_TOO_HIGH;

    struct meter *meter = node->meter;
    switch (entry->field) {
    case OD_SAVE:
        return value == SIGNATURE_SAVE ? stored(parameters_save(node)) : SDO_ABORT_NOT_STORED;
    case OD_RESTORE:
        return value == SIGNATURE_LOAD ? stored(meter_order_defaults(meter)) : SDO_ABORT_NOT_STORED;
    case OD_ZERO_ENERGIES:
        return value == METER_COMMAND ? stored(meter_zero_energies(meter)) : SDO_ABORT_VALUE;
    case OD_FACTORY_RESET:
        return value == METER_COMMAND ? stored(meter_restore_factory(meter)) : SDO_ABORT_VALUE;
    case OD_RELAYS:
        meter_command_relays(meter, (uint8_t)value, now);
        return SDO_OK;
    case OD_ERROR_COUNT:
        if (value != 0)
            return SDO_ABORT_VALUE;
        node->emcy.history_count = 0;
        return SDO_OK;
    default:
        return setting_of(&meter->settings, entry->field)
                   ? write_setting(meter, entry->field, value)
                   : parameter_write(node, entry, value, now);
    }
}
