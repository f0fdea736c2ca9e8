#include "sim/device/rawcan/frames.h"

#include "sim/base/bytes.h"

#define VALUES_PER_CHANNEL (RAWCAN_VALUE_COUNT / METER_CHANNELS)
#define FIRST_VALUE_ID 0x1100
#define VALUE_ID_STEP 4
#define CHANNEL_ID_STEP 0x12
#define PERIOD_AT 1
#define FLAGS_AT 5

struct rawcan_value rawcan_value(unsigned number)
{
    static const struct rawcan_value contents[VALUES_PER_CHANNEL] = {
        {.count = 2, .readings = {READING_V, READING_I}},
        {.count = 2, .readings = {READING_KW, READING_KVAR}},
        {.count = 2, .readings = {READING_KVA, READING_PF}},
        {.count = 2, .readings = {READING_KWH, READING_KVAH}},
        {.count = 1, .readings = {READING_KVARH}},
    };
    unsigned channel = number / VALUES_PER_CHANNEL;
    unsigned position = number % VALUES_PER_CHANNEL;
    struct rawcan_value value = contents[position];
    value.channel = (uint8_t)channel;
    value.id = (uint16_t)(FIRST_VALUE_ID + CHANNEL_ID_STEP * channel + VALUE_ID_STEP * position);
    return value;
}

bool rawcan_find_value(uint16_t id, struct rawcan_value *value)
{
    for (unsigned number = 0; number < RAWCAN_VALUE_COUNT; number++) {
        *value = rawcan_value(number);
        if (value->id == id)
            return true;
    }
    return false;
}

static uint32_t swap_words(uint32_t bits)
{
    return bits << 16 | bits >> 16;
}

void rawcan_store_float(uint8_t *bytes, float value)
{
    store_be(bytes, RAWCAN_READING_SIZE, swap_words(float_to_bits(value)));
}

float rawcan_load_float(const uint8_t *bytes)
{
    return float_from_bits(swap_words(load_be(bytes, RAWCAN_READING_SIZE)));
}

uint32_t rawcan_reporting_period_ms(const uint8_t *reporting)
{
    return load_le(reporting + PERIOD_AT, 4);
}

bool rawcan_reporting_flag(const uint8_t *reporting, unsigned number)
{
    return reporting[FLAGS_AT + number / 8] & 0x80U >> number % 8;
}
