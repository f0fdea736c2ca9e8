#include "waveforms/comtrade/config.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "waveforms/table/cells.h"
#include "waveforms/table/number.h"
#include "waveforms/table/words.h"

#define FIELDS_MAX 20
#define ROWS_MAX 1e12

enum analog_field {
    ANALOG_NAME = 1,
    ANALOG_PHASE,
    ANALOG_CIRCUIT,
    ANALOG_UNIT,
    ANALOG_GAIN,
    ANALOG_OFFSET,
    ANALOG_SKEW,
    ANALOG_LEAST,
    ANALOG_MOST,
    ANALOG_PRIMARY,
    ANALOG_SECONDARY,
    ANALOG_SIDE,
    ANALOG_FIELDS
};

struct parser {
    struct comtrade_config *config;
    const char *path;
    struct text_file *file;
    struct error *error;
    char *fields[FIELDS_MAX]; /* of the current line; "" past its last */
    size_t count;
};

static bool locate(const struct parser *parser)
{
    size_t line = text_file_line_number(parser->file);
    return error_prefix(parser->error, "%s:%zu: ", parser->path, line ? line : 1);
}

static bool expected(const struct parser *parser, const char *what, const char *found)
{
    error_set(parser->error, "expected %s, and found '%.40s'", what, found);
    return locate(parser);
}

/* "--- file type: DAT BINARY: 4214 ---" begins a section of a .cff. Spacing and colons vary. */
static bool begins_section(const char *line, const char *section)
{
    if (strncmp(line + strspn(line, " \t"), "--", 2) != 0)
        return false;
    char letters[16];
    size_t length = 0;
    for (; *line && length + 1 < sizeof letters; line++)
        if (isalpha((unsigned char)*line))
            letters[length++] = *line;
    letters[length] = '\0';
    const size_t prefix = strlen("filetype");
    return strncasecmp(letters, "filetype", prefix) == 0 &&
           strncasecmp(letters + prefix, section, strlen(section)) == 0;
}

/* Splits the next line that is not empty. The end of the section counts as that of the file. */
static enum text_result read_fields(struct parser *parser)
{
    for (;;) {
        struct text_position before = text_file_tell(parser->file);
        char *line;
        enum text_result result = text_file_read(parser->file, &line, parser->error);
        if (result != TEXT_LINE)
            return result;
        if (*word_trim(line) == '\0' || begins_section(line, "cfg"))
            continue;
        if (begins_section(line, "")) {
            text_file_seek(parser->file, before);
            return TEXT_END;
        }
        parser->count = cells_split(line, ',', parser->fields, FIELDS_MAX);
        for (size_t i = parser->count; i < FIELDS_MAX; i++)
            parser->fields[i] = "";
        return TEXT_LINE;
    }
}

static bool need_line(struct parser *parser, const char *what)
{
    enum text_result result = read_fields(parser);
    if (result == TEXT_END) {
        error_set(parser->error, "the COMTRADE configuration ends before %s", what);
        locate(parser);
    }
    return result == TEXT_LINE;
}

static double number_or(const char *text, double otherwise)
{
    double value;
    return number_parse_plain(text, &value) ? value : otherwise;
}

/* As in "24A". */
static bool parse_count(const char *text, char letter, size_t *count)
{
    char *end;
    *count = strtoul(text, &end, 10);
    return is_digit(*text) && toupper((unsigned char)end[strspn(end, " ")]) == letter;
}

static bool read_counts(struct parser *parser)
{
    struct comtrade_config *config = parser->config;
    if (!need_line(parser, "the station's name"))
        return false;
    config->is_1991 = parser->count < 3 || number_or(parser->fields[parser->count - 1], 0) <= 1991;
    if (!need_line(parser, "the numbers of channels"))
        return false;
    if (!parse_count(parser->fields[1], 'A', &config->analog_count) ||
        (*parser->fields[2] && !parse_count(parser->fields[2], 'D', &config->status_count)))
        return expected(parser, "COMTRADE's numbers of channels, such as 8,6A,2D",
                        parser->fields[0]);
    if (config->analog_count == 0)
        error_set(parser->error, "the record has no analog channels");
    else if (config->analog_count > COLUMNS_MAX || config->status_count > COMTRADE_STATUS_MAX)
        error_set(parser->error, "more than the limit of %d analog and %d status channels",
                  COLUMNS_MAX, COMTRADE_STATUS_MAX);
    else
        return true;
    return locate(parser);
}

