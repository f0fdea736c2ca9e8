/* The user's map: "v.a=CH1*200,i.a=3". The entry "t=COLUMN[*FACTOR]" names a CSV's times. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "waveforms/recording/capture.h"
#include "waveforms/table/number.h"
#include "waveforms/table/words.h"

#define NO_COLUMN SIZE_MAX

struct entry {
    char key; /* 'v', 'i' or 't' */
    size_t channel;
    const char *column;
    double factor;
};

struct map {
    struct entry entries[CAPTURE_INPUTS_MAX + 1];
    size_t count;
    bool digits_are_names; /* some oscilloscopes call their channels 1, 2, 3 and 4 */
};

/* A comma begins an entry only if a key and '=' follow, as names such as V(a,b) hold commas too. */
static char *find_next_entry(char *text)
{
    for (char *comma = text; (comma = strchr(comma, ',')); comma++)
        if (comma[1 + strcspn(comma + 1, ",=")] == '=')
            return comma;
    return NULL;
}

static bool parse_key(const char *key, struct entry *entry, struct error *error)
{
    entry->key = (char)tolower((unsigned char)key[0]);
    entry->channel = 0;
    if (word_in(key, "t time v i"))
        return true;
    const char *channels = "abcd1234";
    if (strlen(key) == 3 && strchr("vi", entry->key) && key[1] == '.') {
        const char *channel = strchr(channels, tolower((unsigned char)key[2]));
        if (channel) {
            entry->channel = (size_t)(channel - channels) % RECORDING_CHANNELS;
            return true;
        }
    }
    return error_set(error, "'%.40s' is no input; use v.a to v.d, i.a to i.d, or t", key);
}

static bool parse_entry(char *text, struct entry *entry, struct error *error)
{
    char *column = strchr(text, '=');
    if (!column)
        return error_set(error, "'%.40s' should have the form v.a=COLUMN or i.a=COLUMN*FACTOR",
                         text);
    *column++ = '\0';
    if (!parse_key(word_trim(text), entry, error))
        return false;

    entry->factor = 1;
    char *star = strrchr(column, '*');
    if (star) {
        *star = '\0';
        const char *factor = word_trim(star + 1);
        if (strchr(factor, ',') || !number_parse_plain(factor, &entry->factor) ||
            entry->factor == 0)
            return error_set(error, "the factor '%.40s' must be a number other than 0, such as 0.5",
                             factor);
    }
    entry->column = word_strip(column, " \t\"'");
    return true;
}

static bool parse_map(char *text, struct map *map, struct error *error)
{
    for (text = word_strip(text, " \t,\"'"); text; map->count++) {
        char *comma = find_next_entry(text);
        if (comma)
            *comma = '\0';
        struct entry entry = {.column = ""};
        if (!parse_entry(text, &entry, error))
            return false;
        for (size_t i = 0; i < map->count; i++)
            if (map->entries[i].key == entry.key && map->entries[i].channel == entry.channel)
                return error_set(error, "%s is given twice", word_trim(text));
        map->entries[map->count] = entry;
        text = comma ? comma + 1 : NULL;
    }
    return true;
}

static bool is_number(const char *text)
{
    size_t digits = strspn(text, "0123456789");
    return digits > 0 && text[digits] == '\0';
}

static size_t find_by_number(const struct capture *capture, const char *digits)
{
    unsigned long number = strtoul(digits, NULL, 10);
    return number >= 1 && number <= capture->column_count ? number - 1 : NO_COLUMN;
}

/* Returns how many columns have the name, and leaves the last of them in `found`. */
static size_t find_by_name(const struct capture *capture, const char *name, size_t *found)
{
    const char *digits = strncasecmp(name, "ch", 2) == 0 && is_number(name + 2) ? name + 2 : name;
    size_t count = 0;
    for (size_t i = 0; i < capture->column_count && *name; i++) {
        const struct column *column = capture_column(capture, i);
        if (column_is_called(column, name) || column_is_called(column, digits)) {
            *found = i;
            count++;
        }
    }
    return count;
}

static bool settle_digits(const struct capture *capture, struct map *map, struct error *error)
{
    bool all_names = true, all_numbers = true, differ = false;
    for (size_t i = 0; i < map->count; i++) {
        const char *text = map->entries[i].column;
        if (!is_number(text) || map->entries[i].key == 't')
            continue;
        size_t named = NO_COLUMN, numbered = find_by_number(capture, text);
        all_names &= find_by_name(capture, text, &named) == 1;
        all_numbers &=
            numbered != NO_COLUMN && capture_column(capture, numbered)->role == ROLE_VALUES;
        differ |= named != numbered;
    }
    map->digits_are_names = all_names && differ;
    return !(map->digits_are_names && all_numbers) ||
           error_set(error, "the numbers in the map are also names of columns; write CH2 for the "
                            "column named 2, or #2 for the second");
}

static bool find_column(const struct capture *capture, const struct map *map, const char *text,
                        size_t *column, struct error *error)
{
    *column = NO_COLUMN;
    if (text[0] == '#' && is_number(text + 1))
        *column = find_by_number(capture, text + 1);
    else if (is_number(text) && !map->digits_are_names)
        *column = find_by_number(capture, text);
    else if (find_by_name(capture, text, column) > 1)
        return error_set(error, "several columns are called '%.60s'; give its number", text);
    if (*column == NO_COLUMN)
        return error_set(error, "there is no column '%.60s'", text);
    return capture_column(capture, *column)->role != ROLE_NONE ||
           error_set(error, "column '%.60s' holds no numbers", text);
}

static bool take_times(struct capture *capture, size_t column, double factor, struct error *error)
{
    struct table *table = capture->tables[capture_table_of(capture, &column)];
    if (!table->has_time_choice || factor < 0)
        return error_set(error, "t takes a column of a CSV, and a positive factor");
    table->has_time = true;
    table->time_column = column;
    table->time_scale = factor * table->columns[column].unit.scale;
    return true;
}

static bool apply(struct capture *capture, const struct map *map, bool has_rate,
                  struct error *error)
{
    for (size_t i = 0; i < map->count; i++) {
        const struct entry *entry = &map->entries[i];
        size_t number;
        if (!find_column(capture, map, entry->column, &number, error))
            return false;
        if (entry->key == 't') {
            if (!take_times(capture, number, entry->factor, error))
                return false;
            continue;
        }
        /* A column without a name was only guessed to hold times, and a rate overrules that. */
        const struct column *column = capture_column(capture, number);
        if (column->role != ROLE_VALUES && (column->name[0] || !has_rate))
            return error_set(error, "column %zu holds the times or numbers of the rows",
                             number + 1);
        capture_add_input(capture, entry->key == 'v' ? RECORDING_VOLTAGE : RECORDING_CURRENT,
                          entry->channel, number, entry->factor);
    }
    return true;
}

bool capture_apply_map(struct capture *capture, const struct recording_options *options,
                       struct error *error)
{
    char *text = memory_copy_text(options->map);
    if (!text)
        return error_set(error, "%s: out of memory", capture->path);
    struct map map = {0};
    bool done = false;
    if (!parse_map(text, &map, error))
        error_prefix(error, "%s: %s: ", capture->path, options->map_name);
    else if (!settle_digits(capture, &map, error) ||
             !apply(capture, &map, options->rate_hz > 0, error))
        capture_ask_for_map(capture, options->map_name, error);
    else
        done = true;
    free(text);
    return done;
}
