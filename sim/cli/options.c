#include "sim/cli/options.h"

#include <getopt.h>
#include <sched.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "sim/base/decimal.h"
#include "sim/engine/trace/trace.h"
#include "sim/host/loop/pace.h"
#include "sim/host/master/virtual_time/date.h"

/* What getopt_long returns for the first option: more than any character. */
#define FIRST_CODE 256

#define JOBS_MAX 1024
#define HELP_COLUMN 22

/* clang-format off */
static const struct {
    const char *name;
    const char *value; /* NULL if it takes none */
    const char *help;
    bool repeats;
} table[OPTION_COUNT] = {
    [OPTION_MODEL] = {"model", "MODEL", "one of the 14 products (default PM-2133-CPS)", false},
    [OPTION_NODE] = {"node", "N|A-B", "the node-ID or address; a range makes several meters", false},
    [OPTION_SET] = {"set", "KEY=VALUE", "a key of [meter], for every meter", true},
    [OPTION_SEED] = {"seed", "N", "for noise and chance; the same seed gives the same trace", false},
    [OPTION_SHOWS] = {"shows", "TEMPLATE", "how COMMAND prints readings: '{v.a} V, {kw.a} kW'", true},
    [OPTION_MAX_AGE] = {"max-age", "D", "how old a shown value may be (default 5s)", false},
    [OPTION_EMULATE_CAN] = {"emulate-can", "IFACE", "give COMMAND this SocketCAN interface, on any kernel", false},
    [OPTION_CAN] = {"can", "IFACE", "SocketCAN: vcan or a real adapter", true},
    [OPTION_SLCAN] = {"slcan", "ADDRESS", "slcan (Lawicel) on HOST:PORT or pty:PATH", true},
    [OPTION_MODBUS_TCP] = {"modbus-tcp", "HOST:PORT", "Modbus TCP", true},
    [OPTION_MODBUS_RTU] = {"modbus-rtu", "ADDRESS", "Modbus RTU on pty:PATH, a serial DEVICE or HOST:PORT", true},
    [OPTION_CONTROL] = {"control", "PATH", "the Unix socket for `pmsim ctl`", false},
    [OPTION_PANEL] = {"panel", "HOST:PORT", "the front panel, for a browser", false},
    [OPTION_STATE] = {"state", "DIR", "keep energies and stored settings between runs", false},
    [OPTION_SPEED] = {"speed", "X", "simulated seconds a second; at 0 only `advance` moves time", false},
    [OPTION_UNTIL_EOF] = {"until-eof", NULL, "end when standard input does, and not at the duration", false},
    [OPTION_VIRTUAL_TIME] = {"virtual-time", NULL, "COMMAND sees the simulated clock, which jumps when it waits", false},
    [OPTION_REAL_TIME] = {"real-time", NULL, "COMMAND keeps the wall clock, in place of virtual time", false},
    [OPTION_START_TIME] = {"start-time", "DATE", "COMMAND's calendar at time 0 of virtual time, in ISO 8601", false},
    [OPTION_TRACE] = {"trace", "FILE", "every frame: .log (candump), .pcapng, or decoded (- too)", true},
    [OPTION_JUNIT] = {"junit", "FILE", "write the results as JUnit XML", false},
    [OPTION_JOBS] = {"jobs", "N", "how many runs at once; by default, one a processor", false},
    [OPTION_RUNS] = {"runs", "N", "stop searching after N runs (default 1000)", false},
    [OPTION_FOR] = {"for", "D", "stop searching after D of wall time", false},
    [OPTION_SHARD] = {"shard", "K/N", "do the Kth of N parts of the search", false},
    [OPTION_OUT] = {"out", "DIR", "where to write a scenario for each failure (default findings)", false},
};
/* clang-format on */

/* Scripts may have these short forms, which later options would make ambiguous. */
static const struct {
    const char *name;
    enum option_id option;
    bool of_test;
} abbreviations[] = {{"st", OPTION_STATE, false},
                     {"sta", OPTION_STATE, false},
                     {"s", OPTION_SEED, true},
                     {"se", OPTION_SEED, true}};

const char *option_name(enum option_id option)
{
    return table[option].name;
}

static bool takes(const struct command *command, enum option_id option)
{
    return command->options >> option & 1;
}

