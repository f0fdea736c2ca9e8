#include "sim/host/capture/meters/roster.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/device/meter/switches.h"
#include "sim/engine/scenario/scenario.h"
#include "sim/host/capture/meters/survey.h"

struct census {
    const struct roster_choice *choice;
    char first_wire[CAPTURE_WIRE_MAX + 1];
    bool several_wires;
    struct survey survey;
};

static bool take(void *context, const struct captured *captured)
{
    struct census *census = context;
    if (event_is_on_wire(&captured->event)) {
        if (!census->first_wire[0])
            memcpy(census->first_wire, captured->wire, sizeof census->first_wire);
        census->several_wires |= strcmp(census->first_wire, captured->wire) != 0;
    }
    survey_take(&census->survey, captured);
    return true;
}

static bool is_allowed(const struct census *census, const struct node *node)
{
    const struct roster_choice *choice = census->choice;
    return node_model(node, choice->model) && (!choice->has_nodes || choice->nodes[node->address]);
}

/* Whether `rival` is the better candidate for the same place. */
static bool outranks(const struct census *census, const struct node *rival, const struct node *node)
{
    enum evidence theirs = node_evidence(rival);
    enum evidence ours = node_evidence(node);
    if (node->interface == INTERFACE_MODBUS_TCP && unit_is_any(node->address) &&
        !unit_is_any(rival->address) && strcmp(rival->wire, node->wire) == 0 && theirs >= ours)
        return true;
    if (census->choice->has_nodes)
        return rival->address == node->address && theirs > ours;
    if (ours >= EVIDENCE_LIKELY)
        return false;
    /* Of two nodes that only might be meters, neither is taken. */
    return ours == EVIDENCE_FLOATS ? theirs > ours : theirs >= ours;
}

static bool is_taken(const struct census *census, const struct node *node)
{
    if (!is_allowed(census, node) ||
        (!census->choice->has_nodes && node_evidence(node) == EVIDENCE_NONE))
        return false;
    const struct survey *survey = &census->survey;
    for (const struct node *rival = survey->nodes; rival < survey->nodes + survey->count; rival++)
        if (rival != node && is_allowed(census, rival) && outranks(census, rival, node))
            return false;
    return true;
}

static const char *word_for_address(enum model_interface interface)
{
    if (interface == INTERFACE_CANOPEN)
        return "node";
    return interface == INTERFACE_RAW_CAN ? "addr" : "unit";
}

/* A gateway may show a meter under a unit that its switches cannot give. It is simulated at 1. */
static unsigned twin_address(const struct model *model, unsigned address)
{
    struct meter_config config = meter_config_default(model);
    struct meter_settings settings = meter_settings_default(model);
    struct error unused;
    return switches_set_address(&config, &settings, address, &unused) ? address : 1;
}

static bool configure(struct found_meter *meter, const struct model *model, const char *const *sets,
                      const struct reporter *reporter)
{
    struct scenario_overrides overrides = {.model = model->name, .node = meter->node, .sets = sets};
    while (sets && sets[overrides.set_count])
        overrides.set_count++;
    struct scenario *scenario = scenario_load(NULL, &overrides, reporter);
    if (!scenario)
        return false;
    meter->config = scenario->meters[0].spec.config;
    scenario_free(scenario);
    return true;
}

static bool enrol(struct roster *roster, const struct census *census, const struct node *node,
                  const struct reporter *reporter, struct error *error)
{
    struct found_meter *meter = &roster->meters[roster->count++];
    const struct model *model = node_model(node, census->choice->model);
    *meter = (struct found_meter){.address = node->address,
                                  .guessed = !census->choice->has_nodes &&
                                             node_evidence(node) != EVIDENCE_PROOF};
    snprintf(meter->name, sizeof meter->name, "%s %u", word_for_address(node->interface),
             node->address);
    snprintf(meter->node, sizeof meter->node, "%u", (uint8_t)twin_address(model, node->address));
    memcpy(meter->wire, node->wire, sizeof meter->wire);
    memcpy(meter->texts, node->texts, sizeof meter->texts);
    return configure(meter, model, census->choice->sets, reporter) ||
           error_set(error, "%s, a %s, cannot take those keys", meter->name, model->name);
}

static bool choose(struct roster *roster, const struct census *census,
                   const struct reporter *reporter, struct error *error)
{
    const struct survey *survey = &census->survey;
    roster->several_wires = census->several_wires;
    roster->meters = calloc(survey->count + 1, sizeof *roster->meters);
    if (!roster->meters)
        return error_set(error, "out of memory");
    for (const struct node *node = survey->nodes; node < survey->nodes + survey->count; node++) {
        if (roster->count < WORLD_DEVICES_MAX && is_taken(census, node)) {
            if (!enrol(roster, census, node, reporter, error))
                return false;
        } else if (node->heard &&
                   !(node->interface == INTERFACE_MODBUS_TCP && unit_is_any(node->address))) {
            buffer_printf(&roster->others, "%s%s %u", roster->others.length ? ", " : "",
                          word_for_address(node->interface), node->address);
        }
    }
    return true;
}

bool roster_take(struct roster *roster, const char *path, const struct roster_choice *choice,
                 const struct reporter *reporter, struct error *error)
{
    *roster = (struct roster){0};
    struct census *census = calloc(1, sizeof *census);
    if (!census)
        return error_set(error, "out of memory");
    census->choice = choice;
    bool taken = capture_read(path, (struct capture_sink){take, census}, reporter, &roster->summary,
                              error) &&
                 choose(roster, census, reporter, error);
    free(census);
    return taken;
}

void roster_free(struct roster *roster)
{
    free(roster->meters);
    buffer_free(&roster->others);
}
