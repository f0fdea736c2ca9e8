#include "sim/host/state/state_file.h"

#include <ctype.h>
#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/host/os/hash.h"

#define METERS_KEY "\"meters\""
#define ADDRESS_KEY "software_address"
#define CHECKSUM_SIZE 9

static const struct setting {
    const char *name;
    size_t offset; /* of a uint16_t in struct meter_settings */
} settings[] = {
    {ADDRESS_KEY, offsetof(struct meter_settings, software_address)},
    {"meter_ratio", offsetof(struct meter_settings, meter_ratio)},
    {"pt_ratio", offsetof(struct meter_settings, pt_ratio)},
    {"ct_ratio", offsetof(struct meter_settings, ct_ratio)},
    {"mains", offsetof(struct meter_settings, mains)},
    {"baud_code", offsetof(struct meter_settings, baud_code)},
    {"stop_code", offsetof(struct meter_settings, stop_code)},
    {"relays_at_power_on", offsetof(struct meter_settings, relays_at_power_on)},
};

/* Of the text from the key "meters" on. White space is left out, so line ends may be converted. */
static void checksum_of(const char *meters, char checksum[CHECKSUM_SIZE])
{
    snprintf(checksum, CHECKSUM_SIZE, "%08x", (unsigned)hash_text(meters, isspace));
}

struct state_record *state_records_find(const struct state_records *records, const char *name,
                                        const struct model *model)
{
    for (size_t i = 0; i < records->count; i++)
        if (records->items[i].model == model && strcasecmp(records->items[i].name, name) == 0)
            return &records->items[i];
    return NULL;
}

/* Jansson's setters take their value even when they fail, and fail on NULL. */
static json_t *record_to_json(const struct state_record *record)
{
    const struct meter_settings *stored = &record->memory.settings;
    json_t *json = json_pack("{ss ss}", "name", record->name, "model", record->model->name);
    int failed = 0;
    for (size_t i = 0; i < COUNT_OF(settings); i++) {
        uint16_t value;
        memcpy(&value, (const char *)stored + settings[i].offset, sizeof value);
        failed |= json_object_set_new(json, settings[i].name, json_integer(value));
    }
    if (record->lacks_address)
        failed |= json_object_set_new(json, ADDRESS_KEY, json_null());
    json_t *saved = json_array();
    for (const struct saved_entry *at = stored->saved; at < stored->saved + stored->saved_count;
         at++)
        failed |= json_array_append_new(
            saved, json_pack("[iiI]", at->index, at->sub, (json_int_t)at->value));
    failed |= json_object_set_new(json, "saved", saved);
    for (size_t i = 0; i < ENERGY_COUNT; i++) {
        json_t *channels = json_array();
        for (size_t channel = 0; channel < METER_CHANNELS; channel++)
            failed |= json_array_append_new(channels, json_real(record->memory.energy[channel][i]));
        failed |= json_object_set_new(json, reading_names[READING_KWH + i], channels);
    }
    if (!failed)
        return json;
    json_decref(json);
    return NULL;
}

static int append_to_buffer(const char *bytes, size_t count, void *buffer)
{
    buffer_append(buffer, bytes, count);
    return 0;
}

/* A meter a line, which keeps the file short, easy to compare, and cheap in memory to write. */
void state_file_format(const struct state_records *records, struct buffer *out)
{
    struct buffer meters = {0};
    buffer_add(&meters, METERS_KEY ": [");
    for (size_t i = 0; i < records->count; i++) {
        json_t *json = record_to_json(&records->items[i]);
        buffer_add(&meters, i == 0 ? "\n    " : ",\n    ");
        out->failed |= json_dump_callback(json, append_to_buffer, &meters, 0) != 0;
        json_decref(json);
    }
    buffer_add(&meters, "\n  ]\n}\n");

    char checksum[CHECKSUM_SIZE];
    checksum_of(buffer_text(&meters), checksum);
    buffer_printf(out, "{\n  \"format\": %d,\n  \"checksum\": \"%s\",\n  ", STATE_FORMAT, checksum);
    buffer_append(out, meters.data, meters.length);
    out->failed |= meters.failed;
    buffer_free(&meters);
}

static bool is_whole_number(const json_t *json, json_int_t max)
{
    return json_is_integer(json) && json_integer_value(json) >= 0 &&
           json_integer_value(json) <= max;
}

static bool read_saved(const json_t *saved, struct meter_settings *stored, struct error *error)
{
    if (!json_is_array(saved) || json_array_size(saved) > METER_SAVED_ENTRIES_MAX)
        return error_set(error, "'saved' is not a list of up to %d", METER_SAVED_ENTRIES_MAX);
    for (size_t i = 0; i < json_array_size(saved); i++) {
        const json_t *entry = json_array_get(saved, i);
        const json_t *index = json_array_get(entry, 0);
        const json_t *sub = json_array_get(entry, 1);
        const json_t *value = json_array_get(entry, 2);
        if (json_array_size(entry) != 3 || !is_whole_number(index, UINT16_MAX) ||
            !is_whole_number(sub, UINT8_MAX) || !is_whole_number(value, UINT32_MAX))
            return error_set(error, "saved entry %zu is not [index, sub-index, value]", i + 1);
        stored->saved[stored->saved_count++] =
            (struct saved_entry){.index = (uint16_t)json_integer_value(index),
                                 .sub = (uint8_t)json_integer_value(sub),
                                 .value = (uint32_t)json_integer_value(value)};
    }
    return true;
}

