/*
 * The device behind every protocol: power, switches, stored settings, relays and readings.
 *
 * Anybody may read the fields; they change through the functions. Times are of the meter's clock.
 */
#ifndef PMSIM_DEVICE_METER_METER_H
#define PMSIM_DEVICE_METER_METER_H

#include "sim/device/meter/config.h"

#define METER_RELAYS 2

enum led { LED_OFF, LED_ON, LED_SINGLE_FLASH, LED_BLINKING, LED_BLINKING_FAST };

/* Makes the meter's memory last, and returns once it has. Without `save`, nothing can fail. */
struct meter_store {
    bool (*save)(void *context);
    void *context;
};

struct meter {
    struct meter_config config;
    struct meter_settings settings;
    struct meter_store store;

    bool powered;
    /* Taken from the switches and the settings at power-on. */
    uint8_t address;
    uint32_t bitrate; /* CAN bit rate or baud rate; 0 over TCP */
    uint8_t stop_bits;
    bool setup_mode; /* raw CAN */

    uint8_t relays; /* as commanded, relay 1 in bit 0 */

    /* What masters read, in the units of reading_units. Channels that a model lacks read 0. */
    double readings[METER_CHANNELS][READING_COUNT];

    /* Private. */
    struct metering core;
    struct metering_readings measured;
    double frequency_hz;
    enum metering_wiring wiring;
    bool software_addressed;
    uint8_t pulse_channel;
    uint16_t mains; /* the setting as it was at power-on */
    uint8_t contacts_before;
    time_ns contacts_settle[METER_RELAYS];
};

/* The meter starts without power. */
void meter_init(struct meter *meter, const struct meter_config *config,
                const struct meter_memory *memory, struct meter_store store);
void meter_power_on(struct meter *meter, time_ns now);
void meter_power_off(struct meter *meter, time_ns now);

/*
 * A reset: loads the factory's settings if they were ordered, and takes the software address again
 * if the switches selected it at power-on.
 */
void meter_reload_settings(struct meter *meter);

/* These five return false, and change nothing, if the result cannot be stored. */
bool meter_store_settings(struct meter *meter, const struct meter_settings *settings);
bool meter_store_memory(struct meter *meter, const struct meter_settings *settings,
                        bool zero_energies);
bool meter_zero_energies(struct meter *meter);
bool meter_restore_factory(struct meter *meter);
bool meter_order_defaults(struct meter *meter); /* the same, at the next reset or power-on */

void meter_command_relays(struct meter *meter, uint8_t relays, time_ns now);
/* The contacts, which follow the command after their travel time. */
uint8_t meter_relay_contacts(const struct meter *meter, time_ns now);

/* The mains frequency that the meter is set to or has detected: 50 or 60. */
unsigned meter_mains_hz(const struct meter *meter);

/* With the energies of the last update; or of the last sample fed, which no master sees yet. */
struct meter_memory meter_memory(const struct meter *meter);
struct meter_memory meter_memory_so_far(const struct meter *meter);

/* Replaces the stored settings and the energies, without saving them. */
void meter_set_memory(struct meter *meter, const struct meter_memory *memory);

/* Presets one energy: `reading` is READING_KWH, READING_KVARH or READING_KVAH. */
void meter_set_energy(struct meter *meter, size_t channel, enum reading reading, double value);

/*
 * Takes another configuration of the same model. The switches count from the next power-on. A new
 * clamp counts from the next sample, so feed the meter up to the present first.
 */
void meter_set_config(struct meter *meter, const struct meter_config *config);

/*
 * A powered meter is fed exactly METERING_RATE_HZ samples, in any blocks and at any time, and then
 * updated, which fills `readings`. What a loss of power cuts short of a second is not counted.
 */
void meter_feed(struct meter *meter, struct metering_block block);
void meter_update(struct meter *meter);

/* Fills `readings` again with the true values, after somebody has written over them. */
void meter_show_readings(struct meter *meter);

/* The Wh pulse LED: its flashes since power-on, and their present rate. 0 on a PM-311x. */
uint32_t meter_pulses(const struct meter *meter);
double meter_pulse_rate_hz(const struct meter *meter);

/* As of the last update: the mains frequency, and the wiring that was set or detected. */
double meter_frequency_hz(const struct meter *meter);
enum metering_wiring meter_wiring(const struct meter *meter);

#endif
