/* `pmsim measure`: the readings of a recording, by the metering core; or what a load curve holds.
 */
#include <getopt.h>
#include <inttypes.h>
#include <jansson.h>
#include <math.h>
#include <stdio.h>

#include "sim/cli/commands.h"
#include "sim/cli/measure_load.h"
#include "sim/device/meter/reading.h"
#include "waveforms/measurement.h"
#include "waveforms/table/number.h"
#include "waveforms/table/words.h"

struct request {
    struct recording_options options;
    struct load_options load;
    bool is_load_curve; /* by an option */
    bool json;
};

/* False for a reading that needs an input which the channel lacks. */
static bool reading_of(const struct measured_channel *channel, enum reading reading, double *value)
{
    const struct metering_channel *found = &channel->readings;
    const float values[] = {
        [READING_V] = found->v,       [READING_I] = found->i,     [READING_KW] = found->kw,
        [READING_KVAR] = found->kvar, [READING_KVA] = found->kva, [READING_PF] = found->pf};
    *value = values[reading];
    return (channel->has_voltage || reading == READING_I) &&
           (channel->has_current || reading == READING_V);
}

static void print_table(const struct measurement *measurement)
{
    printf("%" PRIu64 " cycles at %.3f Hz%s\n\nchannel", measurement->extent.cycles,
           measurement->extent.frequency_hz,
           measurement->extent.frequency_is_assumed ? " (assumed)" : "");
    for (enum reading reading = 0; reading < READING_KWH; reading++)
        printf(" %11s", reading == READING_PF ? "PF" : reading_units[reading]);
    for (size_t at = 0; at < RECORDING_CHANNELS; at++) {
        const struct measured_channel *channel = &measurement->channels[at];
        if (!channel->has_voltage && !channel->has_current)
            continue;
        printf("\n%-7c", (int)('a' + at));
        for (enum reading reading = 0; reading < READING_KWH; reading++) {
            double value;
            if (reading_of(channel, reading, &value))
                printf(reading == READING_PF ? " %11.4f" : " %#11.5g", value);
            else
                printf(" %11s", "-");
        }
    }
    putchar('\n');
}

static bool print_json(const struct measurement *measurement)
{
    json_t *channels = json_object();
    int failures = 0;
    for (size_t at = 0; at < RECORDING_CHANNELS; at++) {
        const struct measured_channel *channel = &measurement->channels[at];
        if (!channel->has_voltage && !channel->has_current)
            continue;
        json_t *readings = json_object();
        for (enum reading reading = 0; reading < READING_KWH; reading++) {
            double value;
            bool has = reading_of(channel, reading, &value);
            failures -= json_object_set_new(readings, reading_names[reading],
                                            has ? json_real(value) : json_null());
        }
        failures -= json_object_set_new(channels, (char[]){(char)('a' + at), '\0'}, readings);
    }
    json_t *all = json_pack("{s:f, s:I, s:o}", "frequency", measurement->extent.frequency_hz,
                            "cycles", (json_int_t)measurement->extent.cycles, "channels", channels);
    bool printed = !failures && json_dumpf(all, stdout, JSON_REAL_PRECISION(7)) == 0;
    putchar('\n');
    json_decref(all);
    return printed;
}

static int measure(const char *const *paths, size_t count, const struct request *request)
{
    struct reporter reporter = cli_reporter();
    struct error error;
    struct measurement measurement;
    struct recording *recording =
        recording_open(paths, count, &request->options, &reporter, &error);
    bool measured = recording && measurement_take(recording, &measurement, &reporter, &error);
    recording_close(recording);
    if (!measured) {
        reporter_say(&reporter, "%s", error.text);
        return STATUS_BAD_INPUT;
    }
    if (request->json)
        return print_json(&measurement) ? STATUS_OK : STATUS_BAD_INPUT;
    print_table(&measurement);
    return STATUS_OK;
}

static bool parse_rate(const char *text, double *rate_hz)
{
    struct number number;
    if (!number_parse(text, '.', &number) ||
        (number.unit.quantity != QUANTITY_UNKNOWN && number.unit.quantity != QUANTITY_RATE))
        return false;
    *rate_hz = number.value * number.unit.scale;
    return *rate_hz > 0 && isfinite(*rate_hz);
}

