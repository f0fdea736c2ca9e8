/* `modbus METER wait` and `expect [no] request`, which are other spellings of `request METER`. */
#include "sim/engine/steps/events.h"
#include "sim/engine/steps/modbus/modbus.h"

/* In these spellings, a request to any one of the meters named will do. */
static bool parse(struct step *step, struct scan *scan, bool forbidden, struct error *error)
{
    struct modbus_step *arguments = step->arguments;
    struct event_pattern pattern = {
        .kind = PATTERN_REQUEST, .service = SERVICE_MODBUS, .model = arguments->model};
    for (size_t i = step->meters.first; i < step->meters.end; i++)
        device_set_add(&pattern.meters, i);
    arguments->outcome = forbidden ? OUTCOME_SILENCE : OUTCOME_OPEN;
    return scan_modbus_event(scan, &pattern, error) &&
           (arguments->within == TIME_NEVER || modbus_scan_deadline(arguments, scan, error)) &&
           scan_end(scan, error) &&
           step_become_expect(step, &pattern, forbidden, arguments->within, error);
}

bool modbus_parse_wait(struct step *step, struct scan *scan, struct error *error)
{
    struct modbus_step *arguments = step->arguments;
    arguments->within = TIME_NEVER;
    scan_keyword(scan, "request");
    return parse(step, scan, false, error);
}

bool modbus_parse_expect_request(struct step *step, struct scan *scan, struct error *error)
{
    return parse(step, scan, false, error);
}

bool modbus_parse_expect_no_request(struct step *step, struct scan *scan, struct error *error)
{
    return parse(step, scan, true, error);
}
