/* Reads the steps `modbus METER read` and `write`. step_modbus_exchange.c runs them. */
#include <math.h>

#include "sim/device/modbus/map.h"
#include "sim/engine/steps/modbus/modbus.h"

#define WRITE_VALUES_MAX 123

static bool scan_start(struct step *step, struct scan *scan, enum modbus_action action,
                       struct error *error)
{
    struct modbus_step *arguments = step->arguments;
    struct exchange_form *form = &arguments->exchange;
    arguments->run = modbus_run_exchange;
    step->expects = step->acts = true;
    form->meter = arguments->meter;

    enum modbus_table table;
    if (!modbus_scan_table(scan, &table))
        return scan_fail(scan, "input, holding or coil", error);
    form->function = modbus_function_for(table, action);
    if (!form->function)
        return error_set(error, "input registers cannot be written; name holding or coil");
    return modbus_scan_address(scan, &form->first, error);
}

static bool scan_unit(struct exchange_form *form, struct scan *scan, struct error *error)
{
    uint32_t unit = 0;
    form->has_unit = scan_keyword(scan, "unit");
    if (form->has_unit && !scan_integer(scan, "a unit", 0, UINT8_MAX, &unit, error))
        return false;
    form->unit = (uint8_t)unit;
    return true;
}

static bool scan_outcome(struct modbus_step *arguments, struct scan *scan, struct error *error)
{
    if (!scan_keyword(scan, "exception"))
        return modbus_scan_no_reply(arguments, scan, error);
    uint32_t code;
    if (!scan_hex(scan, "an exception code", UINT8_MAX, &code, error))
        return false;
    arguments->outcome = OUTCOME_EXCEPTION;
    arguments->exchange.exception = (uint8_t)code;
    return true;
}

static bool scan_value(struct scan *scan, const struct modbus_item *item,
                       struct number_pattern *pattern, struct error *error)
{
    if (item->block) {
        const struct quantity reading = reading_quantity(item->reading);
        return scan_number_pattern(scan, &reading, pattern, error);
    }
    static const struct quantity frequency = {"the frequency", 0, 1000, {{"Hz", 1}}};
    if (item->point->role == ROLE_FREQUENCY)
        return scan_number_pattern(scan, &frequency, pattern, error);
    uint32_t value;
    if (!scan_integer(scan, "a value", 0, item->table == MODBUS_COILS ? 1 : UINT16_MAX, &value,
                      error))
        return false;
    *pattern = (struct number_pattern){.value = value};
    return true;
}

static bool ends_here(struct scan scan)
{
    return scan_at_end(&scan) || scan_keyword(&scan, "within");
}

/* Gives in `count` how many registers the values take. */
static bool scan_values(struct modbus_step *arguments, struct scan *scan, uint32_t *count,
                        struct error *error)
{
    struct exchange_form *form = &arguments->exchange;
    do {
        uint32_t address = form->first + *count;
        struct modbus_item item;
        if (!modbus_map_find(arguments->model, form->function->table, address, &item) ||
            item.address != address || form->value_count == COUNT_OF(form->values))
            return error_set(error,
                             "no value of a %s begins at %s %04Xh; expect `words` or an "
                             "`exception` there",
                             arguments->model->name, modbus_table_names[form->function->table],
                             address);
        if (!scan_value(scan, &item, &form->values[form->value_count++], error))
            return false;
        *count += item.width;
        scan_symbol(scan, ",");
    } while (!ends_here(*scan));
    return true;
}

static bool scan_words(struct exchange_form *form, struct scan *scan, uint32_t *count,
                       struct error *error)
{
    if (form->function->table == MODBUS_COILS)
        return error_set(error, "coils have no words; write = and a 0 or 1 for each");
    if (!modbus_scan_bytes(scan, &form->words, true, error))
        return false;
    *count = (uint32_t)form->words.length / 2;
    return (form->words.length % 2 == 0 && *count <= form->function->count_max) ||
           error_set(error, "expected 1 to %u words of four digits each",
                     form->function->count_max);
}

/* Gives in `count` how many registers are expected, or leaves it 0. */
static bool scan_expectation(struct modbus_step *arguments, struct scan *scan, uint32_t *count,
                             struct error *error)
{
    bool values = scan_symbol(scan, "=");
    bool words = scan_keyword(scan, "words");
    if (!values && !words)
        return scan_outcome(arguments, scan, error);
    arguments->outcome = OUTCOME_DATA;
    return words ? scan_words(&arguments->exchange, scan, count, error)
                 : scan_values(arguments, scan, count, error);
}

bool modbus_parse_read(struct step *step, struct scan *scan, struct error *error)
{
    struct modbus_step *arguments = step->arguments;
    struct exchange_form *form = &arguments->exchange;
    if (!scan_start(step, scan, MODBUS_READ, error))
        return false;

    uint32_t count = 1;
    uint32_t expected = 0;
    bool counted = scan_keyword(scan, "count");
    if ((counted && !scan_integer(scan, "a count", 0, UINT16_MAX, &count, error)) ||
        !scan_unit(form, scan, error) || !scan_expectation(arguments, scan, &expected, error))
        return false;
    if (counted && count < expected)
        return error_set(error, "what is expected takes a count of %u, not %u", expected, count);

    struct modbus_item item;
    if (!counted && expected > 0)
        count = expected;
    else if (!counted &&
             modbus_map_find(arguments->model, form->function->table, form->first, &item))
        count = (uint32_t)(item.address + item.width - form->first);
    form->count = (uint16_t)count;
    form->pdu_length =
        modbus_request_build(form->function, form->first, form->count, NULL, form->pdu);
    return modbus_scan_deadline(arguments, scan, error);
}

/* Left to itself it takes 10h for registers, which both families have, and 05 for a lone coil. */
static bool choose_function(struct exchange_form *form, struct scan *scan, struct error *error)
{
    enum modbus_table table = form->function->table;
    const struct modbus_function *one = modbus_function_for(table, MODBUS_WRITE_ONE);
    const struct modbus_function *many = form->function;
    uint32_t code = table == MODBUS_COILS && form->count == 1 ? one->code : many->code;
    if (scan_keyword(scan, "function") && !scan_hex(scan, "a function", UINT8_MAX, &code, error))
        return false;
    form->function = code == one->code && form->count == 1 ? one : many;
    return code == form->function->code ||
           error_set(error, "this write takes function %02Xh, or %02Xh for a single value",
                     many->code, one->code);
}

bool modbus_parse_write(struct step *step, struct scan *scan, struct error *error)
{
    struct modbus_step *arguments = step->arguments;
    struct exchange_form *form = &arguments->exchange;
    if (!scan_start(step, scan, MODBUS_WRITE_MANY, error))
        return false;

    uint16_t values[WRITE_VALUES_MAX];
    uint32_t most = form->function->table == MODBUS_COILS ? 1 : UINT16_MAX;
    scan_symbol(scan, "=");
    do {
        uint32_t value;
        if (form->count == COUNT_OF(values))
            return error_set(error, "a write takes at most %zu values", COUNT_OF(values));
        if (!scan_integer(scan, "a value", 0, most, &value, error))
            return false;
        values[form->count++] = (uint16_t)value;
        scan_symbol(scan, ",");
    } while (scan_at_number(scan));

    if (!choose_function(form, scan, error))
        return false;
    form->pdu_length =
        modbus_request_build(form->function, form->first, form->count, values, form->pdu);
    return scan_unit(form, scan, error) && scan_outcome(arguments, scan, error) &&
           modbus_scan_deadline(arguments, scan, error);
}
