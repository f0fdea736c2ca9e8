/* The keys of the supply, the load and the installation. */
#include <math.h>
#include <string.h>

#include "sim/engine/scenario/keys/load.h"
#include "sim/engine/scenario/keys/setters.h"

const char *const wiring_names[WIRING_COUNT] = {
    [CIRCUIT_1P2W] = "1P2W",         [CIRCUIT_1P3W] = "1P3W", [CIRCUIT_3P3W_2CT] = "3P3W-2CT",
    [CIRCUIT_3P3W_3CT] = "3P3W-3CT", [CIRCUIT_3P4W] = "3P4W",
};

const char *const shape_names[SHAPE_COUNT] = {
    [SHAPE_SINE] = "sine",           [SHAPE_PHASE_FIRED] = "phase-fired", [SHAPE_BURST] = "burst",
    [SHAPE_HALF_WAVE] = "half-wave", [SHAPE_RECTIFIER] = "rectifier",
};

static const struct quantity degrees = {"the angle", -360, 360, {{"deg", 1}, {"degrees", 1}}};

static struct source_settings *circuit_of(const struct key_edit *edit)
{
    return &edit->setup->spec.circuit;
}

bool scan_wiring(struct scan *value, const char *const *names, size_t count, size_t *index,
                 struct error *error)
{
    if (scan_keyword(value, "1P2W-1CT"))
        *index = CIRCUIT_1P2W;
    else if (scan_keyword(value, "1P3W-2CT"))
        *index = CIRCUIT_1P3W;
    else
        return scan_choice(value, "wiring", names, count, index, error);
    return true;
}

bool set_wiring(const struct key_edit *edit, struct scan *value, struct error *error)
{
    const struct model *model = edit->setup->spec.config.model;
    size_t index;
    if (!scan_wiring(value, wiring_names, WIRING_COUNT, &index, error))
        return false;
    if (model->three_phase)
        circuit_of(edit)->circuit = (enum circuit)index;
    return model->three_phase || index == CIRCUIT_1P2W ||
           error_set(error, "every circuit of a %s is 1P2W; for %s choose a PM-2133", model->name,
                     wiring_names[index]);
}

bool set_frequency(const struct key_edit *edit, struct scan *value, struct error *error)
{
    static const struct quantity quantity = {
        "frequency", SOURCE_FREQUENCY_MIN_HZ, SOURCE_FREQUENCY_MAX_HZ, {{"Hz", 1}}};
    return scan_number(value, &quantity, &circuit_of(edit)->frequency_hz, error);
}

bool set_voltage(const struct key_edit *edit, struct scan *value, struct error *error)
{
    static const struct quantity quantity = {
        "voltage", 0, 1e6, {{"V", 1}, {"kV", 1e3}, {"mV", 1e-3}, {"VAC", 1}}};
    double volts;
    if (!scan_number(value, &quantity, &volts, error))
        return false;
    FOR_EACH_INPUT (i, edit)
        circuit_of(edit)->voltage[i].rms_v = volts;
    return true;
}

static double nominal_angle_deg(enum circuit circuit, unsigned phase)
{
    static const double three_phases[SOURCE_VOLTAGES] = {0, -120, 120};
    if (circuit == CIRCUIT_TWO_LOADS || circuit == CIRCUIT_FOUR_LOADS)
        return 0;
    return circuit == CIRCUIT_1P3W && phase == 1 ? 180 : three_phases[phase % SOURCE_VOLTAGES];
}

bool set_voltage_angle(const struct key_edit *edit, struct scan *value, struct error *error)
{
    struct source_settings *circuit = circuit_of(edit);
    double angle;
    if (!scan_number(value, &degrees, &angle, error))
        return false;
    FOR_EACH_INPUT (i, edit) {
        circuit->voltage[i].has_angle = true;
        circuit->voltage[i].angle_deg =
            angle + (edit->suffixed ? 0 : nominal_angle_deg(circuit->circuit, i));
    }
    return true;
}

static bool scan_harmonic(struct scan *value, struct harmonic *harmonic, struct error *error)
{
    static const struct quantity share = {"the harmonic", 0, 1000, {{"%", 1}}};
    uint32_t order;
    double percent;
    double angle = 0;
    if (!scan_integer(value, "the harmonic's order", 2, SOURCE_HARMONIC_ORDER_MAX, &order, error))
        return false;
    if (!scan_symbol(value, ":"))
        return scan_fail(value, "':' and a share after the order, as in 5:10%", error);
    if (!scan_number(value, &share, &percent, error) ||
        (scan_symbol(value, "@") && !scan_number(value, &degrees, &angle, error)))
        return false;
    *harmonic = (struct harmonic){(uint8_t)order, (float)percent, (float)angle};
    return true;
}

