#include "sim/engine/scenario/keys/keys.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "sim/base/names.h"
#include "sim/engine/scenario/keys/setters.h"

static bool is_canopen(const struct model *model)
{
    return model->interface == INTERFACE_CANOPEN;
}

static bool is_three_phase(const struct model *model)
{
    return model->three_phase;
}

static bool has_bitrate(const struct model *model)
{
    return model->interface != INTERFACE_MODBUS_TCP;
}

static bool is_modbus(const struct model *model)
{
    return !model_is_can(model);
}

static bool is_rs485(const struct model *model)
{
    return model->interface == INTERFACE_MODBUS_RTU;
}

static bool is_mtcp(const struct model *model)
{
    return model->interface == INTERFACE_MODBUS_TCP;
}

static bool is_modbus_311x(const struct model *model)
{
    return is_modbus(model) && model->family == FAMILY_311X;
}

#define DEVICE .part = PART_DEVICE, .quantity = SOURCE_OTHER
#define IDENTITY DEVICE, .fits = is_canopen
#define PRESET DEVICE, .inputs = KEY_CHANNELS
#define CIRCUIT(on, ramp) .part = PART_CIRCUIT, .inputs = (on), .quantity = (ramp)
#define LOAD .part = PART_LOAD, .inputs = KEY_CURRENTS, .quantity = SOURCE_OTHER
#define RECORDING .part = PART_RECORDING, .quantity = SOURCE_OTHER

