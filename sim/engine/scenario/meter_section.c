#include "sim/engine/scenario/meter_section.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "sim/base/memory.h"
#include "sim/base/text_encoding.h"
#include "sim/device/meter/switches.h"
#include "sim/engine/scenario/keys/change.h"

/* Every key with every suffix, in the file and again on the command line. */
#define SETTINGS_MAX 256
/* Leaves room for the number of a meter in a range. */
#define SECTION_NAME_MAX (DEVICE_NAME_MAX - 3)

struct setting {
    struct key_use use;
    const char *value;
    size_t line;        /* 0 on the command line */
    const char *option; /* there, which one gave it */
};

struct draft {
    const struct meter_section *section;
    struct scenario *scenario;
    struct mistakes *mistakes;
    struct setting settings[SETTINGS_MAX];
    size_t count;
    struct meter_setup setup;
    uint32_t first_node, last_node;
    bool is_range;
};

static void complain(struct draft *draft, const struct setting *setting, const struct error *error)
{
    if (setting->line > 0)
        mistakes_add(draft->mistakes, setting->line, "%s", error->text);
    else if (draft->section->is_first || draft->mistakes->count == 0)
        mistakes_add(draft->mistakes, 0, "%s: %s", setting->option, error->text);
}

static int input_of(const struct setting *setting)
{
    return setting->use.suffix ? (int)setting->use.input : -1;
}

static bool is_node(const struct setting *setting)
{
    return key_is(&setting->use, "node") || key_is(&setting->use, "address");
}

static bool is_switched(const struct setting *setting)
{
    return is_node(setting) || key_is(&setting->use, "bitrate") ||
           key_is(&setting->use, "wiring_switch");
}

static bool sets_the_same(const struct setting *a, const struct setting *b)
{
    return a->use.key == b->use.key || key_is(&a->use, b->use.key->rival);
}

static bool clashes(const struct setting *a, const struct setting *b)
{
    return (sets_the_same(a, b) && input_of(a) == input_of(b)) ||
           (key_is(&a->use, "dip") && is_switched(b)) || (is_switched(a) && key_is(&b->use, "dip"));
}

static bool replaces(const struct setting *later, const struct setting *earlier)
{
    if (key_is(&later->use, "dip") && is_switched(earlier))
        return true;
    return sets_the_same(later, earlier) &&
           (input_of(later) == input_of(earlier) || (!later->use.suffix && earlier->line > 0));
}

static bool check_unique(const struct draft *draft, const struct setting *setting,
                         struct error *error)
{
    for (size_t i = 0; i < draft->count; i++) {
        const struct setting *other = &draft->settings[i];
        if (!clashes(setting, other))
            continue;
        if (other->use.key == setting->use.key)
            return error_set(error, "'%s' is repeated from line %zu; keep one",
                             setting->use.key->name, other->line);
        return error_set(error, "'%s' sets what '%s' on line %zu does; keep one",
                         setting->use.key->name, other->use.key->name, other->line);
    }
    return true;
}

/* A file may say a thing once. The command line replaces what was said before. */
static void add_setting(struct draft *draft, const char *key, struct setting setting)
{
    struct error error;
    if (!key_find(key, &setting.use, &error) ||
        (setting.line > 0 && !check_unique(draft, &setting, &error))) {
        complain(draft, &setting, &error);
        return;
    }
    size_t kept = 0;
    for (size_t i = 0; i < draft->count; i++)
        if (setting.line > 0 || !replaces(&setting, &draft->settings[i]))
            draft->settings[kept++] = draft->settings[i];
    draft->settings[kept] = setting;
    draft->count = kept + 1;
}

static void add_set_option(struct draft *draft, const char *text)
{
    struct setting setting = {.option = "--set"};
    struct scan scan = {text};
    struct word key;
    struct error error;
    bool is_text = text_is_utf8((const uint8_t *)text, strlen(text)) && !strpbrk(text, "\r\n");
    if (!is_text || !scan_word(&scan, "", &key, &error) || !scan_symbol(&scan, "=")) {
        error_set(&error, "write KEY=VALUE on one line, as in --set current=5, not '%.80s'", text);
        complain(draft, &setting, &error);
        return;
    }
    setting.value = scan_rest(&scan);
    add_setting(draft, key.text, setting);
}

/* The keys of all inputs in the table's order, then those of one input. */
static int compare_settings(const void *left, const void *right)
{
    const struct setting *a = left;
    const struct setting *b = right;
    if (!a->use.suffix != !b->use.suffix)
        return a->use.suffix ? 1 : -1;
    if (a->use.key != b->use.key)
        return a->use.key < b->use.key ? -1 : 1;
    return input_of(a) - input_of(b);
}