/* Some relays write "V/kV": the unit of the secondary side, and that of the primary. */
static void read_unit_and_ratio(char **fields, struct column *column)
{
    double primary = number_or(fields[ANALOG_PRIMARY], 0);
    double secondary = number_or(fields[ANALOG_SECONDARY], 0);
    bool is_primary = word_in(fields[ANALOG_SIDE], "p");
    char *unit = fields[ANALOG_UNIT], *slash = strchr(unit, '/');
    if (slash) {
        struct unit low, high;
        *slash = '\0';
        if (unit_parse(unit, &low) && unit_parse(slash + 1, &high) &&
            low.quantity == high.quantity && low.scale < high.scale) {
            primary *= high.scale / low.scale;
            unit = is_primary ? slash + 1 : unit;
        } else {
            *slash = '/';
        }
    }
    column_set_unit(column, unit);
    if (is_primary)
        column->ratio = 1;
    else if (word_in(fields[ANALOG_SIDE], "s") && primary > 0 && secondary > 0)
        column->ratio = primary / secondary;
}

/* A recorder writes "inf" for a channel that it could not scale, which then has no values. */
static bool parse_scaling(const char *text, double *value)
{
    *value = NAN;
    return number_parse_plain(text, value) || word_in(text, "inf -inf nan -nan");
}

static bool read_analog(struct parser *parser, struct column *column,
                        struct comtrade_scaling *scaling)
{
    if (!need_line(parser, "its last analog channel"))
        return false;
    /* A comma in the channel's name moves the other fields along. */
    char **fields = parser->fields;
    if (parser->count > ANALOG_FIELDS && isnan(number_or(fields[ANALOG_GAIN], NAN)))
        fields += parser->count - ANALOG_FIELDS;
    if (!parse_scaling(fields[ANALOG_GAIN], &scaling->gain))
        return expected(parser, "an analog channel, with its multiplier in the sixth field",
                        fields[ANALOG_GAIN]);
    if (*fields[ANALOG_OFFSET] && !parse_scaling(fields[ANALOG_OFFSET], &scaling->offset))
        return expected(parser, "the channel's offset", fields[ANALOG_OFFSET]);
    scaling->least = number_or(fields[ANALOG_LEAST], -INFINITY);
    scaling->most = number_or(fields[ANALOG_MOST], 0);

    column_init(column, parser->fields[ANALOG_NAME]);
    read_unit_and_ratio(fields, column);
    column_set_phase(column, fields[ANALOG_PHASE]);
    if (*fields[ANALOG_UNIT])
        column->named = QUANTITY_UNKNOWN; /* the unit is binding, and names are anything */
    column->skew_s = number_or(fields[ANALOG_SKEW], 0) * 1e-6;
    return true;
}

static bool read_channels(struct parser *parser)
{
    struct comtrade_config *config = parser->config;
    for (size_t i = 0; i < config->analog_count; i++)
        if (!read_analog(parser, &config->columns[i], &config->scalings[i]))
            return false;
    for (size_t i = 0; i < config->status_count; i++)
        if (!need_line(parser, "its last status channel"))
            return false;
    if (!need_line(parser, "the line frequency"))
        return false;
    struct number frequency;
    if (*parser->fields[1] || !number_parse(parser->fields[0], '.', &frequency))
        return expected(parser, "the line frequency after as many channels as line 2 declares",
                        parser->fields[0]);
    config->nominal_hz = frequency.value;
    return true;
}

static bool is_date_line(const struct parser *parser)
{
    return strchr(parser->fields[0], '/') || strchr(parser->fields[1], ':');
}