/* clang-format off */
const struct key key_table[] = {
    {"model", "PM-2133-CPS", "one of the 14 products", set_model, DEVICE},
    {"dip", "10011000", "all the DIP switches, switch 1 first", set_dip, DEVICE},
    {"node", "1, or 1-8", "the node-ID or address; a range makes several meters", set_node, DEVICE,
     .rival = "address"},
    {"address", "1, or 1-8", "the same as node", set_node, DEVICE, .rival = "node"},
    {"bitrate", "125 kbit/s", "the CAN bit rate or the baud rate", set_bitrate, DEVICE,
     .fits = has_bitrate},
    {"wiring_switch", "detect", "detect or a wiring; by default it matches wiring",
     set_wiring_switch, DEVICE, .fits = is_three_phase},
    {"clamp", "60", "the range of the clamps: 60, 100 or 200 A", set_clamp, DEVICE},
    {"pt_ratio", "1.00", "the stored PT ratio", set_pt_ratio, DEVICE},
    {"ct_ratio", "1", "the stored CT ratio", set_ct_ratio, DEVICE},
    {"profile", "documented", "documented, or cia301 for heartbeats", set_profile, IDENTITY},
    {"swap_kvar_kva", "no", "TPDOs 9 to 12 send kVA first", set_swap_kvar_kva, IDENTITY},
    {"device_name", "213x-CPS", "object 1008h", set_device_name, IDENTITY, .syntax = SYNTAX_TEXT},
    {"device_type", "0", "object 1000h", set_device_type, IDENTITY},
    {"vendor_id", "0", "object 1018h:1", set_vendor_id, IDENTITY},
    {"product_code", "0", "object 1018h:2, in profile cia301", set_product_code, IDENTITY},
    {"revision_number", "0", "object 1018h:3, in profile cia301", set_revision_number, IDENTITY},
    {"serial_number", "0", "object 1018h:4, in profile cia301", set_serial_number, IDENTITY},
    {"hardware_version", "1.0", "object 1009h", set_hardware_version, IDENTITY,
     .syntax = SYNTAX_TEXT},
    {"software_version", "1.0", "object 100Ah", set_software_version, IDENTITY,
     .syntax = SYNTAX_TEXT},
    {"frequency_registers", "no", "registers 1148h to 114Fh, as in later firmware",
     set_frequency_registers, DEVICE, .fits = is_modbus_311x},
    {"listen", "127.0.0.1:5021", "a TCP port of the meter's own", set_listen, DEVICE,
     .syntax = SYNTAX_TEXT, .fits = is_mtcp},
    {"connections", "1", "the most TCP connections at once, or none", set_connections, DEVICE,
     .fits = is_modbus},
    {"connections_full", "refuse", "what one more does: refuse or drop-oldest",
     set_connections_full, DEVICE, .fits = is_modbus},
    {"idle_timeout", "30s", "closes a TCP connection that is idle for so long, or none",
     set_idle_timeout, DEVICE, .fits = is_modbus},
    {"request_gap", "50ms", "a Modbus request sooner after the last reply is not heard",
     set_request_gap, DEVICE, .fits = is_modbus},
    {"gateway_timeout", "500ms", "--modbus-tcp then answers 0Bh for a silent meter, or none",
     set_gateway_timeout, DEVICE, .fits = is_rs485},
    {"kwh", "0", "presets the active energy", set_kwh, PRESET},
    {"kvarh", "0", "presets the reactive energy", set_kvarh, PRESET},
    {"kvah", "0", "presets the apparent energy", set_kvah, PRESET},

    {"wiring", "3P4W", "the circuit: 1P2W, 1P3W, 3P3W-2CT, 3P3W-3CT or 3P4W", set_wiring,
     CIRCUIT(KEY_WHOLE_METER, SOURCE_OTHER)},
    {"frequency", "50 Hz", "of the supply", set_frequency,
     CIRCUIT(KEY_WHOLE_METER, SOURCE_FREQUENCY)},
    {"voltage", "230 V", "RMS of the fundamental, to neutral", set_voltage,
     CIRCUIT(KEY_VOLTAGES, SOURCE_VOLTAGE)},
    {"voltage_angle", "-120", "in degrees; without a suffix it turns all phases together",
     set_voltage_angle, CIRCUIT(KEY_VOLTAGES, SOURCE_VOLTAGE_ANGLE)},
    {"voltage_harmonics", "5:3%, 7:1%@180", "ORDER:PERCENT[@DEGREES], or none",
     set_voltage_harmonics, CIRCUIT(KEY_VOLTAGES, SOURCE_VOLTAGE_HARMONICS)},
    {"noise", "0.5%", "seeded noise on voltage and current, against the fundamental", set_noise,
     CIRCUIT(KEY_CURRENTS, SOURCE_NOISE)},
    {"current", "10 A", "RMS of the fundamental", set_current,
     CIRCUIT(KEY_CURRENTS, SOURCE_CURRENT)},
    {"pf", "0.9 lag", "of the fundamental, lag or lead; negative for export", set_pf,
     CIRCUIT(KEY_CURRENTS, SOURCE_CURRENT_LAG), .rival = "angle"},
    {"angle", "25.8", "the degrees by which the current lags", set_angle,
     CIRCUIT(KEY_CURRENTS, SOURCE_CURRENT_LAG), .rival = "pf"},
    {"current_harmonics", "3:20%, 5:10%@180", "ORDER:PERCENT[@DEGREES], or none",
     set_current_harmonics, CIRCUIT(KEY_CURRENTS, SOURCE_CURRENT_HARMONICS)},
    {"current_shape", "sine", "sine, phase-fired DEGREES, burst ON/OFF, half-wave or rectifier",
     set_current_shape, CIRCUIT(KEY_CURRENTS, SOURCE_OTHER)},
    {"load_curve", "day.csv", "a CSV of time against power, current or energy; or none",
     set_load_curve, LOAD, .syntax = SYNTAX_PATH},
    {"load_column", "2", "the load curve's column, by name or number; or auto", set_load_column,
     LOAD, .syntax = SYNTAX_TEXT},
    {"load_unit", "kW", "of that column: W, kW, A, Wh, kWh or auto", set_load_unit, LOAD},
    {"load_rows", "hold", "what its rows are: ramp, hold, interval, counter or auto", set_load_rows,
     LOAD},
    {"reversed", "yes", "the clamp is the wrong way round; or which ones are: a,c", set_reversed,
     CIRCUIT(KEY_CURRENTS, SOURCE_OTHER)},
    {"clamp_order", "b,a,c", "the conductor that each clamp is around", set_clamp_order,
     CIRCUIT(KEY_WHOLE_METER, SOURCE_OTHER)},
    {"external_pt", "11000/110", "a voltage transformer in front of the meter", set_external_pt,
     CIRCUIT(KEY_VOLTAGES, SOURCE_OTHER)},
    {"external_ct", "400/5", "a current transformer in front of the meter", set_external_ct,
     CIRCUIT(KEY_CURRENTS, SOURCE_OTHER)},

    {"recording", "capture.cfg", "plays a file, or several with commas between; or none",
     set_recording, RECORDING, .syntax = SYNTAX_PATH},
    {"recording_map", "v.a=CH1*200,i.a=CH2", "which column is which input, or none",
     set_recording_map, RECORDING, .syntax = SYNTAX_TEXT},
    {"recording_rate", "10000 Hz", "of a recording that has no times; 0 to take the file's",
     set_recording_rate, RECORDING},
    {"loop", "yes", "the recording or the load curve repeats", set_loop,
     CIRCUIT(KEY_WHOLE_METER, SOURCE_OTHER)},
    {0},
};
/* clang-format on */

