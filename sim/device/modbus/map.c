#include "sim/device/modbus/map.h"

#define RELAY(what, bit) .role = (what), .detail = (bit), .most = 1
#define CONSTANT(value) .role = ROLE_CONSTANT, .detail = (value)
#define SETTING(field, from, to)                                                                   \
    .role = ROLE_SETTING, .detail = offsetof(struct meter_settings, field), .least = (from),       \
    .most = (to)
#define COMMAND(what)                                                                              \
    .role = (what), .least = METER_COMMAND, .most = METER_COMMAND, .hexadecimal = true

#define FREQUENCY(channel) .role = ROLE_FREQUENCY, .detail = (channel)
#define FREQUENCY_MEANING "a float in Hz, low word first; 0 with no voltage"

/* Both tables are in order of address. */
static const struct modbus_block blocks[] = {
    {0x1100, MODBUS_ALL, .floats = true, .low_word_first = true},
    {0x1200, MODBUS_ALL, .floats = false, .low_word_first = false},
    {0x1300, MODBUS_311X, .floats = false, .low_word_first = true},
};

static const struct modbus_point points[] = {
    {MODBUS_COILS, 0x1000, MODBUS_311X, "relay 1", "1 closes it", RELAY(ROLE_RELAY, 0)},
    {MODBUS_COILS, 0x1001, MODBUS_311X, "relay 2", "1 closes it", RELAY(ROLE_RELAY, 1)},
    {MODBUS_COILS, 0x1010, MODBUS_311X, "relay 1 at power-on", "1 is closed",
     RELAY(ROLE_RELAY_AT_POWER_ON, 0)},
    {MODBUS_COILS, 0x1011, MODBUS_311X, "relay 2 at power-on", "1 is closed",
     RELAY(ROLE_RELAY_AT_POWER_ON, 1)},

    {MODBUS_INPUTS, 0x0200, MODBUS_311X, "wiring type", "", CONSTANT(7)},
    {MODBUS_INPUTS, 0x0201, MODBUS_311X, "reserved", "lets 0200h-0204h be read at once",
     CONSTANT(0)},
    {MODBUS_INPUTS, 0x0202, MODBUS_311X, "model", "3112 or 3114", .role = ROLE_MODEL_NUMBER},
    {MODBUS_INPUTS, 0x0203, MODBUS_311X, "mains frequency", "1 at 50 Hz, 2 at 60 Hz",
     .role = ROLE_MAINS_FREQUENCY},
    {MODBUS_INPUTS, 0x0204, MODBUS_311X, "firmware", "the version, in BCD", CONSTANT(0x0100),
     .hexadecimal = true},
    {MODBUS_INPUTS, 0x1148, MODBUS_311X, "frequency.a", FREQUENCY_MEANING, FREQUENCY(0)},
    {MODBUS_INPUTS, 0x114A, MODBUS_311X, "frequency.b", FREQUENCY_MEANING, FREQUENCY(1)},
    {MODBUS_INPUTS, 0x114C, MODBUS_311X, "frequency.c", FREQUENCY_MEANING, FREQUENCY(2)},
    {MODBUS_INPUTS, 0x114E, MODBUS_311X, "frequency.d", FREQUENCY_MEANING, FREQUENCY(3)},

    {MODBUS_HOLDING, 0x1000, MODBUS_213X, "baud rate",
     "0 is 9600, 1 is 19200, 2 is 38400; from the next power-on", SETTING(baud_code, 0, 2)},
    {MODBUS_HOLDING, 0x1001, MODBUS_213X, "stop bits", "0 is one, 1 is two; from the next power-on",
     SETTING(stop_code, 0, 1)},
    {MODBUS_HOLDING, 0x1002, MODBUS_213X, "meter ratio", "pulses of the LED for a kWh",
     SETTING(meter_ratio, 1, UINT16_MAX)},
    {MODBUS_HOLDING, 0x1003, MODBUS_ALL, "PT ratio", "in 0.01", SETTING(pt_ratio, 1, UINT16_MAX)},
    {MODBUS_HOLDING, 0x1004, MODBUS_ALL, "CT ratio", "", SETTING(ct_ratio, 1, UINT16_MAX)},
    {MODBUS_HOLDING, 0x100B, MODBUS_311X, "zero energies", "of every channel",
     COMMAND(ROLE_ZERO_ENERGIES)},
    {MODBUS_HOLDING, 0x100C, MODBUS_311X, "restore factory settings", "the energies stay",
     COMMAND(ROLE_RESTORE_FACTORY)},
    {MODBUS_HOLDING, 0x100D, MODBUS_311X, "mains setting",
     "0055h detects, 0064h is 50 Hz, 0078h is 60 Hz; from the next power-on",
     .role = ROLE_MAINS_SETTING, .hexadecimal = true},
};

