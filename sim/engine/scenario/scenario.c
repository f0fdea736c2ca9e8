#include "sim/engine/scenario/scenario.h"

#include <assert.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "sim/base/names.h"
#include "sim/engine/scenario/keys/keys.h"
#include "sim/engine/scenario/master_section.h"
#include "sim/engine/scenario/meter_section.h"
#include "sim/engine/scenario/timeline.h"

enum section_kind {
    SECTION_SCENARIO,
    SECTION_BUS,
    SECTION_METER,
    SECTION_MASTER,
    SECTION_TIMELINE,
    SECTION_COUNT
};
static const char *const section_names[SECTION_COUNT] = {"scenario", "bus", "meter", "master",
                                                         "timeline"};

struct loader {
    struct scenario *scenario;
    const struct scenario_overrides *overrides;
    struct ini_file file;
    struct mistakes mistakes;
    const struct ini_entry *headings[SECTION_COUNT]; /* the first of each kind */
    size_t meter_sections;
};

/* A key of [scenario] or [bus]. */
struct plain_key {
    enum section_kind section;
    const char *name;
    bool (*set)(struct scenario *scenario, struct scan *value, struct error *error);
};

static bool take_text(char **text, struct scan *value, struct error *error)
{
    *text = memory_copy_text(value->at);
    value->at += strlen(value->at);
    return *text || error_set(error, "out of memory");
}

static bool set_title(struct scenario *scenario, struct scan *value, struct error *error)
{
    return take_text(&scenario->title, value, error);
}

static bool set_advice(struct scenario *scenario, struct scan *value, struct error *error)
{
    return take_text(&scenario->advice, value, error);
}

static bool set_duration(struct scenario *scenario, struct scan *value, struct error *error)
{
    return scan_duration(value, &scenario->duration, error);
}

static bool set_needs(struct scenario *scenario, struct scan *value, struct error *error)
{
    scenario->needs_master = true;
    return scan_keyword(value, "master") || scan_fail(value, "'master'", error);
}

static bool set_seed(struct scenario *scenario, struct scan *value, struct error *error)
{
    return scan_seed(value, &scenario->options.seed, error);
}

static bool set_timing(struct scenario *scenario, struct scan *value, struct error *error)
{
    static const char *const names[] = {"instant", "wire"};
    size_t index;
    if (!scan_choice(value, "timing", names, COUNT_OF(names), &index, error))
        return false;
    scenario->options.wire_timing = index == 1;
    return true;
}

static bool set_bus_bitrate(struct scenario *scenario, struct scan *value, struct error *error)
{
    uint32_t *bitrate = &scenario->options.bitrate;
    return scan_bitrate(value, bitrate, error) &&
           ((*bitrate >= 10000 && *bitrate <= 1000000) ||
            error_set(error, "the CAN bus runs at 10 to 1000 kbit/s; for a baud rate, give each "
                             "Modbus meter its own bitrate"));
}

static const struct plain_key plain_keys[] = {
    {SECTION_SCENARIO, "title", set_title},    {SECTION_SCENARIO, "duration", set_duration},
    {SECTION_SCENARIO, "needs", set_needs},    {SECTION_SCENARIO, "seed", set_seed},
    {SECTION_SCENARIO, "advice", set_advice},  {SECTION_BUS, "timing", set_timing},
    {SECTION_BUS, "bitrate", set_bus_bitrate},
};

/* How many keys follow a heading. */
static size_t count_keys(const struct loader *loader, const struct ini_entry *heading)
{
    const struct ini_entry *end = heading + 1;
    while (end < loader->file.entries + loader->file.count && end->value)
        end++;
    return (size_t)(end - heading) - 1;
}

static void read_plain_section(struct loader *loader, enum section_kind kind)
{
    const struct ini_entry *heading = loader->headings[kind];
    const char *names[COUNT_OF(plain_keys)];
    size_t lines[COUNT_OF(plain_keys)] = {0};
    for (size_t i = 0; i < COUNT_OF(plain_keys); i++)
        names[i] = plain_keys[i].section == kind ? plain_keys[i].name : NULL;

    for (size_t i = 1, count = heading ? count_keys(loader, heading) : 0; i <= count; i++) {
        const struct ini_entry *entry = &heading[i];
        struct scan value = {entry->value};
        struct error error;
        size_t key;
        bool good = name_choose(entry->name, names, COUNT_OF(names), "key", &key, &error);
        if (good && lines[key] > 0)
            good = error_set(&error, "'%s' is repeated from line %zu; keep one", names[key],
                             lines[key]);
        if (good)
            lines[key] = entry->line;
        if (!good || !plain_keys[key].set(loader->scenario, &value, &error) ||
            !scan_end(&value, &error))
            mistakes_add(&loader->mistakes, entry->line, "%s", error.text);
    }
}

/* Leaves `name` at what follows the kind. */
static bool scan_heading(struct scan *name, size_t *kind, struct error *error)
{
    return scan_choice(name, "section", section_names, SECTION_COUNT, kind, error) &&
           (*kind == SECTION_METER || scan_end(name, error));
}

