/* pmsim eds: the electronic data sheet of a CANopen meter. */
#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "od/eds.h"
#include "sim/cli/commands.h"
#include "sim/device/meter/switches.h"
#include "sim/engine/scenario/scenario.h"

static int print_eds(const struct meter_config *config, uint8_t node_id)
{
    struct buffer text = {0};
    eds_write(config, node_id, &text);
    bool printed = !text.failed && fputs(buffer_text(&text), stdout) != EOF && fflush(stdout) == 0;
    if (!printed)
        fprintf(stderr, "pmsim eds: cannot write the EDS: %s\n", strerror(errno));
    buffer_free(&text);
    return printed ? STATUS_OK : STATUS_BAD_INPUT;
}

static int describe_meter(const struct scenario *scenario, bool for_its_node)
{
    const struct device_spec *spec = &scenario->meters[0].spec;
    const struct model *model = spec->config.model;
    if (model->interface != INTERFACE_CANOPEN)
        return cli_usage_error("eds", "the %s does not speak CANopen; the PM-%u-CPS does",
                               model->name, model->number);
    if (scenario->meter_count > 1)
        return cli_usage_error("eds", "a file is for one node-ID; leave out --node for all");
    uint8_t node_id = switches_address(&spec->config, &spec->memory.settings);
    return print_eds(&spec->config, for_its_node ? node_id : EDS_ANY_NODE);
}

/* `sets` has room for every argument. */
static int run_with(int argc, char **argv, const char **sets)
{
    static const struct option options[] = {{"model", required_argument, NULL, 'm'},
                                            {"profile", required_argument, NULL, 'p'},
                                            {"node", required_argument, NULL, 'n'},
                                            {"set", required_argument, NULL, 's'},
                                            {NULL, 0, NULL, 0}};
    struct scenario_overrides overrides = {.sets = sets};
    char profile[SCAN_WORD_MAX + 1] = "";
    for (int option; (option = getopt_long(argc, argv, ":", options, NULL)) != -1;) {
        if (option == 'm')
            overrides.model = optarg;
        else if (option == 'n')
            overrides.node = optarg;
        else if (option == 's')
            sets[overrides.set_count++] = optarg;
        else if (option == 'p')
            snprintf(profile, sizeof profile, "profile=%s", optarg);
        else
            return cli_option_error("eds", option, argv);
    }
    if (optind < argc)
        return cli_usage_error("eds", "unexpected '%s'; name a model with --model", argv[optind]);
    if (profile[0])
        sets[overrides.set_count++] = profile;

    const struct reporter reporter = cli_reporter();
    struct scenario *scenario = scenario_load(NULL, &overrides, &reporter);
    int status = scenario ? describe_meter(scenario, overrides.node != NULL) : STATUS_BAD_INPUT;
    scenario_free(scenario);
    return status;
}

static int run_eds(int argc, char **argv)
{
    const char **sets = calloc((size_t)argc, sizeof *sets);
    int status = sets ? run_with(argc, argv, sets) : cli_usage_error("eds", "out of memory");
    free(sets);
    return status;
}

const struct command command_eds = {
    .name = "eds",
    .summary = "print the EDS of a CANopen meter",
    .help = "Usage: pmsim eds [--model MODEL] [--profile PROFILE] [--node N] [--set KEY=VALUE]...\n"
            "\n"
            "Prints the electronic data sheet (CiA 306) of a CANopen meter on standard output.\n"
            "\n"
            "  --model MODEL      PM-2133-CPS (the default), PM-2134-CPS, PM-3112-CPS or\n"
            "                     PM-3114-CPS\n"
            "  --profile PROFILE  documented (the default), or cia301, which adds the heartbeat\n"
            "  --node N           plain numbers for that node-ID, in place of $NODEID\n"
            "  --set KEY=VALUE    a key of the meter; those of its identity show in the file\n"
            "\n"
            "Example:\n"
            "  pmsim eds --model PM-3114-CPS > meter.eds\n",
    .run = run_eds,
};