_Static_assert(SOURCE_HARMONICS_MAX >= SOURCE_HARMONIC_ORDER_MAX - 1, "every order fits once");

static bool scan_harmonics(struct scan *value, struct harmonics *harmonics, struct error *error)
{
    *harmonics = (struct harmonics){0};
    if (scan_keyword(value, "none"))
        return true;
    do {
        struct harmonic harmonic = {0};
        if (!scan_harmonic(value, &harmonic, error))
            return false;
        for (size_t i = 0; i < harmonics->count; i++)
            if (harmonics->list[i].order == harmonic.order)
                return error_set(error, "harmonic %u is given twice; keep one", harmonic.order);
        harmonics->list[harmonics->count++] = harmonic;
    } while (scan_symbol(value, ",") || scan_at_number(value));
    return true;
}

bool set_voltage_harmonics(const struct key_edit *edit, struct scan *value, struct error *error)
{
    struct harmonics harmonics;
    if (!scan_harmonics(value, &harmonics, error))
        return false;
    FOR_EACH_INPUT (i, edit)
        circuit_of(edit)->voltage[i].harmonics = harmonics;
    return true;
}

bool set_current_harmonics(const struct key_edit *edit, struct scan *value, struct error *error)
{
    struct harmonics harmonics;
    if (!scan_harmonics(value, &harmonics, error))
        return false;
    FOR_EACH_INPUT (i, edit)
        circuit_of(edit)->current[i].harmonics = harmonics;
    return true;
}

bool set_noise(const struct key_edit *edit, struct scan *value, struct error *error)
{
    static const struct quantity quantity = {"noise", 0, 100, {{"%", 1}}};
    double percent;
    if (!scan_number(value, &quantity, &percent, error))
        return false;
    FOR_EACH_INPUT (i, edit) {
        circuit_of(edit)->current[i].noise = percent / 100;
        if (i < SOURCE_VOLTAGES)
            circuit_of(edit)->voltage[i].noise = percent / 100;
    }
    return true;
}

bool set_current(const struct key_edit *edit, struct scan *value, struct error *error)
{
    static const struct quantity quantity = {
        "current", 0, 1e6, {{"A", 1}, {"mA", 1e-3}, {"kA", 1e3}}};
    double amperes;
    if (!scan_number(value, &quantity, &amperes, error))
        return false;
    FOR_EACH_INPUT (i, edit) {
        circuit_of(edit)->current[i].rms_a = amperes;
        if (!replace_load(edit, i, NULL, error))
            return false;
    }
    return true;
}

static void set_lag(const struct key_edit *edit, double lag_deg)
{
    FOR_EACH_INPUT (i, edit)
        circuit_of(edit)->current[i].lag_deg = lag_deg;
}

bool set_pf(const struct key_edit *edit, struct scan *value, struct error *error)
{
    /* They are read as units, so that they may follow the number without a blank. */
    static const struct quantity quantity = {
        "pf", -1, 1, {{"lag", 1}, {"lagging", 1}, {"lead", 1}, {"leading", 1}}};
    const char *text = value->at;
    double factor;
    if (!scan_number(value, &quantity, &factor, error))
        return false;
    const char *lead = strcasestr(text, "lead");
    bool leads = lead && lead < value->at;
    /* Rounded, as the last bit of acos may differ between machines. */
    double lag_deg = round(acos(factor) * (180e9 / M_PI)) / 1e9;
    set_lag(edit, leads ? -lag_deg : lag_deg);
    return true;
}

bool set_angle(const struct key_edit *edit, struct scan *value, struct error *error)
{
    double lag_deg;
    if (!scan_number(value, &degrees, &lag_deg, error))
        return false;
    set_lag(edit, lag_deg);
    return true;
}

