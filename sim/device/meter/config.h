/* What a meter is made with, and what it keeps through a loss of power. */
#ifndef PMSIM_DEVICE_METER_CONFIG_H
#define PMSIM_DEVICE_METER_CONFIG_H

#include "sim/device/meter/model.h"
#include "sim/device/meter/reading.h"
#include "sim/metering/metering.h"

#define METER_TEXT_MAX 127
#define METER_SAVED_ENTRIES_MAX 96

enum meter_profile { PROFILE_DOCUMENTED, PROFILE_CIA301, PROFILE_COUNT };
extern const char *const meter_profile_names[PROFILE_COUNT];

/* What a Modbus meter, or the gateway before it, asks of its masters. A 0 asks nothing. */
struct meter_modbus_config {
    uint32_t connections_max;
    bool drops_oldest; /* to make room for a new connection */
    time_ns idle_timeout, request_gap, gateway_timeout;
    char listen[METER_TEXT_MAX + 1]; /* the address of a port of its own, or "" */
};

/* The hardware and firmware. No master can change any of it. */
struct meter_config {
    const struct model *model;
    uint16_t dip;     /* switch 1 is bit 0 */
    uint16_t clamp_a; /* 60, 100 or 200 */
    enum meter_profile profile;
    bool swap_kvar_kva;
    bool frequency_registers;
    struct meter_modbus_config modbus;
    uint32_t device_type;
    uint32_t vendor_id;
    uint32_t product_code, revision_number, serial_number; /* of PROFILE_CIA301 */
    char device_name[METER_TEXT_MAX + 1];
    char hardware_version[METER_TEXT_MAX + 1];
    char software_version[METER_TEXT_MAX + 1];
};

/* The codes are those on the wire, as is METER_COMMAND, which sets off a reset of either kind. */
enum meter_mains { MAINS_DETECT = 0x55, MAINS_50_HZ = 0x64, MAINS_60_HZ = 0x78 };
#define METER_COMMAND 0x55

/* A CANopen communication entry that object 1010h saved, or the order that 1011h left. */
struct saved_entry {
    uint16_t index;
    uint8_t sub;
    uint32_t value;
};

/* The stored settings. A model uses those that it has. */
struct meter_settings {
    uint16_t software_address; /* in force when the DIP switches select it */
    uint16_t meter_ratio;      /* pulses a kWh */
    uint16_t pt_ratio;         /* in 0.01 */
    uint16_t ct_ratio;
    uint16_t mains;     /* an enum meter_mains */
    uint16_t baud_code; /* 0 is 9600, 1 is 19200, 2 is 38400 */
    uint16_t stop_code; /* 0 is one stop bit, 1 is two */
    uint16_t relays_at_power_on;
    uint16_t saved_count;
    struct saved_entry saved[METER_SAVED_ENTRIES_MAX];
};

/* All that survives a loss of power. */
struct meter_memory {
    struct meter_settings settings;
    double energy[METER_CHANNELS][ENERGY_COUNT]; /* kWh, kvarh, kVAh */
};

/* A meter as it leaves the factory: address 1, the default rate, and 3P4W where it has wirings. */
struct meter_config meter_config_default(const struct model *model);
struct meter_settings meter_settings_default(const struct model *model);

void meter_settings_forget_saved(struct meter_settings *settings);

/* False if this model could never have stored it. */
bool meter_memory_check(const struct model *model, const struct meter_memory *memory,
                        struct error *error);

/* Where its converter clips, and the least current and voltage that it measures. */
struct metering_scale meter_config_scale(const struct meter_config *config);
float meter_config_starting_a(const struct meter_config *config);
#define METER_STARTING_V 10

#endif