static int measure_either(const char *const *paths, size_t count, const struct request *request)
{
    const struct recording_options *options = &request->options;
    bool is_recording = count > 1 || options->map || options->rate_hz > 0 || options->primary;
    if (is_recording && request->is_load_curve)
        return cli_usage_error("measure",
                               "a load curve is one file, and takes no --map, --rate or --primary");
    if (request->is_load_curve ||
        (!is_recording && !word_in(path_extension(paths[0]), "cfg cff dat") &&
         load_curve_is_likely(paths[0])))
        return measure_load(paths[0], request->load, request->json);
    return measure(paths, count, request);
}

static int take_option(int option, char **argv, struct request *request)
{
    struct error error;
    switch (option) {
    case 'm':
        if (request->options.map)
            return cli_usage_error("measure", "give --map once, with commas between its inputs");
        request->options.map = optarg;
        return STATUS_OK;
    case 'r':
        if (parse_rate(optarg, &request->options.rate_hz))
            return STATUS_OK;
        return cli_usage_error(
            "measure", "--rate takes samples a second, such as 10000 or 10kHz, not '%s'", optarg);
    case 's':
    case 'l':
        request->is_load_curve = true;
        if (option == 'l' || measure_load_set(&request->load, optarg, &error))
            return STATUS_OK;
        return cli_usage_error("measure", "%s", error.text);
    case 'p':
        request->options.primary = true;
        return STATUS_OK;
    case 'j':
        request->json = true;
        return STATUS_OK;
    default:
        return cli_option_error("measure", option, argv);
    }
}

static int run(int argc, char **argv)
{
    static const struct option options[] = {{"map", required_argument, NULL, 'm'},
                                            {"rate", required_argument, NULL, 'r'},
                                            {"primary", no_argument, NULL, 'p'},
                                            {"set", required_argument, NULL, 's'},
                                            {"load-curve", no_argument, NULL, 'l'},
                                            {"json", no_argument, NULL, 'j'},
                                            {0}};
    struct request request = {.options = {.map_name = "--map", .rate_name = "--rate"}};
    for (int option; (option = getopt_long(argc, argv, ":", options, NULL)) != -1;) {
        int status = take_option(option, argv, &request);
        if (status != STATUS_OK)
            return status;
    }
    if (optind == argc)
        return cli_usage_error("measure", "name a recording or a load curve");
    return measure_either((const char *const *)argv + optind, (size_t)(argc - optind), &request);
}

static const char help[] =
    "Usage: pmsim measure RECORDING... [--map MAP] [--rate HZ] [--primary] [--json]\n"
    "       pmsim measure LOAD_CURVE [--set KEY=VALUE]... [--load-curve] [--json]\n"
    "\n"
    "Runs the metering core over the whole cycles of a recording: COMTRADE (.cfg or .cff), CSV,\n"
    "WAV or FLAC. Several files are the channels of one capture. The columns that were taken are\n"
    "named on standard error.\n"
    "\n"
    "Of a load curve it prints the column, unit and kind of row that would play, and the span and\n"
    "energy that result.\n"
    "\n"
    "  --map MAP        v.a=COLUMN[*FACTOR],i.a=... for channels a to d; COLUMN is a name or a\n"
    "                   number from 1, and FACTOR makes volts or amperes of it\n"
    "  --rate HZ        samples a second, in place of the file's own times\n"
    "  --primary        apply the transformer ratios of a COMTRADE record\n"
    "  --set KEY=VALUE  load_column, load_unit or load_rows, as a meter takes them\n"
    "  --load-curve     the file is a load curve, though it looks like a recording\n"
    "  --json           print JSON; a reading that lacks its input is null\n"
    "\n"
    "Examples:\n"
    "  pmsim measure scope.csv --map 'v.a=CH1*200,i.a=CH2*10'\n"
    "  pmsim measure history.csv --set load_column=state --set load_unit=W\n";

const struct command command_measure = {
    .name = "measure",
    .summary = "print the readings of a recording, or the energy of a load curve",
    .help = help,
    .run = run,
};
