/* The functions that the table of keys names. */
#ifndef PMSIM_ENGINE_SCENARIO_KEYS_SETTERS_H
#define PMSIM_ENGINE_SCENARIO_KEYS_SETTERS_H

#include "sim/engine/scenario/keys/keys.h"

typedef bool key_setter(const struct key_edit *edit, struct scan *value, struct error *error);

/* keys_device.c */
key_setter set_model, set_dip, set_node, set_bitrate, set_wiring_switch, set_clamp, set_pt_ratio,
    set_ct_ratio, set_profile, set_swap_kvar_kva, set_device_name, set_device_type, set_vendor_id,
    set_product_code, set_revision_number, set_serial_number, set_hardware_version,
    set_software_version, set_kwh, set_kvarh, set_kvah;

/* keys_circuit.c */
key_setter set_wiring, set_frequency, set_voltage, set_voltage_angle, set_voltage_harmonics,
    set_noise, set_current, set_pf, set_angle, set_current_harmonics, set_current_shape,
    set_reversed, set_clamp_order, set_external_pt, set_external_ct;

/* keys_files.c */
key_setter set_load_curve, set_recording, set_recording_map, set_recording_rate, set_loop;

/* load.c */
key_setter set_load_column, set_load_unit, set_load_rows;

/* modbus.c */
key_setter set_frequency_registers, set_listen, set_connections, set_connections_full,
    set_idle_timeout, set_request_gap, set_gateway_timeout;

/* As `wiring` takes them, by enum circuit. */
#define WIRING_COUNT (CIRCUIT_3P4W + 1)
extern const char *const wiring_names[WIRING_COUNT];

/* `names` begin with wiring_names. The manual's 1P2W-1CT and 1P3W-2CT are taken too. */
bool scan_wiring(struct scan *value, const char *const *names, size_t count, size_t *index,
                 struct error *error);

/* 80, or 400/5. */
bool scan_ratio(struct scan *value, const struct quantity *side, double *ratio,
                struct error *error);

#define SHAPE_COUNT (SHAPE_RECTIFIER + 1)
extern const char *const shape_names[SHAPE_COUNT];

#define FOR_EACH_INPUT(i, edit)                                                                    \
    for (unsigned(i) = 0; (edit)->inputs >> (i); (i)++)                                            \
        if ((edit)->inputs >> (i)&1)

#endif