void options_print_help(const struct command *command, FILE *out)
{
    for (enum option_id option = 0; option < OPTION_COUNT; option++)
        if (takes(command, option))
            fprintf(out, "  --%s %-*s %s\n", table[option].name,
                    HELP_COLUMN - 1 - (int)strlen(table[option].name),
                    table[option].value ? table[option].value : "", table[option].help);
}

static bool check_speed(const char *text, double *speed, struct error *error)
{
    const char *end = decimal_parse(text + strspn(text, " \t"), ".", speed);
    if (end && (*end == '\0' || strcmp(end, "x") == 0) && *speed >= 0 && *speed <= PACE_SPEED_MAX)
        return true;
    return error_set(error, "--speed takes a number from 0 to %.0f, such as 0.5 or 60; not '%s'",
                     PACE_SPEED_MAX, text);
}

static bool check_jobs(struct scan value, size_t *jobs, struct error *error)
{
    uint32_t number = 0;
    bool good = scan_integer(&value, "--jobs", 1, JOBS_MAX, &number, error);
    *jobs = number;
    return good && scan_end(&value, error);
}

static bool is_scenario_name(const char *path)
{
    const char *ending = strrchr(path, '.');
    return ending && strcasecmp(ending, ".ini") == 0;
}

static bool check(struct options *options, enum option_id option, const char *value,
                  struct error *error)
{
    struct scan scan = {value};
    enum trace_format format;
    uint64_t seed;
    switch (option) {
    case OPTION_TRACE:
        return trace_format_of(value, &format, error);
    case OPTION_SPEED:
        return check_speed(value, &options->speed, error);
    case OPTION_JOBS:
        return check_jobs(scan, &options->jobs, error);
    case OPTION_SEED:
        return (scan_seed(&scan, &seed, error) && scan_end(&scan, error)) ||
               error_prefix(error, "--seed: ");
    case OPTION_START_TIME:
        return date_parse(value, &options->start_time, error) ||
               error_prefix(error, "--start-time: ");
    case OPTION_JUNIT:
        return !is_scenario_name(value) ||
               error_set(error, "--junit would overwrite %s; give it a name such as report.xml",
                         value);
    default:
        return true;
    }
}

/* Under `test`, as in most programs, a later value of these takes the place of an earlier one. */
static bool is_replaced(const struct command *command, enum option_id option)
{
    return takes(command, OPTION_JOBS) &&
           (TAKES(SEED) | TAKES(TRACE) | TAKES(JUNIT) | TAKES(JOBS)) >> option & 1;
}

static bool take(struct options *options, const struct command *command, enum option_id option,
                 const char *value, struct error *error)
{
    const char *name = option_name(option);
    size_t *count = &options->counts[option];
    if (!takes(command, option))
        return error_set(error, "--%s is for `pmsim run`, which starts the master", name);
    if (table[option].value &&
        (value[0] == '\0' || (option != OPTION_SHOWS && strncmp(value, "--", 2) == 0)))
        return error_set(error, "--%s needs a value", name);
    if (is_replaced(command, option))
        *count = 0;
    if (*count > 0 && !table[option].repeats)
        return error_set(error, "--%s is given twice; give it once", name);
    if (*count == OPTION_REPEATS_MAX)
        return error_set(error, "--%s may be given %d times at most", name, OPTION_REPEATS_MAX);
    options->values[option][(*count)++] = value;
    return check(options, option, value, error);
}

/* `list` ends with a zeroed entry. `serve` knows of --emulate-can only to say whose it is. */
static void list_for_getopt(const struct command *command, struct option *list)
{
    for (enum option_id option = 0; option < OPTION_COUNT; option++)
        if (takes(command, option) || option == OPTION_EMULATE_CAN)
            *list++ = (struct option){table[option].name, table[option].value != NULL, NULL,
                                      FIRST_CODE + (int)option};
    for (size_t i = 0; i < COUNT_OF(abbreviations); i++)
        if (abbreviations[i].of_test == takes(command, OPTION_JOBS))
            *list++ = (struct option){abbreviations[i].name, required_argument, NULL,
                                      FIRST_CODE + (int)abbreviations[i].option};
    *list = (struct option){0};
}

/* To `test`, "--" can also be the usual end of the options, with scenarios after it. */
static bool names_scenarios(const char *word)
{
    struct stat status;
    return stat(word, &status) == 0 &&
           (is_scenario_name(word) || (S_ISDIR(status.st_mode) && strchr(word, '/')));
}

