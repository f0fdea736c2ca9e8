/* `modbus METER wait` and `expect [no] request`: what the user's master asks. */
#include "sim/engine/steps/modbus/modbus.h"

static bool is_for(const struct step *step, const struct history_entry *entry)
{
    return entry->origin == ORIGIN_MASTER && entry->medium != MEDIUM_CAN && entry->device &&
           entry->device->index >= step->meters.first && entry->device->index < step->meters.end;
}

static bool fits(const struct request_form *form, struct tag tag)
{
    const struct modbus_function *function = modbus_function_find(tag.number);
    if (!function)
        return form->reads && form->writes && !form->has_table && !form->has_address;
    return (function->action == MODBUS_READ ? form->reads : form->writes) &&
           (!form->has_table || function->table == form->table) &&
           (!form->has_address ||
            (form->address >= tag.index && form->address - tag.index < tag.count));
}

static enum progress run_request(struct step *step, struct runner *runner)
{
    struct request_form *form = &((struct modbus_step *)step->arguments)->request;
    if (runner->first_turn)
        form->position = form->forbidden ? runner->run->history.end : runner->cursors->expect;

    const struct history_entry *entry;
    while ((entry = history_next(&runner->run->history, &form->position))) {
        if (!is_for(step, entry) || !fits(form, entry->tag))
            continue;
        if (form->forbidden)
            return runner_fail(runner, "expected no such request, but the master made one");
        runner->cursors->expect = form->position;
        return PROGRESS_DONE;
    }
    if (!runner_is_late(runner))
        return PROGRESS_WAITING;
    return form->forbidden ? PROGRESS_DONE
                           : runner_fail(runner, "expected such a request, but none came");
}

static bool scan_request(struct step *step, struct scan *scan, struct error *error)
{
    struct modbus_step *arguments = step->arguments;
    struct request_form *form = &arguments->request;
    arguments->run = run_request;
    step->expects = true;
    form->writes = !scan_keyword(scan, "read");
    form->reads = !form->writes || !scan_keyword(scan, "write");
    form->has_table = modbus_scan_table(scan, &form->table);

    struct scan ahead = *scan;
    form->has_address =
        !scan_at_end(scan) && !scan_keyword(&ahead, "within") && !scan_keyword(&ahead, "for");
    return !form->has_address || modbus_scan_address(scan, &form->address, error);
}

bool modbus_parse_wait(struct step *step, struct scan *scan, struct error *error)
{
    struct modbus_step *arguments = step->arguments;
    arguments->within = TIME_NEVER;
    scan_keyword(scan, "request");
    return scan_request(step, scan, error);
}

bool modbus_parse_expect_request(struct step *step, struct scan *scan, struct error *error)
{
    return scan_request(step, scan, error) && modbus_scan_deadline(step->arguments, scan, error);
}

bool modbus_parse_expect_no_request(struct step *step, struct scan *scan, struct error *error)
{
    struct modbus_step *arguments = step->arguments;
    arguments->request.forbidden = true;
    arguments->outcome = OUTCOME_SILENCE;
    return modbus_parse_expect_request(step, scan, error);
}
