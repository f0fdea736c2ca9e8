/* `modbus METER wait` and `expect [no] request`: what the user's master asks. */
#include "sim/engine/steps/modbus/modbus.h"

static bool is_for(const struct step *step, const struct sighting *sighting)
{
    return sighting->origin == ORIGIN_MASTER && sighting->medium != MEDIUM_CAN &&
           sighting->device && sighting->device->index >= step->meters.first &&
           sighting->device->index < step->meters.end;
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

static enum progress run_request(struct step *step, struct player *player)
{
    struct request_form *form = &((struct modbus_step *)step->arguments)->request;
    if (player->first_turn)
        form->position = form->forbidden ? player->stage->history.end : player->bookmarks->expect;

    const struct sighting *sighting;
    while ((sighting = history_next(&player->stage->history, &form->position))) {
        if (!is_for(step, sighting) || !fits(form, sighting->tag))
            continue;
        if (form->forbidden)
            return player_fail(player, "expected no such request, but the master made one");
        player->bookmarks->expect = form->position;
        return PROGRESS_DONE;
    }
    if (!player_is_late(player))
        return PROGRESS_WAITING;
    return form->forbidden ? PROGRESS_DONE
                           : player_fail(player, "expected such a request, but none came");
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