/*
 * Some recorders give each rate's own count of samples, not the number of its last; the numbers
 * then fall somewhere, or never rise. Others repeat the last number for the rates that went unused.
 */
static void settle_ends(struct comtrade_config *config, size_t count)
{
    struct comtrade_rate *rates = config->rates;
    bool falls = false, rises = false;
    for (size_t i = 1; i < count; i++) {
        falls |= rates[i].end_row > 0 && rates[i].end_row < rates[i - 1].end_row;
        rises |= rates[i].end_row > rates[i - 1].end_row;
    }
    for (size_t i = 0; i < count; i++) {
        if (falls || !rises || rates[i].end_row == 0)
            rates[i].end_row += config->declared_rows;
        config->declared_rows = rates[i].end_row;
    }
}

/* Also reads the line after the rates. A record without rates may have a line "0,N" or none. */
static bool read_rates(struct parser *parser)
{
    struct comtrade_config *config = parser->config;
    if (!need_line(parser, "the number of sampling rates"))
        return false;
    double declared = number_or(parser->fields[0], -1);
    if (declared < 0 || declared > COMTRADE_RATES_MAX)
        return expected(parser, "the number of sampling rates, at most 999", parser->fields[0]);

    bool all_given = true;
    size_t count = 0;
    for (;; count++) {
        if (!need_line(parser, "the time of the first sample"))
            return false;
        if (is_date_line(parser) || (double)count >= fmax(declared, 1))
            break;
        double rate = number_or(parser->fields[0], -1), last = number_or(parser->fields[1], -1);
        if (rate < 0 || last < 0 || last > ROWS_MAX)
            return expected(parser, "a sampling rate and its last sample, such as 1200,40",
                            parser->fields[0]);
        config->rates[count] = (struct comtrade_rate){rate, (uint64_t)last};
        all_given &= rate > 0;
    }
    settle_ends(config, count);
    config->rate_count = all_given ? count : 0;
    return true;
}

static bool read_format(struct parser *parser)
{
    static const char *const names[] = {[COMTRADE_ASCII] = "ascii",
                                        [COMTRADE_BINARY] = "binary",
                                        [COMTRADE_BINARY32] = "binary32",
                                        [COMTRADE_FLOAT32] = "float32"};
    struct comtrade_config *config = parser->config;
    /* The timestamps count nanoseconds if the first sample's time is given in them. */
    const char *fraction = strchrnul(parser->fields[1], '.');
    config->tick_s = strlen(fraction) > strlen(".123456") ? 1e-9 : 1e-6;

    if (!need_line(parser, "the time of the trigger") || !need_line(parser, "the type of the data"))
        return false;
    size_t format = 0;
    while (format < COUNT_OF(names) && !word_in(parser->fields[0], names[format]))
        format++;
    if (format == COUNT_OF(names))
        return expected(parser, "ASCII, BINARY, BINARY32 or FLOAT32", parser->fields[0]);
    config->format = (enum comtrade_format)format;

    enum text_result result = read_fields(parser);
    if (result == TEXT_LINE && number_or(parser->fields[0], 0) > 0)
        config->tick_s *= number_or(parser->fields[0], 1);
    return result != TEXT_ERROR;
}

static bool find_data_section(struct parser *parser)
{
    char *line;
    enum text_result result;
    while (result = text_file_read(parser->file, &line, parser->error), result == TEXT_LINE) {
        if (begins_section(line, "dat")) {
            parser->config->has_data = true;
            parser->config->data_start = text_file_tell(parser->file);
            return true;
        }
    }
    return result == TEXT_END &&
           error_set(parser->error, "%s: the line '--- file type: DAT ... ---' is missing",
                     parser->path);
}

bool comtrade_config_read(struct comtrade_config *config, const char *path, struct error *error)
{
    struct parser parser = {config, path, text_file_open(path, error), error, {0}, 0};
    bool read = parser.file && read_counts(&parser) && read_channels(&parser) &&
                read_rates(&parser) && read_format(&parser) &&
                (!word_in(path_extension(path), "cff") || find_data_section(&parser));
    text_file_close(parser.file);
    return read;
}
