/* The steps `get`, `status`, `power` and `emcy`. */
#include "sim/base/memory.h"
#include "sim/engine/scenario/syntax/pattern.h"
#include "sim/engine/steps/probe.h"
#include "sim/engine/steps/status.h"

static bool parse_get(struct step *step, struct scan *scan, const struct step_context *context,
                      struct error *error)
{
    return step_scan_meters(step, scan, context, error) &&
           scan_probe(scan, step, context, step->arguments, error);
}

static enum progress run_get(struct step *step, struct runner *runner)
{
    for (size_t i = step->meters.first; i < step->meters.end; i++) {
        struct device *device = runner_device(runner, i);
        if (!probe_fits(step->arguments, device->meter.config.model))
            continue;
        if (runner->output.length > 0)
            buffer_add(&runner->output, "\n");
        probe_format(step->arguments, device, &runner->output);
    }
    return PROGRESS_DONE;
}

const struct verb verb_get = {
    .name = "get",
    .usage = "get METER READING",
    .summary = "prints the number alone, in full precision",
    .arguments_size = sizeof(struct probe),
    .parse = parse_get,
    .run = run_get,
};

static int add_json(const char *text, size_t length, void *output)
{
    buffer_append(output, text, length);
    return 0;
}

static enum progress run_status(struct step *step, struct runner *runner)
{
    (void)step;
    uint64_t failures = memory_failures();
    json_t *status = status_of_world(runner->run->world);
    if (!status || json_dump_callback(status, add_json, &runner->output, JSON_INDENT(2)) != 0)
        memory_note_failure();
    json_decref(status);
    if (memory_failures() != failures)
        return runner_refuse(runner, &(struct error){"out of memory"});
    return PROGRESS_DONE;
}

const struct verb verb_status = {
    .name = "status",
    .usage = "status",
    .summary = "prints everything, as JSON",
    .run = run_status,
};

enum power { POWER_OFF, POWER_ON, POWER_CYCLE };

static bool parse_power(struct step *step, struct scan *scan, const struct step_context *context,
                        struct error *error)
{
    static const char *const names[] = {"off", "on", "cycle"};
    step->acts = true;
    return step_scan_meters(step, scan, context, error) &&
           scan_choice(scan, "action", names, COUNT_OF(names), step->arguments, error);
}

static enum progress run_power(struct step *step, struct runner *runner)
{
    const size_t *power = step->arguments;
    for (size_t i = step->meters.first; i < step->meters.end; i++) {
        if (*power == POWER_CYCLE)
            device_power(runner_device(runner, i), false);
        device_power(runner_device(runner, i), *power != POWER_OFF);
    }
    return PROGRESS_DONE;
}

const struct verb verb_power = {
    .name = "power",
    .usage = "power METER off|on|cycle",
    .summary = "cuts the meter's power, gives it back, or both",
    .arguments_size = sizeof(size_t),
    .parse = parse_power,
    .run = run_power,
};

static bool scan_emergency(struct scan *scan, struct emergency *emergency, struct error *error)
{
    uint32_t code;
    if (!scan_hex(scan, "the error code", UINT16_MAX, &code, error))
        return false;
    uint32_t error_register = code != 0; /* the generic bit */
    if (!scan_at_end(scan) &&
        !scan_hex(scan, "the error register", UINT8_MAX, &error_register, error))
        return false;
    *emergency =
        (struct emergency){.code = (uint16_t)code, .error_register = (uint8_t)error_register};
    struct byte_list manufacturer = {
        .bytes = emergency->manufacturer, .capacity = EMCY_MANUFACTURER_BYTES, .spaced = true};
    return scan_bytes(scan, &manufacturer, error);
}

static bool parse_emcy(struct step *step, struct scan *scan, const struct step_context *context,
                       struct error *error)
{
    step->acts = true;
    return step_scan_meters(step, scan, context, error) &&
           step_need_interface(step, context, 1U << INTERFACE_CANOPEN, "CANopen", error) &&
           scan_emergency(scan, step->arguments, error);
}

static enum progress run_emcy(struct step *step, struct runner *runner)
{
    const struct emergency *emergency = step->arguments;
    for (size_t i = step->meters.first; i < step->meters.end; i++)
        device_emergency(runner_device(runner, i), *emergency);
    return PROGRESS_DONE;
}

const struct verb verb_emcy = {
    .name = "emcy",
    .usage = "emcy METER CODE [REGISTER [BYTES]]",
    .summary = "raises an error, with up to 5 manufacturer bytes; code 0 clears them",
    .arguments_size = sizeof(struct emergency),
    .parse = parse_emcy,
    .run = run_emcy,
};
