/* pmsim gauntlet: picks the shipped scenarios that suit the model, and plays them as `test` does.
 */
#include <stdint.h>
#include <string.h>
#include <strings.h>

#include "sim/base/names.h"
#include "sim/cli/suite/suite.h"
#include "sim/device/meter/model.h"
#include "sim/host/os/paths.h"

/* The build tree has a link of this name beside the program. */
#define BUILT_FOLDER "pmsim-gauntlet"
#define INSTALLED_FOLDER SHARE_FOLDER "/scenarios/gauntlet"

static bool find_scenarios(char root[PATH_MAX], struct error *error)
{
    return paths_beside_program(BUILT_FOLDER, root) ||
           paths_beside_program(INSTALLED_FOLDER, root) ||
           error_set(error,
                     "cannot find the scenarios in %s from this program; build or install pmsim "
                     "again",
                     INSTALLED_FOLDER);
}

static bool list_folders(const struct options *options, const struct model *model, const char *root,
                         struct scenario_list *list, struct error *error)
{
    bool can = model_is_can(model);
    /* Through a gateway, the master does not see the framing of the meter's own interface. */
    bool over_tcp = options->counts[OPTION_MODBUS_TCP] > 0;
    bool over_rtu = options->counts[OPTION_MODBUS_RTU] > 0;
    const struct {
        const char *name;
        bool suits;
    } folders[] = {
        {"first", true},
        {"any", true},
        {"four-circuits", model->channels == 4 && !model->three_phase},
        {"canopen", model->interface == INTERFACE_CANOPEN},
        {"raw-can", model->interface == INTERFACE_RAW_CAN},
        {"can", can && options->counts[OPTION_CAN] == 0},
        {"socketcan", can && options->counts[OPTION_EMULATE_CAN] > 0},
        {"modbus", !can},
        {"modbus-rtu", model->interface == INTERFACE_MODBUS_RTU && (over_rtu || !over_tcp)},
        {"modbus-tcp", model->interface == INTERFACE_MODBUS_TCP && (over_tcp || !over_rtu)},
    };
    for (size_t i = 0; i < sizeof folders / sizeof *folders; i++) {
        char path[PATH_MAX];
        if (!paths_join(root, folders[i].name, path))
            return error_set(error, "%s: the path is too long", root);
        if (folders[i].suits && !scenario_list_add(list, path, error))
            return false;
    }
    return true;
}

/* `file` is as "any/export.ini". It answers to "any", "export" and "any/export", with ".ini" too.
 */
static bool answers_to(const char *file, const char *name)
{
    size_t length = strlen(name);
    const char *starts[] = {file, strchr(file, '/') + 1};
    for (size_t i = 0; i < sizeof starts / sizeof *starts; i++)
        if (strncmp(starts[i], name, length) == 0 &&
            (starts[i][length] == '\0' || strchr("/.", starts[i][length])))
            return true;
    return false;
}

static bool check_name(const struct scenario_list *all, size_t root_length, const char *name,
                       struct error *error)
{
    struct name_search search = {.typed = name};
    char offered[NAME_MAX + 1];
    char nearest[NAME_MAX + 1];
    for (size_t i = 0; i < all->count; i++) {
        const char *file = all->paths[i] + root_length;
        if (answers_to(file, name))
            return true;
        const char *start = strchr(name, '/') ? file : strchr(file, '/') + 1;
        snprintf(offered, sizeof offered, "%.*s", (int)strcspn(start, "."), start);
        name_search_offer(&search, offered);
        if (search.nearest == offered)
            search.nearest = memcpy(nearest, offered, sizeof nearest);
    }
    return name_search_fail(&search, "scenario for this model", error);
}

static bool pick_named(const struct options *options, const struct scenario_list *all,
                       const char *root, struct scenario_list *picked, struct error *error)
{
    size_t root_length = picked->root_length = strlen(root) + strlen("/");
    for (size_t i = 0; i < options->operand_count; i++)
        if (!check_name(all, root_length, options->operands[i], error))
            return false;
    for (size_t i = 0; i < all->count; i++) {
        bool wanted = options->operand_count == 0;
        for (size_t j = 0; j < options->operand_count && !wanted; j++)
            wanted = answers_to(all->paths[i] + root_length, options->operands[j]);
        if (wanted && !scenario_list_add(picked, all->paths[i], error))
            return false;
    }
    return true;
}

/* As everywhere, `--set model=` wins over --model. */
static const char *model_named(const struct options *options)
{
    static const char key[] = "model=";
    for (size_t i = options->counts[OPTION_SET]; i-- > 0;)
        if (strncasecmp(options->values[OPTION_SET][i], key, strlen(key)) == 0)
            return options->values[OPTION_SET][i] + strlen(key);
    const char *name = options->values[OPTION_MODEL][0];
    return name ? name : model_default()->name;
}

static bool pick(struct options *options, struct scenario_list *picked, struct error *error)
{
    const struct model *model = model_find(model_named(options), error);
    if (!model)
        return error_prefix(error, "--model: ");
    options->values[OPTION_MODEL][0] = model->name; /* in place of each scenario's own */

    char root[PATH_MAX];
    struct scenario_list all = {0};
    bool good = find_scenarios(root, error) && list_folders(options, model, root, &all, error) &&
                pick_named(options, &all, root, picked, error);
    scenario_list_free(&all);
    return good;
}

/* The scenarios are sound, so a mistake is in the options, and would be told for each of them. */
static int check_and_run(struct options *options, const struct scenario_list *list)
{
    const struct scenario_overrides overrides = options_overrides(options);
    const struct reporter terminal = cli_reporter();
    struct scenario *scenario = scenario_load(NULL, &overrides, &terminal);
    if (!scenario)
        return STATUS_BAD_INPUT;
    scenario_free(scenario);
    return suite_run(options, list);
}

static int run_gauntlet(int argc, char **argv)
{
    struct options options;
    if (!options_parse(&options, &command_gauntlet, argc, argv))
        return STATUS_BAD_INPUT;
    struct scenario_list list = {0};
    struct error error;
    int status = pick(&options, &list, &error) ? check_and_run(&options, &list)
                                               : cli_usage_error("gauntlet", "%s", error.text);
    scenario_list_free(&list);
    return status;
}

const struct command command_gauntlet = {
    .name = "gauntlet",
    .summary = "judge your master by the shipped scenarios for its meter",
    .help =
        "Usage: pmsim gauntlet [NAME...] [OPTION...] -- COMMAND...\n"
        "\n"
        "Makes one thing after another go wrong, each around a fresh COMMAND, which must keep\n"
        "polling the meter and printing its readings. --shows says how it prints them. NAME\n"
        "picks a scenario or a folder of them; by default, all that suit the model are played.\n"
        "\n" HELP_OPTIONS "\n"
        "The status is 1 if a scenario failed or could not be judged, and 2 for bad input.\n"
        "\n"
        "Examples:\n"
        "  pmsim gauntlet --emulate-can can0 --shows '{v.a} V, {i.a} A' -- ./master can0\n"
        "  pmsim gauntlet lost-reply --model PM-2133-MTCP --shows 'U={v.a}' --trace - -- ./poll\n",
    .run = run_gauntlet,
    .options = TAKES_TRIALS | TAKES(TRACE),
    .operands_max = SIZE_MAX,
    .master = MASTER_NEEDED,
};
