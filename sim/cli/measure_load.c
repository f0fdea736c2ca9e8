#include "sim/cli/measure_load.h"

#include <jansson.h>
#include <stdio.h>

#include "sim/cli/commands.h"
#include "sim/engine/scenario/keys/load.h"

bool measure_load_set(struct load_options *options, const char *text, struct error *error)
{
    struct scan value = {text};
    struct word key;
    struct key_use use;
    if (!scan_word(&value, "a key", &key, error) || !key_find(key.text, &use, error))
        return false;
    if (use.key->part != PART_LOAD || key_is(&use, "load_curve") || !scan_symbol(&value, "="))
        return error_set(error, "--set takes load_column=, load_unit= or load_rows= here");
    if (key_is(&use, "load_unit"))
        return scan_load_unit(&value, &options->unit, error) && scan_end(&value, error);
    if (key_is(&use, "load_rows"))
        return scan_load_rows(&value, &options->rows, error) && scan_end(&value, error);
    options->column = scan_load_column(&value);
    return true;
}

static json_t *json_of(const struct load_curve *curve)
{
    const struct load_summary *summary = load_curve_summary(curve);
    bool in_kw = load_curve_unit(curve) == LOAD_KW;
    return json_pack("{s:s, s:s, s:s, s:I, s:f, s:f, s:f, s:f}", "columns", summary->columns,
                     "unit", summary->unit, "rows", load_rows_names[summary->rows], "row_count",
                     (json_int_t)summary->row_count, "seconds", summary->span_s,
                     in_kw ? "kwh" : "ah", summary->total, in_kw ? "least_kw" : "least_a",
                     summary->least, in_kw ? "most_kw" : "most_a", summary->most);
}

/* To `channels` if there are such, or else as a line. */
static bool show(const struct load_curve *curve, unsigned input, json_t *channels)
{
    const char name[] = {(char)('a' + input), '\0'};
    if (load_curve_summary(curve)->row_count == 0)
        return true;
    if (channels)
        return json_object_set_new(channels, name, json_of(curve)) == 0;
    struct buffer text = {0};
    if (load_curve_summary(curve)->phases)
        buffer_printf(&text, "%s: ", name);
    load_curve_describe(curve, &text);
    puts(buffer_text(&text));
    buffer_free(&text);
    return true;
}

static bool show_all(const char *path, struct load_options options, json_t *channels)
{
    struct reporter reporter = cli_reporter();
    options.is_for_all = true;
    for (unsigned phases = 1; phases >> options.input; options.input++) {
        struct error error;
        struct load_curve *curve = load_curve_open(path, &options, &reporter, &error);
        if (!curve) {
            reporter_say(&reporter, "%s", error.text);
            return false;
        }
        phases = load_curve_summary(curve)->phases;
        bool shown = show(curve, options.input, channels);
        load_curve_close(curve);
        if (!shown)
            return false;
    }
    return true;
}

int measure_load(const char *path, struct load_options options, bool json)
{
    if (!json)
        return show_all(path, options, NULL) ? STATUS_OK : STATUS_BAD_INPUT;
    json_t *all = json_pack("{s:{}}", "channels");
    bool printed = all && show_all(path, options, json_object_get(all, "channels")) &&
                   json_dumpf(all, stdout, JSON_REAL_PRECISION(10)) == 0 && putchar('\n') != EOF;
    json_decref(all);
    return printed ? STATUS_OK : STATUS_BAD_INPUT;
}
