#include "sim/cli/options.h"

#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/decimal.h"
#include "sim/cli/commands.h"
#include "sim/engine/trace/trace.h"
#include "sim/host/loop/pace.h"

/* What getopt_long returns for the first option: more than any character. */
#define FIRST_CODE 256

#define AS_GETOPT(id, name, repeats, help)                                                         \
    {name, required_argument, NULL, FIRST_CODE + OPTION_##id},
#define AS_REPEATS(id, name, repeats, help) repeats,

static const struct option table[] = {LIVE_OPTIONS(AS_GETOPT) LIVE_RUN_OPTIONS(AS_GETOPT){0}};
static const bool may_repeat[] = {LIVE_OPTIONS(AS_REPEATS) LIVE_RUN_OPTIONS(AS_REPEATS)};

const char *option_name(enum option_id option)
{
    return table[option].name;
}

static bool parse_speed(const char *text, double *speed, struct error *error)
{
    const char *end = decimal_parse(text + strspn(text, " \t"), ".", speed);
    if (end && (*end == '\0' || strcmp(end, "x") == 0) && *speed >= 0 && *speed <= PACE_SPEED_MAX)
        return true;
    return error_set(error, "--speed takes a number from 0 to %.0f, such as 0.5 or 60; not '%s'",
                     PACE_SPEED_MAX, text);
}

static bool take(struct options *options, enum option_id option, const char *value,
                 struct error *error)
{
    const char *name = option_name(option);
    size_t *count = &options->counts[option];
    if (value[0] == '\0' || strncmp(value, "--", 2) == 0)
        return error_set(error, "--%s needs a value", name);
    if (*count > 0 && !may_repeat[option])
        return error_set(error, "--%s is given twice; give it once", name);
    if (*count == OPTION_REPEATS_MAX)
        return error_set(error, "--%s may be given %d times at most", name, OPTION_REPEATS_MAX);
    options->values[option][(*count)++] = value;

    enum trace_format format;
    if (option == OPTION_TRACE)
        return trace_format_of(value, &format, error);
    if (option == OPTION_EMULATE_CAN && !options->master)
        return error_set(error, "--%s is for `pmsim run`, which starts the master", name);
    return option != OPTION_SPEED || parse_speed(value, &options->speed, error);
}

/* Cuts `argc` short at "--". */
static bool find_master(struct options *options, int *argc, char **argv, struct error *error)
{
    for (int i = 1; i + 1 < *argc; i++) {
        if (strcmp(argv[i], "--") == 0) {
            options->master = argv + i + 1;
            *argc = i;
            return true;
        }
    }
    return error_set(error, "name the master after --, as in: pmsim run -- python3 master.py");
}

bool options_parse(struct options *options, int argc, char **argv, bool with_master)
{
    *options = (struct options){.command = argv[0], .speed = 1};
    struct error error;
    bool good = !with_master || find_master(options, &argc, argv, &error);
    for (int code; good && (code = getopt_long(argc, argv, ":", table, NULL)) != -1;) {
        if (code < FIRST_CODE) {
            cli_option_error(options->command, code, argv);
            return false;
        }
        good = take(options, (enum option_id)(code - FIRST_CODE), optarg, &error);
    }
    if (good && argc - optind > 1)
        good = error_set(&error, "unexpected '%s'; it takes one scenario", argv[optind + 1]);
    if (good && optind < argc)
        options->scenario = argv[optind];
    if (!good)
        cli_usage_error(options->command, "%s", error.text);
    return good;
}
