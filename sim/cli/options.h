/* The options of the commands that play scenarios: one table for the parser and for the help. */
#ifndef PMSIM_CLI_OPTIONS_H
#define PMSIM_CLI_OPTIONS_H

#include <stdio.h>

#include "sim/cli/commands.h"
#include "sim/engine/scenario/scenario.h"

/* In the order of the help. */
enum option_id {
    OPTION_MODEL,
    OPTION_NODE,
    OPTION_SET,
    OPTION_SEED,
    OPTION_SHOWS,
    OPTION_MAX_AGE,
    OPTION_EMULATE_CAN,
    OPTION_CAN,
    OPTION_SLCAN,
    OPTION_MODBUS_TCP,
    OPTION_MODBUS_RTU,
    OPTION_CONTROL,
    OPTION_PANEL,
    OPTION_STATE,
    OPTION_SPEED,
    OPTION_UNTIL_EOF,
    OPTION_VIRTUAL_TIME,
    OPTION_REAL_TIME,
    OPTION_START_TIME,
    OPTION_TRACE,
    OPTION_JUNIT,
    OPTION_JOBS,
    OPTION_RUNS,
    OPTION_FOR,
    OPTION_SHARD,
    OPTION_OUT,
    OPTION_COUNT
};

/* For `options` of a struct command. */
#define TAKES(name) (UINT32_C(1) << OPTION_##name)
#define TAKES_METERS (TAKES(MODEL) | TAKES(NODE) | TAKES(SET) | TAKES(SEED))
#define TAKES_TRANSPORTS (TAKES(CAN) | TAKES(SLCAN) | TAKES(MODBUS_TCP) | TAKES(MODBUS_RTU))
#define TAKES_MASTER (TAKES(SHOWS) | TAKES(MAX_AGE) | TAKES(EMULATE_CAN) | TAKES(START_TIME))
#define TAKES_LIVE                                                                                 \
    (TAKES_METERS | TAKES_TRANSPORTS | TAKES(CONTROL) | TAKES(PANEL) | TAKES(STATE) |              \
     TAKES(SPEED) | TAKES(TRACE))
#define TAKES_TRIALS                                                                               \
    (TAKES_METERS | TAKES_TRANSPORTS | TAKES_MASTER | TAKES(REAL_TIME) | TAKES(JUNIT) | TAKES(JOBS))

/* Of each option that may be repeated. */
#define OPTION_REPEATS_MAX 256

/* It points into the command line. */
struct options {
    const char *command;
    char **operands; /* scenarios */
    size_t operand_count;
    char **master; /* COMMAND, or NULL */
    size_t counts[OPTION_COUNT];
    const char *values[OPTION_COUNT][OPTION_REPEATS_MAX + 1]; /* each list ends with NULL */

    double speed;
    size_t jobs;
    bool virtual_time; /* set by whoever has found that it can be had */
    time_ns start_time;
};

/* Prints what is wrong, if anything is. */
bool options_parse(struct options *options, const struct command *command, int argc, char **argv);

/* What the options say of every scenario. */
struct scenario_overrides options_overrides(const struct options *options);

/* Without its dashes. */
const char *option_name(enum option_id option);

/* A line for each of the command's options. */
void options_print_help(const struct command *command, FILE *out);

#endif