static void survey_sections(struct loader *loader)
{
    for (size_t i = 0; i < loader->file.count && loader->file.entries[i].value; i++)
        mistakes_add(&loader->mistakes, loader->file.entries[i].line,
                     "this key is in no section; put [scenario], [meter NAME], [bus] or [timeline] "
                     "above it");
    for (size_t i = 0; i < loader->file.count; i++) {
        const struct ini_entry *entry = &loader->file.entries[i];
        struct error error;
        size_t kind;
        if (entry->value)
            continue;
        if (!scan_heading(&(struct scan){entry->name}, &kind, &error))
            mistakes_add(&loader->mistakes, entry->line, "%s", error.text);
        else if (kind == SECTION_METER)
            loader->meter_sections++;
        else if (loader->headings[kind])
            mistakes_add(&loader->mistakes, entry->line,
                         "[%s] is repeated from line %zu; join them", section_names[kind],
                         loader->headings[kind]->line);
        else
            loader->headings[kind] = entry;
    }
}

static void read_meters(struct loader *loader)
{
    struct meter_section section = {
        .name = "", .is_first = true, .is_only = loader->meter_sections <= 1};
    if (loader->meter_sections == 0)
        meter_section_read(&section, loader->overrides, loader->scenario, &loader->mistakes);
    size_t read = 0;
    /* One more than fit is read, to be refused. */
    for (size_t i = 0; i < loader->file.count && read <= WORLD_DEVICES_MAX; i++) {
        const struct ini_entry *entry = &loader->file.entries[i];
        struct scan name = {entry->name};
        if (entry->value || !scan_keyword(&name, "meter"))
            continue;
        section.name = scan_rest(&name);
        section.line = entry->line;
        section.entries = entry + 1;
        section.entry_count = count_keys(loader, entry);
        section.is_first = read++ == 0;
        meter_section_read(&section, loader->overrides, loader->scenario, &loader->mistakes);
    }
}

static void read_sections(struct loader *loader)
{
    struct scenario *scenario = loader->scenario;
    survey_sections(loader);
    read_plain_section(loader, SECTION_SCENARIO);
    read_plain_section(loader, SECTION_BUS);
    if (scenario->options.wire_timing || scenario->options.bitrate)
        buffer_printf(&scenario->setup, "\n[bus]\ntiming = %s\n",
                      scenario->options.wire_timing ? "wire" : "instant");
    if (scenario->options.bitrate)
        buffer_printf(&scenario->setup, "bitrate = %u\n", scenario->options.bitrate);

    struct scan seed = {loader->overrides->seed};
    struct error error;
    if (seed.at && (!set_seed(scenario, &seed, &error) || !scan_end(&seed, &error)))
        mistakes_add(&loader->mistakes, 0, "--seed: %s", error.text);

    read_meters(loader);
    if (scenario->meter_count == 0)
        return;
    const struct ini_entry *master = loader->headings[SECTION_MASTER];
    master_section_read(scenario, master ? master + 1 : NULL,
                        master ? count_keys(loader, master) : 0, loader->overrides,
                        &loader->mistakes);
    const struct ini_entry *timeline = loader->headings[SECTION_TIMELINE];
    if (timeline)
        timeline_read(scenario, timeline + 1, count_keys(loader, timeline), &loader->mistakes);
}

/* Paths are made absolute, so that a saved run finds its files from anywhere. */
static char *absolute_folder(const char *folder)
{
    char absolute[PATH_MAX];
    return memory_copy_text(realpath(folder, absolute) ? absolute : folder);
}

static bool note_paths(struct scenario *scenario, const char *path, bool is_file)
{
    char *copy = memory_copy_text(is_file ? path : ".");
    scenario->path = path ? memory_copy_text(path) : NULL;
    scenario->folder = copy ? absolute_folder(dirname(copy)) : NULL;
    scenario->working_folder = absolute_folder(".");
    free(copy);
    return (scenario->path || !path) && scenario->folder && scenario->working_folder;
}

/* From the text if there is one, or else from the file if there is one. */
static struct scenario *load(const char *path, const char *text,
                             const struct scenario_overrides *overrides,
                             const struct reporter *reporter)
{
    static const struct scenario_overrides no_overrides;
    struct scenario *scenario = memory_zeroed(1, sizeof *scenario);
    if (!scenario || !note_paths(scenario, path, path && !text)) {
        reporter_say(reporter, "out of memory");
        scenario_free(scenario);
        return NULL;
    }
    scenario->duration = TIME_NEVER;

    struct loader loader = {.scenario = scenario,
                            .overrides = overrides ? overrides : &no_overrides,
                            .mistakes = {.path = path, .out = reporter}};
    if (text ? ini_file_read_text(&loader.file, path, text, &loader.mistakes)
             : !path || ini_file_read(&loader.file, path, &loader.mistakes))
        read_sections(&loader);
    ini_file_free(&loader.file);
    mistakes_tell(&loader.mistakes);
    if (loader.mistakes.count == 0)
        return scenario;
    scenario_free(scenario);
    return NULL;
}

struct scenario *scenario_load(const char *path, const struct scenario_overrides *overrides,
                               const struct reporter *reporter)
{
    return load(path, NULL, overrides, reporter);
}

struct scenario *scenario_load_text(const char *name, const char *text,
                                    const struct scenario_overrides *overrides,
                                    const struct reporter *reporter)
{
    assert(name && text);
    return load(name, text, overrides, reporter);
}

void scenario_free(struct scenario *scenario)
{
    if (!scenario)
        return;
    for (size_t i = 0; i < scenario->step_count; i++)
        step_free(&scenario->timeline[i].step);
    master_setup_free(&scenario->master);
    assets_free(&scenario->assets);
    buffer_free(&scenario->setup);
    free(scenario->timeline);
    free(scenario->meters);
    free(scenario->path);
    free(scenario->title);
    free(scenario->advice);
    free(scenario->folder);
    free(scenario->working_folder);
    free(scenario);
}
