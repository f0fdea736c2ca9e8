/*
 * The DIP switches of each product, and the settings that stand in for them.
 *
 * A setter that fails gives the allowed values in `error` and changes nothing. A getter tells what
 * the meter will take at its next power-on.
 */
#ifndef PMSIM_DEVICE_METER_SWITCHES_H
#define PMSIM_DEVICE_METER_SWITCHES_H

#include "sim/device/meter/config.h"

#define SWITCHES_MAX 10

/* In the order of SW7 and SW8, counted in binary. 1P2W and 1P3W can only be detected. */
enum wiring_switch {
    WIRING_SWITCH_DETECT,
    WIRING_SWITCH_3P3W_2CT,
    WIRING_SWITCH_3P3W_3CT,
    WIRING_SWITCH_3P4W
};

size_t switches_count(const struct model *model);

/* What a switch, from 0, is for: "address", "bit rate", "wiring", "unused" and so on. */
const char *switches_label(const struct model *model, size_t index);

/* By the switches if they reach that far, or else by the software address. */
bool switches_set_address(struct meter_config *config, struct meter_settings *settings,
                          uint32_t address, struct error *error);
uint8_t switches_address(const struct meter_config *config, const struct meter_settings *settings);
bool switches_select_software_address(const struct meter_config *config);

/* The CAN bit rate or the baud rate, in bit/s. A -MTCP meter has none, and reads 0. */
bool switches_set_bitrate(struct meter_config *config, struct meter_settings *settings,
                          uint32_t bitrate, struct error *error);
uint32_t switches_bitrate(const struct meter_config *config, const struct meter_settings *settings);
bool switches_select_setup_mode(const struct meter_config *config);

/* Only a PM-2133 has this switch. The others read as WIRING_SWITCH_DETECT. */
bool switches_set_wiring(struct meter_config *config, struct meter_settings *settings,
                         enum wiring_switch wiring, struct error *error);
enum wiring_switch switches_wiring(const struct meter_config *config);

/* The channel, from 0, that the Wh pulse LED of a PM-213x shows. */
uint8_t switches_pulse_channel(const struct meter_config *config);

/* All the switches as text, such as "10011000": switch 1 comes first, and 1 is on. */
bool switches_set_text(struct meter_config *config, struct meter_settings *settings,
                       const char *text, struct error *error);
void switches_text(const struct meter_config *config, char text[SWITCHES_MAX + 1]);

#endif
