#include <stdio.h>
#include <string.h>

#include "sim/base/names.h"
#include "sim/cli/commands.h"

const struct command *const commands[] = {
    &command_serve,
    &command_run,
    &command_test,
    &command_gauntlet,
    &command_explore,
    &command_check,
    &command_ctl,
    &command_measure,
    &command_decode,
    &command_compare,
    &command_eds,
    &command_help,
    NULL,
};

static bool is_help(const char *argument)
{
    return strcmp(argument, "--help") == 0 || strcmp(argument, "-h") == 0;
}

static int dispatch(int argc, char **argv)
{
    struct name_search search = {.typed = argv[0]};
    for (size_t i = 0; commands[i]; i++) {
        if (strcmp(argv[0], commands[i]->name) != 0) {
            name_search_offer(&search, commands[i]->name);
            continue;
        }
        for (int j = 1; j < argc && strcmp(argv[j], "--") != 0; j++) {
            if (is_help(argv[j])) {
                cli_print_help(commands[i]);
                return ferror(stdout) ? STATUS_BAD_INPUT : STATUS_OK;
            }
        }
        return commands[i]->run(argc, argv);
    }
    struct error error;
    name_search_fail(&search, "command", &error);
    fprintf(stderr, "pmsim: %s\nSee 'pmsim --help'.\n", error.text);
    return STATUS_BAD_INPUT;
}

int main(int argc, char **argv)
{
    if (argc < 2 || is_help(argv[1])) {
        cli_print_overview(argc < 2 ? stderr : stdout);
        return argc < 2 ? STATUS_BAD_INPUT : STATUS_OK;
    }
    if (strcmp(argv[1], "--version") == 0 || strcmp(argv[1], "-V") == 0) {
        puts("pmsim " PMSIM_VERSION);
        return STATUS_OK;
    }
    return dispatch(argc - 1, argv + 1);
}