/* Cuts `argc` short at "--". */
static bool find_master(struct options *options, const struct command *command, int *argc,
                        char **argv, struct error *error)
{
    int at = 1;
    while (at + 1 < *argc && strcmp(argv[at], "--") != 0)
        at++;
    if (at + 1 < *argc && (command->master == MASTER_NEEDED || !names_scenarios(argv[at + 1]))) {
        options->master = argv + at + 1;
        *argc = at;
    }
    return options->master || command->master == MASTER_OPTIONAL ||
           error_set(error, "name the master after --, as in: pmsim %s -- python3 master.py",
                     command->name);
}

/* Runs that shared a port or a bus would take each other's traffic. */
static size_t default_jobs(const struct options *options)
{
    for (enum option_id option = 0; option < OPTION_COUNT; option++)
        if (TAKES_TRANSPORTS >> option & 1 && options->counts[option] > 0)
            return 1;
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? (size_t)CPU_COUNT(&allowed) : 1;
}

static bool take_operands(struct options *options, const struct command *command, int count,
                          char **words, struct error *error)
{
    options->operands = words;
    options->operand_count = (size_t)count;
    for (size_t i = 0; i < options->counts[OPTION_SET]; i++) {
        const char *key = options->values[OPTION_SET][i];
        if (!strchr(key, '=') && count > 0 && !names_scenarios(words[0]))
            return error_set(error, "--set takes KEY=VALUE as one word: --set %s=%s", key,
                             words[0]);
    }
    if (options->operand_count <= command->operands_max)
        return true;
    return error_set(error, "unexpected '%s'; it takes %s scenario", words[command->operands_max],
                     command->operands_max > 0 ? "one" : "no");
}

static bool check_clock(const struct options *options, const struct command *command,
                        struct error *error)
{
    const size_t *given = options->counts;
    if (given[OPTION_VIRTUAL_TIME] && given[OPTION_SPEED])
        return error_set(error, "--virtual-time goes as fast as it can; leave --speed out");
    if (given[OPTION_VIRTUAL_TIME] && given[OPTION_REAL_TIME])
        return error_set(error, "give --virtual-time or --real-time, not both");
    if (given[OPTION_START_TIME] && given[OPTION_REAL_TIME])
        return error_set(error, "--start-time needs virtual time; leave --real-time out");
    if (given[OPTION_START_TIME] && takes(command, OPTION_VIRTUAL_TIME) &&
        !given[OPTION_VIRTUAL_TIME])
        return error_set(error, "--start-time needs virtual time; add --virtual-time");
    return true;
}

bool options_parse(struct options *options, const struct command *command, int argc, char **argv)
{
    *options = (struct options){.command = command->name, .speed = 1, .start_time = DATE_DEFAULT};
    struct option list[OPTION_COUNT + COUNT_OF(abbreviations) + 1];
    list_for_getopt(command, list);
    const char *letters = takes(command, OPTION_JOBS) ? ":j:" : ":";

    struct error error;
    bool good =
        command->master == MASTER_NONE || find_master(options, command, &argc, argv, &error);
    for (int code; good && (code = getopt_long(argc, argv, letters, list, NULL)) != -1;) {
        if (code == ':' || code == '?') {
            cli_option_error(command->name, code, argv);
            return false;
        }
        enum option_id option = code == 'j' ? OPTION_JOBS : (enum option_id)(code - FIRST_CODE);
        good = take(options, command, option, optarg ? optarg : "", &error);
    }
    good = good && take_operands(options, command, argc - optind, argv + optind, &error) &&
           check_clock(options, command, &error);
    if (options->jobs == 0)
        options->jobs = default_jobs(options);
    if (!good)
        cli_usage_error(command->name, "%s", error.text);
    return good;
}

struct scenario_overrides options_overrides(const struct options *options)
{
    return (struct scenario_overrides){.model = options->values[OPTION_MODEL][0],
                                       .node = options->values[OPTION_NODE][0],
                                       .seed = options->values[OPTION_SEED][0],
                                       .sets = options->values[OPTION_SET],
                                       .set_count = options->counts[OPTION_SET],
                                       .shows = options->values[OPTION_SHOWS],
                                       .show_count = options->counts[OPTION_SHOWS],
                                       .max_age = options->values[OPTION_MAX_AGE][0]};
}
