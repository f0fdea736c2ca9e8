/* The commands of `pmsim`. Each takes its own name as argv[0] and returns the exit status. */
#ifndef PMSIM_CLI_COMMANDS_H
#define PMSIM_CLI_COMMANDS_H

#include <stdio.h>

#include "sim/base/error.h"

enum { STATUS_OK, STATUS_FAILED, STATUS_BAD_INPUT };

/* In a help text, this stands for a line for each option of options.h that the command takes. */
#define HELP_OPTIONS "\v"

struct command {
    const char *name;
    const char *summary; /* its line in `pmsim --help` */
    const char *help;    /* usage, options and an example; main prints it for --help and -h */
    int (*run)(int argc, char **argv);

    /* For options_parse, if the command uses that. */
    uint32_t options;
    size_t operands_max;
    enum { MASTER_NONE, MASTER_OPTIONAL, MASTER_NEEDED } master;
};

extern const struct command command_serve, command_run, command_test, command_gauntlet,
    command_explore, command_check, command_ctl, command_measure, command_decode, command_compare,
    command_eds, command_help;

/* Ends with NULL. */
extern const struct command *const commands[];

void cli_print_overview(FILE *out);
void cli_print_help(const struct command *command);

/* Prints "pmsim COMMAND: ..." and where to find help. Returns STATUS_BAD_INPUT. */
int cli_usage_error(const char *command, const char *format, ...) PRINTF_LIKE(2);

/* The same, for what getopt_long returned when its option string begins with ':'. */
int cli_option_error(const char *command, int option, char **argv);

/* For a file that an option names, if it does; "-" is standard output. They print why they fail. */
bool cli_open_output(const char *path, FILE **file);
bool cli_close_output(const char *path, FILE *file);

/* Prints lines on standard error, and progress there if it is a terminal. */
struct reporter cli_reporter(void);

#endif
