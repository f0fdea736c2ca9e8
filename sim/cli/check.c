/* `pmsim check`. */
#include <getopt.h>

#include "sim/cli/commands.h"
#include "sim/cli/suite/scenario_list.h"
#include "sim/engine/scenario/scenario.h"

static bool check_file(const char *path, const struct reporter *reporter)
{
    struct scenario *scenario = scenario_load(path, NULL, reporter);
    if (!scenario)
        return false;
    size_t expectations = scenario->master.template_count;
    for (size_t i = 0; i < scenario->step_count; i++)
        expectations += scenario->timeline[i].step.expects;
    printf("%s: ok, %zu meter%s, %zu step%s%s\n", path, scenario->meter_count,
           scenario->meter_count == 1 ? "" : "s", scenario->step_count,
           scenario->step_count == 1 ? "" : "s", expectations ? "" : "; it expects nothing");
    scenario_free(scenario);
    return true;
}

static int run_check(int argc, char **argv)
{
    int option = getopt_long(argc, argv, ":", (const struct option[]){{0}}, NULL);
    if (option != -1)
        return cli_option_error("check", option, argv);
    if (optind == argc)
        return cli_usage_error("check", "name a scenario file or a folder of them");

    const struct reporter reporter = cli_reporter();
    struct scenario_list list = {0};
    int status = STATUS_OK;
    for (int i = optind; i < argc; i++) {
        struct error error;
        if (!scenario_list_add(&list, argv[i], &error)) {
            reporter_say(&reporter, "%s", error.text);
            status = STATUS_BAD_INPUT;
        }
    }
    for (size_t i = 0; i < list.count; i++)
        if (!check_file(list.paths[i], &reporter))
            status = STATUS_BAD_INPUT;
    scenario_list_free(&list);
    return status;
}

const struct command command_check = {
    .name = "check",
    .summary = "validate scenarios, and run nothing",
    .help = "Usage: pmsim check SCENARIO|FOLDER...\n"
            "Lists every mistake with its file and line. The status is 2 if there is one.\n"
            "\nExample:\n"
            "  pmsim check scenarios\n",
    .run = run_check,
};