static void gather(struct draft *draft, const struct scenario_overrides *overrides)
{
    const struct meter_section *section = draft->section;
    for (size_t i = 0; i < section->entry_count; i++) {
        const struct ini_entry *entry = &section->entries[i];
        add_setting(draft, entry->name,
                    (struct setting){.value = entry->value, .line = entry->line});
    }
    if (overrides->model)
        add_setting(draft, "model",
                    (struct setting){.value = overrides->model, .option = "--model"});
    if (overrides->node)
        add_setting(draft, "node", (struct setting){.value = overrides->node, .option = "--node"});
    for (size_t i = 0; i < overrides->set_count; i++)
        add_set_option(draft, overrides->sets[i]);
    qsort(draft->settings, draft->count, sizeof draft->settings[0], compare_settings);
}

static const struct setting *find(const struct draft *draft, const char *key)
{
    for (size_t i = 0; i < draft->count; i++)
        if (key_is(&draft->settings[i].use, key))
            return &draft->settings[i];
    return NULL;
}

static bool apply_node(struct draft *draft, const struct setting *setting, struct scan *value,
                       struct error *error)
{
    struct device_spec *spec = &draft->setup.spec;
    if (setting->line == 0 && !draft->section->is_only)
        return error_set(error, "the file has several [meter] sections; give each its node there");
    if (!key_apply(&setting->use, &draft->setup, value, NULL, error))
        return false;
    uint32_t first = switches_address(&spec->config, &spec->memory.settings);
    if (!scan_symbol(value, "-") && !scan_symbol(value, "\u2013"))
        return true;
    if (!key_apply(&setting->use, &draft->setup, value, NULL, error))
        return false;
    uint32_t last = switches_address(&spec->config, &spec->memory.settings);
    if (last < first)
        return error_set(error, "a range runs upwards; write %u-%u", last, first);
    draft->first_node = first;
    draft->last_node = last;
    draft->is_range = true;
    return true;
}

/* A path on the command line is relative to where the command was given. */
static const char *folder_of(const struct draft *draft, const struct setting *setting)
{
    return setting->line > 0 ? draft->scenario->folder : draft->scenario->working_folder;
}

static struct file_access access_for(struct draft *draft, const struct setting *setting,
                                     struct reporter *warnings)
{
    *warnings = mistakes_warnings(draft->mistakes, setting->line);
    return (struct file_access){.assets = &draft->scenario->assets,
                                .folder = folder_of(draft, setting),
                                .reporter = warnings};
}

static void apply(struct draft *draft, const struct setting *setting)
{
    struct reporter warnings;
    const struct file_access files = access_for(draft, setting, &warnings);
    struct scan value = {setting->value};
    struct error error;
    unsigned inputs;
    /* Of several sections, the command line concerns those that have the key. */
    if (setting->line == 0 && !draft->section->is_only &&
        !key_fits(&setting->use, draft->setup.spec.config.model, &inputs, &error))
        return;
    bool applied = is_node(setting)
                       ? apply_node(draft, setting, &value, &error)
                       : key_apply(&setting->use, &draft->setup, &value, &files, &error);
    if (!applied || !scan_end(&value, &error))
        complain(draft, setting, &error);
}

static void open_recording(struct draft *draft)
{
    const struct setting *setting = find(draft, "recording");
    if (!setting)
        return;
    struct reporter warnings;
    const struct file_access files = access_for(draft, setting, &warnings);
    struct error error;
    if (!meter_setup_open_recording(&draft->setup, &files, &error))
        complain(draft, setting, &error);
}

/* The setting that gave the input its load curve, which is the last of those that could. */
static const struct setting *find_load_curve(const struct draft *draft, unsigned input)
{
    for (size_t i = draft->count; i-- > 0;) {
        const struct setting *setting = &draft->settings[i];
        if (key_is(&setting->use, "load_curve") &&
            (!setting->use.suffix || setting->use.input == input))
            return setting;
    }
    return NULL;
}

static void open_load_curves(struct draft *draft)
{
    const struct setting *refused = NULL;
    for (unsigned input = 0; input < SOURCE_CURRENTS; input++) {
        const struct setting *setting = find_load_curve(draft, input);
        if (!setting || setting == refused)
            continue;
        struct reporter warnings;
        const struct file_access files = access_for(draft, setting, &warnings);
        struct error error;
        if (!meter_setup_open_load(&draft->setup, input, &files, &error)) {
            complain(draft, setting, &error);
            refused = setting;
        }
    }
}

static void check_range(struct draft *draft)
{
    const struct setting *recording = find(draft, "recording");
    const struct reporter warnings =
        mistakes_warnings(draft->mistakes, recording ? recording->line : draft->section->line);
    if (draft->mistakes->count == 0)
        meter_setup_check_range(&draft->setup, 0, &warnings);
}

