#include "sim/engine/scenario/master_section.h"

#include <stdlib.h>

#include "sim/base/memory.h"
#include "sim/base/names.h"
#include "sim/engine/scenario/syntax/template.h"

static bool add_template(struct scenario *scenario, const char *text, size_t line,
                         struct error *error)
{
    struct master_setup *master = &scenario->master;
    if (master->template_count == SCENARIO_TEMPLATES_MAX)
        return error_set(error, "there may be %d templates; join some", SCENARIO_TEMPLATES_MAX);
    struct template *templates =
        memory_resize(master->templates, (master->template_count + 1) * sizeof *templates);
    if (!templates)
        return error_set(error, "out of memory");
    master->templates = templates;
    if (!template_parse(&templates[master->template_count], text, scenario->meters,
                        scenario->meter_count, error))
        return false;
    templates[master->template_count++].line = line;
    scenario->reads_output = true;
    return true;
}

static bool set_max_age(struct master_setup *master, const char *text, struct error *error)
{
    struct scan scan = {text};
    return scan_duration(&scan, &master->max_age, error) && scan_end(&scan, error) &&
           (master->max_age > 0 || error_set(error, "the maximum age must be longer than 0s"));
}

static bool read_key(struct scenario *scenario, const struct ini_entry *entry, bool takes_templates,
                     size_t *max_age_line, struct error *error)
{
    static const char *const names[] = {"shows", "max_age"};
    size_t key;
    if (!name_choose(entry->name, names, COUNT_OF(names), "key", &key, error))
        return false;
    if (key == 0)
        return !takes_templates || add_template(scenario, entry->value, entry->line, error);
    if (*max_age_line > 0)
        return error_set(error, "'max_age' is repeated from line %zu; keep one", *max_age_line);
    *max_age_line = entry->line;
    return set_max_age(&scenario->master, entry->value, error);
}

void master_section_read(struct scenario *scenario, const struct ini_entry *entries, size_t count,
                         const struct scenario_overrides *overrides, struct mistakes *mistakes)
{
    struct error error;
    size_t max_age_line = 0;
    scenario->master.max_age = SCENARIO_MAX_AGE;
    for (size_t i = 0; i < count; i++)
        if (!read_key(scenario, &entries[i], overrides->show_count == 0, &max_age_line, &error))
            mistakes_add(mistakes, entries[i].line, "%s", error.text);

    for (size_t i = 0; i < overrides->show_count; i++)
        if (!add_template(scenario, overrides->shows[i], 0, &error))
            mistakes_add(mistakes, 0, "--shows: %s", error.text);
    if (overrides->max_age && !set_max_age(&scenario->master, overrides->max_age, &error))
        mistakes_add(mistakes, 0, "--max-age: %s", error.text);
}

void master_section_write(const struct master_setup *master, struct buffer *out)
{
    if (master->template_count == 0 && master->max_age == SCENARIO_MAX_AGE)
        return;
    buffer_add(out, "\n[master]\n");
    for (size_t i = 0; i < master->template_count; i++)
        ini_file_write(out, "shows", master->templates[i].text);
    buffer_add(out, "max_age = ");
    format_duration(out, master->max_age);
    buffer_add(out, "\n");
}

void master_setup_free(struct master_setup *master)
{
    for (size_t i = 0; i < master->template_count; i++)
        template_free(&master->templates[i]);
    free(master->templates);
}