static bool find_in_block(const struct modbus_block *block, uint32_t address,
                          struct modbus_item *item)
{
    unsigned channel_size = 2 * READING_COUNT - !block->floats;
    if (address < block->first || address >= block->first + METER_CHANNELS * channel_size)
        return false;

    unsigned offset = address - block->first;
    unsigned place = offset % channel_size;
    /* Past an integer PF, everything lies one register early. */
    if (!block->floats && place > 2 * READING_PF)
        place++;
    enum reading reading = place / 2;
    *item = (struct modbus_item){.table = MODBUS_INPUTS,
                                 .address = (uint16_t)(address - place % 2),
                                 .width = !block->floats && reading == READING_PF ? 1 : 2,
                                 .block = block,
                                 .channel = (uint8_t)(offset / channel_size),
                                 .reading = reading};
    return true;
}

bool modbus_map_find(const struct model *model, enum modbus_table table, uint32_t address,
                     struct modbus_item *item)
{
    for (size_t i = 0; table == MODBUS_INPUTS && i < COUNT_OF(blocks); i++)
        if (modbus_model_in(model, blocks[i].families) && find_in_block(&blocks[i], address, item))
            return true;

    for (const struct modbus_point *point = points; point < points + COUNT_OF(points); point++) {
        uint8_t width = point->role == ROLE_FREQUENCY ? 2 : 1;
        if (point->table == table && address >= point->address &&
            address - point->address < width && modbus_model_in(model, point->families)) {
            *item = (struct modbus_item){
                .table = table, .address = point->address, .width = width, .point = point};
            return true;
        }
    }
    return false;
}

bool modbus_item_is_served(const struct modbus_item *item, const struct meter_config *config)
{
    return !item->point || item->point->role != ROLE_FREQUENCY || config->frequency_registers;
}

const char *modbus_refusal_remark(const struct meter_config *config, struct tag request)
{
    const struct modbus_function *function = modbus_function_find(request.number);
    struct modbus_item first;
    struct modbus_item last;
    if (!function || function->table != MODBUS_INPUTS || request.count == 0 ||
        request.count > function->count_max ||
        !modbus_map_find(config->model, MODBUS_INPUTS, request.index + request.count - 1U, &last) ||
        modbus_item_is_served(&last, config) ||
        !modbus_map_find(config->model, MODBUS_INPUTS, request.index, &first))
        return NULL;
    return "later firmware has 1148h-114Fh: set frequency_registers = yes";
}

static uint32_t nearer(uint32_t found, uint32_t candidate, uint32_t after)
{
    return candidate > after && (found == 0 || candidate < found) ? candidate : found;
}

/* The first address past `address` at which any model has a point or a block, or 0. */
static uint32_t next_start(enum modbus_table table, uint32_t address)
{
    uint32_t start = 0;
    for (size_t i = 0; i < COUNT_OF(points); i++)
        if (points[i].table == table)
            start = nearer(start, points[i].address, address);
    for (size_t i = 0; table == MODBUS_INPUTS && i < COUNT_OF(blocks); i++)
        start = nearer(start, blocks[i].first, address);
    return start;
}

bool modbus_map_next(const struct model *model, struct modbus_item *item)
{
    enum modbus_table table = item->table;
    uint32_t address = (uint32_t)item->address + item->width;
    while (table < MODBUS_TABLE_COUNT) {
        if (modbus_map_find(model, table, address, item))
            return true;
        address = next_start(table, address);
        if (address == 0)
            table++;
    }
    return false;
}
