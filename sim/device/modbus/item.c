/* The items of a register map: from a meter to registers, and from registers to text. */
#include "sim/device/modbus/map.h"

#include <math.h>

#include "sim/base/bytes.h"

/* How an integer block holds a reading. */
struct coding {
    const char *type;
    int decimals;
    double scale, least, most;
};

static const struct coding *coding_of(enum reading reading, const struct model *model)
{
    static const struct coding amplitude = {"uint32", 1, 10, 0, UINT32_MAX};
    static const struct coding power = {"int32", 1, 10, INT32_MIN, INT32_MAX};
    static const struct coding signed_pf = {"int16", 3, 1000, INT16_MIN, INT16_MAX};
    static const struct coding unsigned_pf = {"uint16", 3, 1000, 0, UINT16_MAX};
    if (reading == READING_PF)
        return model->family == FAMILY_213X ? &signed_pf : &unsigned_pf;
    return reading == READING_V || reading == READING_I ? &amplitude : &power;
}

/* A forced reading can be anything: too much saturates, and what is not a number reads 0. */
static uint32_t to_integer(double value, enum reading reading, const struct model *model)
{
    const struct coding *coding = coding_of(reading, model);
    if (isnan(value))
        return 0;
    if (reading == READING_PF && coding->least == 0)
        value = fabs(value);
    return (uint32_t)llround(fmin(fmax(value * coding->scale, coding->least), coding->most));
}

static uint16_t point_value(const struct modbus_point *point, const struct meter *meter)
{
    uint16_t value = 0;
    switch (point->role) {
    case ROLE_CONSTANT:
        return point->detail;
    case ROLE_MODEL_NUMBER:
        return meter->config.model->number;
    case ROLE_MAINS_FREQUENCY:
        return meter_mains_hz(meter) == 50 ? 1 : 2;
    case ROLE_RELAY:
        return meter->relays >> point->detail & 1;
    case ROLE_RELAY_AT_POWER_ON:
        return meter->settings.relays_at_power_on >> point->detail & 1;
    case ROLE_MAINS_SETTING:
        return meter->settings.mains;
    case ROLE_SETTING:
        memcpy(&value, (const char *)&meter->settings + point->detail, sizeof value);
        break;
    case ROLE_FREQUENCY:
    case ROLE_ZERO_ENERGIES:
    case ROLE_RESTORE_FACTORY:
        break;
    }
    return value;
}

bool modbus_item_is_readable(const struct modbus_item *item)
{
    return !item->point ||
           (item->point->role != ROLE_ZERO_ENERGIES && item->point->role != ROLE_RESTORE_FACTORY);
}

static bool is_frequency(const struct modbus_item *item)
{
    return item->point && item->point->role == ROLE_FREQUENCY;
}

/* Which of a reading's registers holds its low half. */
static size_t low_word(const struct modbus_item *item)
{
    return item->width == 1 || item->block->low_word_first ? 0 : 1;
}

void modbus_item_load(const struct modbus_item *item, const struct meter *meter, uint16_t words[2])
{
    if (is_frequency(item)) {
        bool is_live = meter->readings[item->point->detail][READING_V] > 0;
        uint32_t bits = float_to_bits(is_live ? (float)meter_frequency_hz(meter) : 0);
        words[0] = (uint16_t)bits;
        words[1] = (uint16_t)(bits >> 16);
        return;
    }
    if (item->point) {
        words[0] = point_value(item->point, meter);
        words[1] = 0;
        return;
    }
    double value = meter->readings[item->channel][item->reading];
    uint32_t bits = item->block->floats ? float_to_bits((float)value)
                                        : to_integer(value, item->reading, meter->config.model);
    words[low_word(item)] = (uint16_t)bits;
    words[1 - low_word(item)] = (uint16_t)(bits >> 16);
}

double modbus_item_decode(const struct modbus_item *item, const struct model *model,
                          const uint16_t words[2])
{
    if (is_frequency(item))
        return float_from_bits((uint32_t)words[1] << 16 | words[0]);
    if (item->point)
        return words[0];
    uint32_t bits = words[low_word(item)];
    if (item->width == 2)
        bits |= (uint32_t)words[1 - low_word(item)] << 16;
    if (item->block->floats)
        return float_from_bits(bits);

    const struct coding *coding = coding_of(item->reading, model);
    /* Two's complement: what lies past the most begins again at the least. */
    double count = bits > coding->most ? bits - coding->most - 1 + coding->least : bits;
    return count / coding->scale;
}

void modbus_item_name(const struct modbus_item *item, struct buffer *out)
{
    if (item->point)
        buffer_add(out, item->point->name);
    else
        buffer_printf(out, "%s.%c", reading_names[item->reading], 'a' + item->channel);
}

static void add_unit(const struct modbus_item *item, struct buffer *out)
{
    if (reading_units[item->reading][0] != '\0')
        buffer_printf(out, " %s", reading_units[item->reading]);
}

void modbus_item_type(const struct modbus_item *item, const struct model *model, struct buffer *out)
{
    if (is_frequency(item)) {
        buffer_add(out, "float, low word first");
        return;
    }
    if (item->point) {
        buffer_add(out, item->table == MODBUS_COILS ? "bit" : "uint16");
        return;
    }
    if (item->block->floats) {
        buffer_add(out, "float");
    } else {
        const struct coding *coding = coding_of(item->reading, model);
        buffer_printf(out, "%s in %g", coding->type, 1 / coding->scale);
        add_unit(item, out);
    }
    if (item->width == 2)
        buffer_printf(out, ", %s word first", item->block->low_word_first ? "low" : "high");
}

void modbus_item_format(const struct modbus_item *item, const struct model *model,
                        const uint16_t words[2], struct buffer *out)
{
    if (is_frequency(item)) {
        buffer_printf(out, "%.7g Hz", modbus_item_decode(item, model, words));
        return;
    }
    if (item->point) {
        buffer_printf(out, item->point->hexadecimal ? "%04Xh" : "%u", words[0]);
        return;
    }
    double value = modbus_item_decode(item, model, words);
    if (item->block->floats)
        buffer_printf(out, "%.7g", value);
    else
        buffer_printf(out, "%.*f", coding_of(item->reading, model)->decimals, value);
    add_unit(item, out);
}

void modbus_item_show(const struct modbus_item *item, const struct meter *meter, struct buffer *out)
{
    if (!modbus_item_is_served(item, &meter->config)) {
        buffer_add(out, "only with frequency_registers = yes");
        return;
    }
    if (!modbus_item_is_readable(item)) {
        buffer_add(out, "write-only");
        return;
    }
    uint16_t words[2];
    modbus_item_load(item, meter, words);
    modbus_item_format(item, meter->config.model, words, out);
}
