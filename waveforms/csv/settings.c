/*
 * Reads what instruments note above or beside the rows: the sample rate, and the names and units of
 * the channels. It also tells the columns of times and row numbers from those of values.
 */
#include <ctype.h>
#include <string.h>

#include "waveforms/csv/sample.h"
#include "waveforms/table/number.h"
#include "waveforms/table/words.h"

/* Settings beside the rows stand within so many of them. */
#define SIDE_LINES_MAX 32
#define LIST_MAX 16

/* Keys are compared in their letters alone. */
#define RATE_KEYS "samplerate samplingrate samplingfrequency samplefrequency samplespersecond fs"
#define STEP_KEYS                                                                                  \
    "sampleinterval samplinginterval samplingperiod sampleperiod increment tinc xinc xincrement "  \
    "deltax deltat dt hresolution timeinterval timestep interval clock"
#define UNIT_KEYS "verticalunits verticalunit vertunits yunitlabel yunits yunit vunit units unit"
#define NAME_KEYS "source tracename channelname"

/* A value for each channel, in the order of the columns. */
struct list {
    char items[LIST_MAX][32];
    size_t count;
};

struct settings {
    double step_s;
    struct list units, names;
    struct unit time_unit;
    bool has_scale; /* volts a division, which whole-number samples would still need */
};

static void keep_letters(const char *text, char *key, size_t size)
{
    size_t length = 0;
    for (; *text && !strchr("([:=", *text) && length + 1 < size; text++)
        if (isalpha((unsigned char)*text))
            key[length++] = *text;
    key[length] = '\0';
}

/* The value's own unit counts, or else one in the key: "Sample rate (kHz)". */
static void take_step(struct settings *settings, const char *key, char *value, bool is_rate)
{
    char *colon = strrchr(value, ':'); /* "CH1:2.0E-6" */
    value = word_trim(colon ? colon + 1 : value);
    struct number number;
    if ((!number_parse(value, '.', &number) && !number_parse(value, ',', &number)) ||
        number.value <= 0 || settings->step_s > 0)
        return;
    if (number.unit.quantity == QUANTITY_UNKNOWN) {
        struct column label;
        column_init(&label, key);
        number.unit = label.unit;
    }
    double amount = number.value * number.unit.scale;
    if (number.unit.quantity == QUANTITY_UNKNOWN ||
        number.unit.quantity == (is_rate ? QUANTITY_RATE : QUANTITY_TIME))
        settings->step_s = is_rate ? 1 / amount : amount;
}

/* One cell may hold several, each after its channel: "CH1:V CH2:A". */
static void add_items(struct list *list, char *value)
{
    bool several = strchr(value, ':') != strrchr(value, ':');
    while (*value && list->count < LIST_MAX) {
        char *colon = strchr(value, ':');
        value = word_trim(colon ? colon + 1 : value);
        size_t length = several ? strcspn(value, " ") : strlen(value);
        word_copy(list->items[list->count++], sizeof list->items[0], value, length);
        value += length;
    }
}

/* `values` is how many cells after the key's may hold values. */
static void read_setting(struct settings *settings, char **cells, size_t values)
{
    char key[32], other[32];
    keep_letters(cells[0], key, sizeof key);
    char *sign = strpbrk(cells[0], ":=");
    bool inline_value = sign && *word_trim(sign + 1);
    if (!inline_value && values == 0)
        return;
    char *value = inline_value ? word_trim(sign + 1) : cells[1];

    if (word_in(key, RATE_KEYS " " STEP_KEYS))
        take_step(settings, cells[0], value, word_in(key, RATE_KEYS));
    else if (word_in(key, "horizontalunits horizontalunit xunits xunit"))
        unit_parse(value, &settings->time_unit);
    else if (word_in(key, "verticalscale"))
        settings->has_scale = true;
    if (!word_in(key, UNIT_KEYS " " NAME_KEYS))
        return;
    struct list *list = word_in(key, UNIT_KEYS) ? &settings->units : &settings->names;
    if (inline_value)
        add_items(list, value);
    for (size_t i = 1; i <= values; i++) {
        keep_letters(cells[i], other, sizeof other);
        if (strcasecmp(other, key) == 0)
            break;
        add_items(list, cells[i]);
    }
}

/* Rigol writes "Increment" among the names, and its value in the line below. */
static void read_increment(const struct csv *csv, struct csv_sample *sample,
                           struct settings *settings)
{
    if (sample->first_row < 2)
        return;
    csv_sample_split(sample, sample->first_row - 2, csv->separator);
    for (size_t i = csv->column_count; i < sample->cell_count; i++) {
        if (word_in(sample->cells[i], "increment")) {
            csv_sample_split(sample, sample->first_row - 1, csv->separator);
            take_step(settings, "", sample->cells[i], false);
            return;
        }
    }
}

