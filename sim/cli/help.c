/* `pmsim help`: the commands, and the tables of keys, steps, faults and models. */
#include <limits.h>
#include <string.h>

#include "sim/base/names.h"
#include "sim/cli/options.h"
#include "sim/engine/scenario/keys/keys.h"
#include "sim/engine/steps/step.h"
#include "sim/host/os/paths.h"

void cli_print_overview(FILE *out)
{
    fputs("Usage: pmsim COMMAND [ARGUMENT...]\n"
          "Simulates the ICP DAS PM-213x and PM-311x power meters.\n\n",
          out);
    for (size_t i = 0; commands[i]; i++)
        fprintf(out, "  %-8s %s\n", commands[i]->name, commands[i]->summary);
    fputs("\n'pmsim COMMAND --help' gives a command's options, and 'pmsim --version' the version.\n"
          "\nExample:\n"
          "  pmsim serve --model PM-2133-CPS --node 1 --set current=25\n",
          out);
    char folder[PATH_MAX];
    if (paths_beside_program("../share/pmsim", folder))
        fprintf(out, "\nThe EDS files, scenarios and waveforms are in %s.\n", folder);
}

void cli_print_help(const struct command *command)
{
    size_t head = strcspn(command->help, HELP_OPTIONS);
    fwrite(command->help, 1, head, stdout);
    if (command->help[head] == '\0')
        return;
    options_print_help(command, stdout);
    fputs(command->help + head + 1, stdout);
}

static void print_keys(void)
{
    puts("Keys of [meter NAME], --set and the step `set`, each with an example. One marked [.x]\n"
         "takes a suffix, .a to .d or .1 to .4, for one input. One marked * can be ramped.\n");
    for (const struct key *key = key_table; key->name; key++)
        printf("  %s%s = %s%s\n      %s\n", key->name, key->inputs == KEY_WHOLE_METER ? "" : "[.x]",
               key->value, key->quantity == SOURCE_OTHER ? "" : "  *", key->meaning);
}

static void print_steps(void)
{
    puts("Steps of a [timeline], of `pmsim ctl` and of the front panel. METER is a name or "
         "`all`.\n");
    for (size_t i = 0; verbs[i]; i++) {
        for (const char *form = verbs[i]->usage; *form;) {
            size_t length = strcspn(form, "\n");
            printf("  %.*s\n", (int)length, form);
            form += length + (form[length] != '\0');
        }
        printf("      %s\n", verbs[i]->summary);
    }
}

static void print_faults(void)
{
    printf(
        "%s\n\nTARGET is sdo [INDEX[:SUB]], pdo [N], guard, heartbeat, bootup, emcy, nmt, sync,\n"
        "modbus [REGISTER] or id HEX.\n\n",
        verb_fault.usage);
    for (size_t i = 0; i < FAULT_KIND_COUNT; i++) {
        const struct fault_info *info = &fault_table[i];
        printf("  %s %-*s %s\n", info->name, 20 - (int)strlen(info->name), info->arguments,
               info->effect);
    }
}

static void print_models(void)
{
    for (size_t i = 0; i < MODEL_COUNT; i++)
        puts(models[i].name);
}

static int run_help(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*print)(void);
    } topics[] = {{"keys", print_keys},
                  {"steps", print_steps},
                  {"faults", print_faults},
                  {"models", print_models}};
    if (argc == 1) {
        cli_print_overview(stdout);
        return STATUS_OK;
    }
    struct name_search search = {.typed = argv[1]};
    for (size_t i = 0; i < COUNT_OF(topics); i++) {
        if (strcmp(argv[1], topics[i].name) == 0) {
            topics[i].print();
            return STATUS_OK;
        }
        name_search_offer(&search, topics[i].name);
    }
    for (size_t i = 0; commands[i]; i++) {
        if (strcmp(argv[1], commands[i]->name) == 0) {
            cli_print_help(commands[i]);
            return STATUS_OK;
        }
        name_search_offer(&search, commands[i]->name);
    }
    struct error error;
    name_search_fail(&search, "topic", &error);
    return cli_usage_error("help", "%s", error.text);
}

const struct command command_help = {
    .name = "help",
    .summary = "list the keys, steps, faults or models",
    .help = "Usage: pmsim help [keys|steps|faults|models|COMMAND]\n"
            "Lists what a scenario can say, or explains a command.\n"
            "\nExample:\n"
            "  pmsim help faults\n",
    .run = run_help,
};