static bool read_memory(const json_t *json, struct meter_memory *memory, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(settings); i++) {
        const json_t *number = json_object_get(json, settings[i].name);
        if (json_is_null(number) && strcmp(settings[i].name, ADDRESS_KEY) == 0)
            continue;
        if (!is_whole_number(number, UINT16_MAX))
            return error_set(error, "'%s' is not a number from 0 to 65535", settings[i].name);
        uint16_t value = (uint16_t)json_integer_value(number);
        memcpy((char *)&memory->settings + settings[i].offset, &value, sizeof value);
    }
    for (size_t i = 0; i < ENERGY_COUNT; i++) {
        const char *name = reading_names[READING_KWH + i];
        const json_t *channels = json_object_get(json, name);
        for (size_t channel = 0; channel < METER_CHANNELS; channel++) {
            const json_t *number = json_array_get(channels, channel);
            if (json_array_size(channels) != METER_CHANNELS || !json_is_number(number))
                return error_set(error, "'%s' is not %d numbers", name, METER_CHANNELS);
            memory->energy[channel][i] = json_number_value(number);
        }
    }
    return read_saved(json_object_get(json, "saved"), &memory->settings, error);
}

static bool read_record(const json_t *json, struct state_records *records, struct error *error)
{
    const size_t keys = COUNT_OF(settings) + ENERGY_COUNT + 3; /* with name, model and saved */
    struct state_record *record = &records->items[records->count];
    const char *name = json_string_value(json_object_get(json, "name"));
    const char *model = json_string_value(json_object_get(json, "model"));
    if (!name || !model || strlen(name) > DEVICE_NAME_MAX)
        return error_set(error, "it lacks a proper 'name' or 'model'");
    snprintf(record->name, sizeof record->name, "%s", name);
    record->model = model_find(model, error);
    if (!record->model)
        return false;
    record->memory.settings = meter_settings_default(record->model);
    record->lacks_address = json_is_null(json_object_get(json, ADDRESS_KEY));
    if (!read_memory(json, &record->memory, error) ||
        !meter_memory_check(record->model, &record->memory, error))
        return false;
    if (json_object_size(json) != keys)
        return error_set(error, "it has an unknown key");
    if (state_records_find(records, name, record->model))
        return error_set(error, "'%s' is there twice", name);
    records->count++;
    return true;
}

static bool read_records(json_t *root, const char *text, struct state_records *records,
                         struct error *error)
{
    int format;
    const char *checksum = NULL;
    json_t *meters;
    json_error_t failure;
    if (json_unpack_ex(root, &failure, JSON_STRICT, "{si s?s so}", "format", &format, "checksum",
                       &checksum, "meters", &meters) != 0)
        return error_set(error, "%s", failure.text);
    if (format < 1 || !json_is_array(meters) || json_array_size(meters) > STATE_METERS_MAX)
        return error_set(error, "it is not a format number and a list of up to %d meters",
                         STATE_METERS_MAX);

    char actual[CHECKSUM_SIZE];
    const char *from = strstr(text, METERS_KEY);
    checksum_of(from ? from : "", actual);
    if (checksum && strcmp(checksum, actual) != 0)
        return error_set(error, "the checksum is wrong; after an edit by hand, delete its line");

    records->items = calloc(json_array_size(meters) + 1, sizeof *records->items);
    if (!records->items)
        return error_set(error, "out of memory");
    for (size_t i = 0; i < json_array_size(meters); i++)
        if (!read_record(json_array_get(meters, i), records, error))
            return error_prefix(error, "meter %zu: ", i + 1);
    return true;
}

static bool refuse(const char *path, int line, const char *why, struct error *error)
{
    return error_set(error,
                     "%s:%d: the state file is damaged (%s). It was left as it is: put back a "
                     "copy, or move it away to start afresh",
                     path, line > 0 ? line : 1, why);
}

bool state_file_parse(const char *path, const struct buffer *text, struct state_records *records,
                      struct error *error)
{
    *records = (struct state_records){0};
    json_error_t failure;
    json_t *root = json_loadb(buffer_text(text), text->length, JSON_REJECT_DUPLICATES, &failure);
    if (!root)
        return refuse(path, failure.line, failure.text, error);

    json_int_t format = json_integer_value(json_object_get(root, "format"));
    struct error why;
    bool read = false;
    if (format > STATE_FORMAT)
        error_set(error,
                  "%s:1: the state file is of format %" JSON_INTEGER_FORMAT ", from a newer pmsim; "
                  "this one reads format %d. It was left as it is: upgrade, or name another folder",
                  path, format, STATE_FORMAT);
    else
        read = read_records(root, buffer_text(text), records, &why) ||
               refuse(path, 1, why.text, error);
    json_decref(root);
    if (!read) {
        free(records->items);
        *records = (struct state_records){0};
    }
    return read;
}