static void fill_setup(struct draft *draft)
{
    const struct setting *setting = find(draft, "model");
    struct scan value = {setting ? setting->value : ""};
    struct word name;
    struct error unused; /* applying the key will tell */
    const struct model *model =
        scan_word(&value, "", &name, &unused) ? model_find(name.text, &unused) : NULL;
    meter_setup_init(&draft->setup, model ? model : model_default());

    for (size_t i = 0; i < draft->count; i++)
        apply(draft, &draft->settings[i]);
    if (!find(draft, "dip") && !find(draft, "wiring_switch"))
        meter_setup_match_wiring_switch(&draft->setup);
    open_load_curves(draft);
    open_recording(draft);
    check_range(draft);
}

static bool check_name(const char *name, struct error *error)
{
    bool plain = !isdigit((unsigned char)*name) && strlen(name) <= SECTION_NAME_MAX;
    for (const char *at = name; *at; at++)
        plain &= (unsigned char)*at > ' ' && !strchr("=,#;", *at);
    if (!plain)
        return error_set(error,
                         "a meter's name is one word of up to %d bytes that begins with no digit "
                         "and has none of = , # ;",
                         SECTION_NAME_MAX);
    if (strcasecmp(name, "all") == 0 || strcasecmp(name, "no") == 0)
        return error_set(error, "'%s' is a word of the steps; give the meter another name", name);
    return true;
}

static bool add_meter(struct scenario *scenario, const struct meter_setup *setup, size_t others,
                      struct error *error)
{
    for (size_t i = 0; i < others; i++) {
        const struct meter_setup *other = &scenario->meters[i];
        if (strcasecmp(other->spec.name, setup->spec.name) == 0 ||
            strcasecmp(other->section, setup->section) == 0)
            return error_set(error, "there is a meter called '%s' already; write [meter NAME]",
                             other->spec.name);
    }
    scenario->meters[scenario->meter_count++] = *setup;
    return true;
}

static bool add_meters(struct draft *draft, struct error *error)
{
    struct scenario *scenario = draft->scenario;
    struct meter_setup *setup = &draft->setup;
    struct device_spec *spec = &setup->spec;
    size_t others = scenario->meter_count;
    size_t count = draft->last_node - draft->first_node + 1;
    if (!check_name(draft->section->name, error))
        return false;
    if (others + count > WORLD_DEVICES_MAX)
        return error_set(error, "one process holds %d meters; split the file", WORLD_DEVICES_MAX);
    struct meter_setup *meters = memory_resize(scenario->meters, (others + count) * sizeof *meters);
    if (!meters)
        return error_set(error, "out of memory");
    scenario->meters = meters;

    const char *name = draft->section->name;
    if (!*name)
        name = draft->is_range && !draft->section->is_only ? "meter" : "main";
    snprintf(setup->section, sizeof setup->section, "%s", name);
    snprintf(spec->name, sizeof spec->name, "%s", name);
    for (uint32_t i = 0; i < count; i++) {
        if (draft->is_range) {
            snprintf(spec->name, sizeof spec->name, "%s%u",
                     strcasecmp(name, "main") == 0 ? "meter" : name, i + 1);
            spec->memory.settings.software_address =
                meter_settings_default(spec->config.model).software_address;
            switches_set_address(&spec->config, &spec->memory.settings, draft->first_node + i,
                                 error);
        }
        if (!add_meter(scenario, setup, others, error))
            return false;
    }
    return true;
}

static void write_setup(const struct draft *draft, struct buffer *out)
{
    buffer_printf(out, "\n[meter %s]\n", draft->setup.section);
    for (size_t i = 0; i < draft->count; i++) {
        const struct setting *setting = &draft->settings[i];
        struct word key;
        snprintf(key.text, sizeof key.text, setting->use.suffix ? "%s.%c" : "%s",
                 setting->use.key->name, setting->use.suffix);
        struct buffer value = {0};
        key_portable_value(&setting->use, setting->value, folder_of(draft, setting), &value);
        ini_file_write(out, key.text, buffer_text(&value));
        buffer_free(&value);
    }
}

void meter_section_read(const struct meter_section *section,
                        const struct scenario_overrides *overrides, struct scenario *scenario,
                        struct mistakes *mistakes)
{
    struct draft draft = {.section = section, .scenario = scenario, .mistakes = mistakes};
    gather(&draft, overrides);
    fill_setup(&draft);
    struct error error;
    if (add_meters(&draft, &error))
        write_setup(&draft, &scenario->setup);
    else
        mistakes_add(mistakes, section->line, "%s", error.text);
}
