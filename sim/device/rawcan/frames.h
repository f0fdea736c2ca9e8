/* The identifiers and payloads of the raw CAN protocol, for the meter and for its describer. */
#ifndef PMSIM_DEVICE_RAWCAN_FRAMES_H
#define PMSIM_DEVICE_RAWCAN_FRAMES_H

#include "sim/base/can.h"
#include "sim/device/meter/reading.h"

enum rawcan_function {
    RAWCAN_DATA = 0x00,
    RAWCAN_REPORTING = 0x10,
    RAWCAN_POLL = 0x18,
    RAWCAN_FIRMWARE = 0x1D,
    RAWCAN_SET_ADDRESS = 0x1E
};

/* The value-IDs of commands and of their answers. */
#define RAWCAN_COMMAND 0xFFFFU
#define RAWCAN_ANSWER 0xEEEEU

/* A value is what one frame holds: two readings of a channel, or its last one alone. */
#define RAWCAN_VALUE_COUNT 20
#define RAWCAN_READING_SIZE 4

struct rawcan_value {
    uint16_t id;
    uint8_t channel;
    uint8_t count;
    enum reading readings[2];
};

/* `number` counts from 0, in the order of the reporting flags. */
struct rawcan_value rawcan_value(unsigned number);
bool rawcan_find_value(uint16_t id, struct rawcan_value *value);

static inline uint32_t rawcan_id(enum rawcan_function function, uint8_t address, uint16_t value_id)
{
    return (uint32_t)function << 24 | (uint32_t)address << 16 | value_id;
}

static inline unsigned rawcan_function_of(const struct can_msg *msg)
{
    return msg->id >> 24;
}

static inline uint16_t rawcan_value_id_of(const struct can_msg *msg)
{
    return (uint16_t)msg->id;
}

/* Low word first, and each word high byte first. */
void rawcan_store_float(uint8_t *bytes, float value);
float rawcan_load_float(const uint8_t *bytes);

/* The eight reporting bytes. */
#define RAWCAN_REPORTING_ON 0xFF
#define RAWCAN_REPORTING_OFF 0x00
uint32_t rawcan_reporting_period_ms(const uint8_t *reporting);
bool rawcan_reporting_flag(const uint8_t *reporting, unsigned number);

#endif