int key_suffix_index(const char *suffix)
{
    static const char suffixes[] = "abcd1234";
    const char *found = suffix[0] ? strchr(suffixes, tolower((unsigned char)suffix[0])) : NULL;
    return found && !suffix[1] ? (int)(found - suffixes) % METER_CHANNELS : -1;
}

/* The energies are keys too. The other readings are measured, and the nearest key would mislead. */
static bool check_not_a_reading(const char *name, struct error *error)
{
    for (enum reading reading = READING_V; reading < READING_PF; reading++)
        if (strcasecmp(name, reading_names[reading]) == 0)
            return error_set(error, "'%s' is a reading, which the meter measures; set %s",
                             reading_names[reading],
                             reading == READING_V   ? "'voltage'"
                             : reading == READING_I ? "'current'"
                                                    : "'current', 'voltage' and 'pf', or play a "
                                                      "'load_curve' in kW");
    return true;
}

bool key_find(const char *text, struct key_use *use, struct error *error)
{
    const char *names[COUNT_OF(key_table)];
    for (size_t i = 0; i < COUNT_OF(key_table); i++)
        names[i] = key_table[i].name;
    const char *dot = strchrnul(text, '.');
    struct word name;
    snprintf(name.text, sizeof name.text, "%.*s", (int)(dot - text), text);
    size_t index;
    if (!check_not_a_reading(name.text, error) ||
        !name_choose(name.text, names, COUNT_OF(names), "key", &index, error))
        return false;

    *use = (struct key_use){.key = &key_table[index]};
    if (!*dot)
        return true;
    if (use->key->inputs == KEY_WHOLE_METER)
        return error_set(error, "'%s' is of the whole meter; leave out '%.20s'", use->key->name,
                         dot);
    int input = key_suffix_index(dot + 1);
    if (input < 0)
        return error_set(error, "unknown suffix '%.20s'; use .a to .d or .1 to .4", dot);
    use->input = (unsigned)input;
    use->suffix = (char)tolower((unsigned char)dot[1]);
    return true;
}

bool key_is(const struct key_use *use, const char *name)
{
    return name && strcmp(use->key->name, name) == 0;
}

unsigned key_count_inputs(enum key_inputs inputs, const struct model *model)
{
    if (inputs == KEY_CHANNELS)
        return model->channels;
    if (model->three_phase)
        return SOURCE_VOLTAGES;
    return inputs == KEY_VOLTAGES ? 2 : model->channels;
}

bool key_fits(const struct key_use *use, const struct model *model, unsigned *inputs,
              struct error *error)
{
    const struct key *key = use->key;
    unsigned count = key_count_inputs(key->inputs, model);
    *inputs = (1U << count) - 1;
    if (key->fits && !key->fits(model))
        return error_set(error, "a %s has no '%s'; leave it out, or choose another model",
                         model->name, key->name);
    if (!use->suffix)
        return true;

    unsigned index = use->input;
    *inputs = 1U << index;
    if (key->inputs == KEY_VOLTAGES && !model->three_phase && !strchr("12", use->suffix))
        return error_set(error, "a %s has two voltages, V1 and V2; write %s.1 or %s.2", model->name,
                         key->name, key->name);
    return index < count || error_set(error, "a %s has no %s.%c; use .a to .%c", model->name,
                                      key->name, use->suffix, 'a' + (int)count - 1);
}

bool key_apply(const struct key_use *use, struct meter_setup *setup, struct scan *value,
               const struct file_access *files, struct error *error)
{
    struct key_edit edit = {.setup = setup, .suffixed = use->suffix != 0, .files = files};
    if (!key_fits(use, setup->spec.config.model, &edit.inputs, error))
        return false;
    if (scan_at_end(value))
        return error_set(error, "'%s' needs a value, such as %s", use->key->name, use->key->value);
    return use->key->set(&edit, value, error);
}

void meter_setup_init(struct meter_setup *setup, const struct model *model)
{
    enum circuit loads = model->channels == 2 ? CIRCUIT_TWO_LOADS : CIRCUIT_FOUR_LOADS;
    *setup = (struct meter_setup){
        .spec = {.config = meter_config_default(model),
                 .memory.settings = meter_settings_default(model),
                 .circuit = source_settings_default(model->three_phase ? CIRCUIT_3P4W : loads)}};
}