static void gather(const struct csv *csv, struct csv_sample *sample, struct settings *settings)
{
    read_increment(csv, sample, settings);
    for (size_t line = 0; line < sample->first_row; line++) {
        /* Settings often keep their own punctuation, whatever separates the rows. */
        const char *text = csv_sample_line(sample, line);
        char separator = csv->separator;
        if (separator == ' ')
            separator = strchr(text, '\t') ? '\t' : ',';
        csv_sample_split(sample, line, separator);
        for (size_t i = 0; i < sample->cell_count; i++)
            read_setting(settings, sample->cells + i, sample->cell_count - i - 1);
    }
    size_t end = sample->first_row + SIDE_LINES_MAX;
    for (size_t line = sample->first_row; line < end && line < sample->count; line++) {
        csv_sample_split(sample, line, csv->separator);
        for (size_t i = 0; i + 1 < csv->column_count; i++)
            if (csv->columns[i].role == ROLE_NONE && csv->columns[i + 1].role == ROLE_NONE)
                read_setting(settings, sample->cells + i, 1);
    }
}

static enum column_role role_of(const struct csv *csv, size_t at)
{
    const struct column *column = &csv->columns[at];
    const struct csv_format *format = &csv->formats[at];
    if (format->content != CSV_NUMBERS)
        return format->content == CSV_NOTHING ? ROLE_NONE : ROLE_TIME;
    if (column->unit.quantity == QUANTITY_TIME)
        return ROLE_TIME;
    char key[32];
    keep_letters(column->name, key, sizeof key);
    if (column->named == QUANTITY_TIME || word_in(key, "t ts xvalue xaxis"))
        return ROLE_TIME;
    if (column_quantity(column) != QUANTITY_UNKNOWN)
        return ROLE_VALUES;
    if (format->counts)
        return ROLE_INDEX;
    /* Without a name, times are the first column, or the first after an empty one or the same. */
    bool leads = at == csv->key_column || csv->columns[at - 1].role == ROLE_NONE ||
                 csv->columns[at - 1].role == ROLE_INDEX ||
                 (at >= 2 && csv->columns[at - 2].role == ROLE_TIME && column->name[0] == '\0');
    return format->rises && leads ? ROLE_TIME : ROLE_VALUES;
}

static size_t count_columns(const struct csv *csv, enum column_role role)
{
    size_t count = 0;
    for (size_t i = 0; i < csv->column_count; i++)
        count += csv->columns[i].role == role;
    return count;
}

/* One unit of voltage or current, as in "Unit:(mV)", is that of every channel. */
static void share_unit(struct list *units, size_t channels)
{
    struct unit unit;
    if (units->count != 1 || !unit_parse(units->items[0], &unit) ||
        (unit.quantity != QUANTITY_VOLTAGE && unit.quantity != QUANTITY_CURRENT))
        return;
    char *bare = word_strip(units->items[0], "()[]");
    memmove(units->items[0], bare, strlen(bare) + 1);
    for (; units->count < channels && units->count < LIST_MAX; units->count++)
        memcpy(units->items[units->count], units->items[0], sizeof units->items[0]);
}

static void apply(struct csv *csv, struct settings *settings)
{
    size_t channels = count_columns(csv, ROLE_VALUES);
    share_unit(&settings->units, channels);
    /* A converter's counts come without times. At 100 V a division, volts are whole numbers too. */
    bool may_be_counts = settings->has_scale && count_columns(csv, ROLE_TIME) == 0;
    /* A list may begin with the entry of the times. */
    size_t name = settings->names.count - channels, unit = settings->units.count - channels;
    bool named = name <= 1, has_units = unit <= 1;

    for (size_t i = 0; i < csv->column_count; i++) {
        struct column *column = &csv->columns[i];
        if (column->role == ROLE_TIME && column->unit.quantity == QUANTITY_UNKNOWN)
            column->unit = settings->time_unit;
        if (column->role != ROLE_VALUES)
            continue;
        if (named && (column->name[0] == '\0' || word_in(column->name, "value volt ampl"))) {
            struct column before = *column;
            column_init(column, settings->names.items[name]);
            column_set_unit(column, has_units ? "" : before.unit_text);
        }
        if (may_be_counts && csv->formats[i].is_whole)
            column_set_unit(column, "counts");
        else if (has_units && column->unit.quantity == QUANTITY_UNKNOWN)
            column_set_unit(column, settings->units.items[unit]);
        name++;
        unit++;
    }
}

void csv_read_settings(struct csv *csv, struct csv_sample *sample)
{
    struct settings settings = {.time_unit = UNIT_UNKNOWN};
    gather(csv, sample, &settings);
    csv->stated_step_s = settings.step_s;
    for (size_t i = 0; i < csv->column_count; i++)
        csv->columns[i].role = role_of(csv, i);
    apply(csv, &settings);
}
