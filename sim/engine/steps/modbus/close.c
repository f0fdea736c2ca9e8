/* The step `close`. */
#include "sim/engine/steps/modbus/modbus.h"

static bool parse_close(struct step *step, struct scan *scan, const struct step_context *context,
                        struct error *error)
{
    step->acts = true;
    return step_scan_meters(step, scan, context, error) &&
           step_need_interface(step, context, MODBUS_INTERFACES, "Modbus", error);
}

static enum progress run_close(struct step *step, struct runner *runner)
{
    for (size_t i = step->meters.first; i < step->meters.end; i++)
        modbus_net_close_connections(runner->run->world->modbus, runner_device(runner, i));
    return PROGRESS_DONE;
}

const struct verb verb_close = {
    .name = "close",
    .usage = "close METER",
    .summary = "closes the TCP connections to a Modbus meter, in good order",
    .parse = parse_close,
    .run = run_close,
};