static bool scan_burst(struct scan *value, struct current_shape *shape, struct error *error)
{
    uint32_t on;
    uint32_t off;
    if (!scan_integer(value, "the cycles on", 1, UINT16_MAX, &on, error))
        return false;
    if (!scan_symbol(value, "/"))
        return scan_fail(value, "'/' and the cycles off, as in burst 2/2", error);
    if (!scan_integer(value, "the cycles off", 0, UINT16_MAX, &off, error))
        return false;
    shape->cycles_on = (uint16_t)on;
    shape->cycles_off = (uint16_t)off;
    return true;
}

bool set_current_shape(const struct key_edit *edit, struct scan *value, struct error *error)
{
    static const struct quantity firing = {"the firing angle", 0, 180, {{"deg", 1}}};
    size_t kind;
    if (!scan_choice(value, "shape", shape_names, SHAPE_COUNT, &kind, error))
        return false;
    struct current_shape shape = {.kind = (unsigned)kind};
    if ((kind == SHAPE_PHASE_FIRED && !scan_number(value, &firing, &shape.firing_deg, error)) ||
        (kind == SHAPE_BURST && !scan_burst(value, &shape, error)))
        return false;
    FOR_EACH_INPUT (i, edit)
        circuit_of(edit)->current[i].shape = shape;
    return true;
}

/* Reads "b,a,c", each at most once. Returns how many, or 0. */
static size_t scan_input_list(const struct key_edit *edit, struct scan *value,
                              uint8_t list[SOURCE_CURRENTS], struct error *error)
{
    size_t count = 0;
    unsigned left = edit->inputs;
    do {
        struct word word;
        if (!scan_word(value, "an input, such as a", &word, error))
            return 0;
        int index = key_suffix_index(word.text);
        if (index < 0 || !(left >> index & 1)) {
            error_set(error, "'%s' is no input here, or comes twice; use a to %c, each once",
                      word.text, 'a' + __builtin_popcount(edit->inputs) - 1);
            return 0;
        }
        left &= ~(1U << index);
        list[count++] = (uint8_t)index;
    } while (scan_symbol(value, ",") || !scan_at_end(value));
    return count;
}

bool set_reversed(const struct key_edit *edit, struct scan *value, struct error *error)
{
    bool all = scan_keyword(value, "all");
    uint8_t list[SOURCE_CURRENTS];
    size_t count = 0;
    if (!all && !scan_keyword(value, "none") && !scan_yes_no(value, &all, error)) {
        if (edit->suffixed)
            return false;
        count = scan_input_list(edit, value, list, error);
        if (count == 0)
            return error_prefix(error, "reversed takes yes, no or inputs: ");
    }
    FOR_EACH_INPUT (i, edit)
        circuit_of(edit)->current[i].reversed = all;
    for (size_t i = 0; i < count; i++)
        circuit_of(edit)->current[list[i]].reversed = true;
    return true;
}

bool set_clamp_order(const struct key_edit *edit, struct scan *value, struct error *error)
{
    uint8_t list[SOURCE_CURRENTS];
    size_t count = scan_input_list(edit, value, list, error);
    if (count == 0)
        return false;
    if (edit->inputs >> count)
        return error_set(error, "clamp_order needs a conductor for each of the %d clamps",
                         __builtin_popcount(edit->inputs));
    for (size_t i = 0; i < count; i++)
        circuit_of(edit)->current[i].conductor = list[i];
    return true;
}

bool scan_ratio(struct scan *value, const struct quantity *side, double *ratio, struct error *error)
{
    double secondary = 1;
    if (!scan_number(value, side, ratio, error) ||
        ((scan_symbol(value, "/") || scan_symbol(value, ":")) &&
         !scan_number(value, side, &secondary, error)))
        return false;
    *ratio /= secondary;
    return true;
}

bool set_external_pt(const struct key_edit *edit, struct scan *value, struct error *error)
{
    static const struct quantity side = {"external_pt", 0.001, 1e6, {{"V", 1}, {"kV", 1e3}}};
    double ratio;
    if (!scan_ratio(value, &side, &ratio, error))
        return false;
    FOR_EACH_INPUT (i, edit)
        circuit_of(edit)->voltage[i].external_pt = ratio;
    return true;
}

bool set_external_ct(const struct key_edit *edit, struct scan *value, struct error *error)
{
    static const struct quantity side = {"external_ct", 0.001, 1e6, {{"A", 1}, {"kA", 1e3}}};
    double ratio;
    if (!scan_ratio(value, &side, &ratio, error))
        return false;
    FOR_EACH_INPUT (i, edit)
        circuit_of(edit)->current[i].external_ct = ratio;
    return true;
}
