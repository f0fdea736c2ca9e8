/*
 * The keys that say how to read a load curve, and the opening of it.
 *
 * Steps give these keys one at a time, so a curve may be unreadable between two of them. It then
 * waits, and its input goes on as it was.
 */
#include "sim/engine/scenario/keys/load.h"

#include <string.h>

#include "sim/engine/scenario/keys/change.h"
#include "sim/engine/scenario/keys/setters.h"

static bool scan_auto(struct scan *value)
{
    struct scan rest = *value;
    if ((!scan_keyword(&rest, "auto") && !scan_keyword(&rest, "none")) || !scan_at_end(&rest))
        return false;
    *value = rest;
    return true;
}

const char *scan_load_column(struct scan *value)
{
    if (scan_auto(value))
        return NULL;
    const char *column = scan_rest(value);
    value->at += strlen(column);
    return column;
}

bool scan_load_unit(struct scan *value, enum load_unit *unit, struct error *error)
{
    size_t index = LOAD_UNIT_AUTO;
    if (!scan_auto(value) &&
        !scan_choice(value, "unit", load_unit_names, LOAD_UNITS, &index, error))
        return error_set(error, "load_unit is W, kW, A, Wh, kWh or auto; for any other, give "
                                "load_column a factor, as in 2*1000");
    *unit = (enum load_unit)index;
    return true;
}

bool scan_load_rows(struct scan *value, enum load_rows *rows, struct error *error)
{
    size_t index = LOAD_ROWS_AUTO;
    if (!scan_auto(value) &&
        !scan_choice(value, "kind of row", load_rows_names, LOAD_ROW_KINDS, &index, error))
        return false;
    *rows = (enum load_rows)index;
    return true;
}

bool set_load_column(const struct key_edit *edit, struct scan *value, struct error *error)
{
    const char *typed = scan_load_column(value);
    const char *column = typed ? assets_keep_text(edit->files->assets, typed, error) : NULL;
    FOR_EACH_INPUT (i, edit)
        edit->setup->loads[i].choice.options.column = column;
    return column || !typed;
}

bool set_load_unit(const struct key_edit *edit, struct scan *value, struct error *error)
{
    enum load_unit unit = LOAD_UNIT_AUTO;
    if (!scan_load_unit(value, &unit, error))
        return false;
    FOR_EACH_INPUT (i, edit)
        edit->setup->loads[i].choice.options.unit = unit;
    return true;
}

bool set_load_rows(const struct key_edit *edit, struct scan *value, struct error *error)
{
    enum load_rows rows = LOAD_ROWS_AUTO;
    if (!scan_load_rows(value, &rows, error))
        return false;
    FOR_EACH_INPUT (i, edit)
        edit->setup->loads[i].choice.options.rows = rows;
    return true;
}

/* A key without a suffix would upset another input's curve, or lose to this one's own keys. */
static bool needs_suffix(const struct meter_setup *setup, unsigned input)
{
    const struct load_choice *own = &setup->loads[input].choice;
    for (unsigned i = 0; i < key_count_inputs(KEY_CURRENTS, setup->spec.config.model); i++) {
        const struct load_choice *other = &setup->loads[i].choice;
        if (i != input && ((other->path && !own->options.is_for_all) ||
                           (other->path && other->path != own->path) ||
                           !load_options_agree(&own->options, &other->options)))
            return true;
    }
    return false;
}

bool meter_setup_open_load(struct meter_setup *setup, unsigned input,
                           const struct file_access *files, struct error *error)
{
    struct load_setting *load = &setup->loads[input];
    if (!load->choice.path)
        return true;
    struct load_choice choice = load->choice;
    choice.options.input = input;
    choice.options.suggest_suffix = needs_suffix(setup, input);
    const struct load_curve *curve =
        assets_load_curve(files->assets, &choice, files->reporter, error);
    if (!curve)
        return false;
    setup->spec.circuit.current[input].curve = curve;
    load->waits = load->is_new_file = false;
    return true;
}

/* A wrong name is no step on the way, unless a timeline goes on to name another file. */
static bool may_wait(const struct load_setting *load, const struct key_use *use,
                     const struct file_access *files, struct error *error)
{
    const struct load_choice *choice = &load->choice;
    struct error unused;
    if (key_is(use, "load_curve"))
        return files->line > 0 && load_curve_check_column(choice->path, NULL, &unused);
    return files->line > 0 || !key_is(use, "load_column") ||
           load_curve_check_column(choice->path, choice->options.column, error);
}

static bool refuse(const struct key_use *use, const struct file_access *files, struct error *error)
{
    if (files->line > 0 || !strchr(error->text, '\n'))
        return false;
    const struct error reason = *error;
    return error_set(error, "%s\n%s", reason.text,
                     key_is(use, "load_curve")
                         ? "Then set load_curve again. A key that is set to auto no longer counts."
                         : "For a column of another file, first set load_curve to none.");
}

bool meter_setup_reopen_loads(struct meter_setup *setup, const struct key_use *use, unsigned inputs,
                              const struct file_access *files, struct error *error)
{
    const char *said = NULL;
    for (unsigned i = 0; i < SOURCE_CURRENTS; i++) {
        struct load_setting *load = &setup->loads[i];
        if (!(inputs >> i & 1) || !load->choice.path)
            continue;
        if (!may_open_files(files, error))
            return false;
        if (meter_setup_open_load(setup, i, files, error))
            continue;
        if (!may_wait(load, use, files, error))
            return refuse(use, files, error);
        if (said != load->choice.path && files->line == 0)
            reporter_say(files->reporter, "warning: the load stays as it was, for now: %s",
                         error->text);
        else if (said != load->choice.path)
            reporter_say(files->reporter, "%s waits for the keys of a later step",
                         load->choice.path);
        said = load->choice.path;
        load->waits = true;
        load->is_new_file |= key_is(use, "load_curve");
        load->line = files->line;
    }
    return true;
}

bool meter_setup_check_loads(const struct meter_setup *setup, const struct file_access *files,
                             size_t *line, struct error *error)
{
    for (unsigned i = 0; i < SOURCE_CURRENTS; i++) {
        if (!setup->loads[i].waits)
            continue;
        struct meter_setup copy = *setup;
        *line = setup->loads[i].line;
        if (!meter_setup_open_load(&copy, i, &(struct file_access){.assets = files->assets}, error))
            return false;
    }
    return true;
}

bool replace_load(const struct key_edit *edit, unsigned input, const char *path,
                  struct error *error)
{
    struct load_setting *load = &edit->setup->loads[input];
    if (load->is_new_file && path != load->choice.path && edit->files->line > 0) {
        const struct file_access quiet = {.assets = edit->files->assets};
        load->is_new_file = false;
        if (!meter_setup_open_load(edit->setup, input, &quiet, error))
            return error_prefix(error, "the load curve of line %zu never played: ", load->line);
    }
    load->choice.path = path;
    load->choice.options.is_for_all = !edit->suffixed;
    load->waits = load->is_new_file = false;
    if (!path)
        edit->setup->spec.circuit.current[input].curve = NULL;
    return true;
}
