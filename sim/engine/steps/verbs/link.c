/* The step `link`: what happens to the master's own adapter. */
#include "sim/engine/steps/runner.h"

static bool parse_link(struct step *step, struct scan *scan, const struct step_context *context,
                       struct error *error)
{
    (void)context;
    static const char *const names[] = {
        [LINK_DOWN] = "down",       [LINK_UP] = "up",           [LINK_WARNING] = "warning",
        [LINK_PASSIVE] = "passive", [LINK_BUS_OFF] = "bus-off", [LINK_ACTIVE] = "active",
        [LINK_REMOVE] = "remove",   [LINK_ADD] = "add"};
    step->acts = true;
    return scan_choice(scan, "state", names, COUNT_OF(names), step->arguments, error);
}

static struct error explain_no_effect(enum link_change change)
{
    if (change == LINK_DOWN || change == LINK_UP)
        return (struct error){"there is no emulated interface; start with pmsim run --emulate-can "
                              "IFACE, or after `link remove` use `link add`"};
    if (change == LINK_REMOVE || change == LINK_ADD)
        return (struct error){"there is no adapter to unplug; start with --slcan, or with pmsim "
                              "run --emulate-can IFACE"};
    return (struct error){"no adapter is on the bus; connect an slcan client, or start with pmsim "
                          "run --emulate-can IFACE and have the link up"};
}

static enum progress run_link(struct step *step, struct runner *runner)
{
    enum link_change change = (enum link_change)(*(const size_t *)step->arguments);
    if (can_bus_change_link(runner->run->world->can, change) || !runner->from_outside)
        return PROGRESS_DONE;
    struct error reason = explain_no_effect(change);
    return runner_refuse(runner, &reason);
}

const struct verb verb_link = {
    .name = "link",
    .usage = "link down|up|warning|passive|bus-off|active|remove|add",
    .summary = "changes the state of the master's own CAN adapter, or unplugs it",
    .arguments_size = sizeof(size_t),
    .parse = parse_link,
    .run = run_link,
};
